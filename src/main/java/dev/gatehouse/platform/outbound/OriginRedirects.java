package dev.gatehouse.platform.outbound;

import dev.gatehouse.platform.net.WebUrl;
import java.net.URI;
import java.util.Optional;
import org.apache.hc.client5.http.utils.URIUtils;
import org.jspecify.annotations.Nullable;

/**
 * The redirects that are safe for a request with a secret: those that stay at its origin and keep its method. Many frameworks answer
 * /mcp with a redirect to /mcp/, and the official SDKs follow it.
 */
public final class OriginRedirects {
    public static final int MAX_IN_A_ROW = 5;

    private OriginRedirects() {}

    /** Where the request is to be sent again. Empty if the answer is no redirect, or not a safe one. */
    public static Optional<String> next(String method, String url, int status, @Nullable String location) {
        boolean keepsMethod =
                status == 307 || status == 308 || (method.equals("GET") && status >= 301 && status <= 303);
        if (!keepsMethod || location == null || location.isEmpty()) {
            return Optional.empty();
        }
        try {
            WebUrl from = WebUrl.parse(url);
            URI target =
                    URIUtils.resolve(URI.create(URI.create(url).toASCIIString()), location.replaceFirst("#.*", ""));
            WebUrl to = WebUrl.parse(target.toASCIIString());
            String path = target.getRawPath().isEmpty() ? "/" : target.getRawPath();
            return isSameServer(from, to) ? Optional.of(from.origin() + path + to.query()) : Optional.empty();
        } catch (IllegalArgumentException notAUrl) {
            return Optional.empty();
        }
    }

    /** A server behind a proxy that ends TLS writes http into its redirects. The request then stays on https. */
    private static boolean isSameServer(WebUrl from, WebUrl to) {
        return from.origin().equals(to.origin())
                || (from.scheme().equals("https")
                        && to.origin().equals("http" + from.origin().substring("https".length())));
    }
}
