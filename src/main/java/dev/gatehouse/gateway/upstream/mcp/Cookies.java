package dev.gatehouse.gateway.upstream.mcp;

import com.google.common.base.Joiner;
import dev.gatehouse.policy.model.CredentialProvider;
import io.netty.handler.codec.http.cookie.ClientCookieDecoder;
import io.netty.handler.codec.http.cookie.Cookie;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;

/**
 * The cookies of one session at a server, by name. A balancer uses them to send the session to the same replica. They go only to that
 * server's URL, so their domain and path are not looked at.
 */
final class Cookies {
    private static final String HEADER = "Cookie";
    private static final int MAX_CHARACTERS = 8192;

    private Cookies() {}

    /** The cookies after these Set-Cookie headers. One that would take them past the limit is ignored. */
    static Map<String, String> after(Map<String, String> cookies, List<String> setCookies) {
        Map<String, String> next = new TreeMap<>(cookies);
        for (String header : setCookies) {
            Cookie cookie = ClientCookieDecoder.LAX.decode(header);
            if (cookie == null) {
                continue;
            }
            String value = cookie.wrap() ? '"' + cookie.value() + '"' : cookie.value();
            String pair = cookie.name() + "=" + value;
            next.remove(cookie.name());
            boolean expired = cookie.maxAge() != Cookie.UNDEFINED_MAX_AGE && cookie.maxAge() <= 0;
            if (!expired
                    && CredentialProvider.isHeaderValue(pair)
                    && textOf(next).length() + pair.length() <= MAX_CHARACTERS) {
                next.put(cookie.name(), value);
            }
        }
        return next;
    }

    /** A cookie that the configuration gives, as a credential or a fixed header, goes first. */
    static void addTo(Map<String, String> headers, Map<String, String> fixedHeaders, Map<String, String> cookies) {
        if (cookies.isEmpty()) {
            return;
        }
        String configured = Stream.concat(headers.entrySet().stream(), fixedHeaders.entrySet().stream())
                .filter(header -> header.getKey().equalsIgnoreCase(HEADER))
                .findFirst()
                .map(header -> header.getValue() + "; ")
                .orElse("");
        headers.keySet().removeIf(HEADER::equalsIgnoreCase);
        headers.put(HEADER, configured + textOf(cookies));
    }

    private static String textOf(Map<String, String> cookies) {
        return Joiner.on("; ").withKeyValueSeparator('=').join(cookies);
    }
}
