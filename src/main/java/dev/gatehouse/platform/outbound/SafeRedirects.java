package dev.gatehouse.platform.outbound;

import org.apache.hc.client5.http.impl.DefaultRedirectStrategy;
import org.apache.hc.core5.http.HttpRequest;
import org.apache.hc.core5.http.HttpResponse;
import org.apache.hc.core5.http.ProtocolException;
import org.apache.hc.core5.http.protocol.HttpContext;

/** Follows only a GET, and never from https to http. A redirected POST would turn into a GET, and pass for delivered. */
final class SafeRedirects extends DefaultRedirectStrategy {
    @Override
    public boolean isRedirected(HttpRequest request, HttpResponse response, HttpContext context)
            throws ProtocolException {
        return request.getMethod().equals("GET")
                && super.isRedirected(request, response, context)
                && (!"https".equalsIgnoreCase(request.getScheme())
                        || !response.getFirstHeader("Location").getValue().regionMatches(true, 0, "http:", 0, 5));
    }
}
