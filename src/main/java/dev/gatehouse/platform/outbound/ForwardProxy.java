package dev.gatehouse.platform.outbound;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import java.net.URLDecoder;
import java.util.Base64;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** An HTTP proxy through which requests leave, with the user and password that it wants. */
public record ForwardProxy(String host, int port, @Nullable String user, String password) {
    private static final int DEFAULT_PORT = 80;
    private static final Pattern FORM = Pattern.compile(
            "(?:(?<scheme>[a-z0-9]+)://)?(?:(?<user>[^:]*)(?::(?<password>.*))?@)?(?<host>\\[[0-9a-f:.]+]|[\\w.-]+)(?::(?<port>\\d{1,5}))?/?",
            Pattern.CASE_INSENSITIVE);

    /** Reads http://user:password@host:port, where all but the host may be left out. No message quotes the text. */
    static ForwardProxy parse(String text) {
        Matcher parts = FORM.matcher(text);
        if (!parts.matches()) {
            throw new IllegalArgumentException(
                    "write it as http://proxy.example.com:3128, or with user:password@ before the host");
        }
        if (!requireNonNullElse(parts.group("scheme"), "http").equalsIgnoreCase("http")) {
            throw new IllegalArgumentException(
                    "it must start with http://, which carries https in a tunnel. SOCKS, and TLS to the proxy itself, are not supported");
        }
        int port = parts.group("port") == null ? DEFAULT_PORT : Integer.parseInt(parts.group("port"));
        if (port < 1 || port > 65_535) {
            throw new IllegalArgumentException("its port must be from 1 to 65535");
        }
        String user = parts.group("user");
        return new ForwardProxy(
                Proxies.bare(parts.group("host")),
                port,
                user == null ? null : unescaped(user),
                unescaped(requireNonNullElse(parts.group("password"), "")));
    }

    /** The value of the header Proxy-Authorization, if the proxy has a user. */
    public Optional<String> authorization() {
        return Optional.ofNullable(user)
                .map(name -> "Basic " + Base64.getEncoder().encodeToString((name + ":" + password).getBytes(UTF_8)));
    }

    /** Says that the proxy answered with this status in place of the server. */
    public static String refusal(int status) {
        return "the proxy answered HTTP " + status
                + (status == 407
                        ? "; check its user and password"
                        : "; it may not allow that host, or cannot reach it");
    }

    @Override
    public String toString() {
        return host + ":" + port;
    }

    /** A % that starts no escape is kept, as curl keeps it. */
    private static String unescaped(String text) {
        return URLDecoder.decode(text.replaceAll("%(?!\\p{XDigit}{2})", "%25").replace("+", "%2B"), UTF_8);
    }
}
