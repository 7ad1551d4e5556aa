package dev.gatehouse.platform.net;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.google.common.net.InetAddresses;
import java.net.URI;
import java.net.URISyntaxException;
import java.util.Locale;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * An http(s) URL in the form in which it is compared: the case of scheme and host, a default port and one final slash
 * make no difference.
 */
public record WebUrl(String scheme, String host, int port, String path, String query) {
    public static final int MAX_LENGTH = 2048;
    // Not URI.getHost, which rejects the underscores that container host names often have.
    private static final Pattern AUTHORITY = Pattern.compile("(\\[[0-9a-f:.]+]|[a-z0-9._-]+)(?::(\\d{0,5}))?");

    public static WebUrl parse(String text) {
        if (text.length() > MAX_LENGTH) {
            throw new IllegalArgumentException("a URL may have at most " + MAX_LENGTH + " characters");
        }
        URI uri;
        try {
            uri = new URI(text);
        } catch (URISyntaxException e) {
            throw new IllegalArgumentException("not a URL: " + e.getReason().toLowerCase(Locale.ROOT), e);
        }
        String scheme = requireNonNullElse(uri.getScheme(), "").toLowerCase(Locale.ROOT);
        if (!scheme.equals("https") && !scheme.equals("http")) {
            throw new IllegalArgumentException("the URL must start with https:// or http://");
        }
        if (uri.getRawFragment() != null) {
            throw new IllegalArgumentException("the URL must have no fragment (#)");
        }
        Matcher authority =
                AUTHORITY.matcher(requireNonNullElse(uri.getRawAuthority(), "").toLowerCase(Locale.ROOT));
        if (!authority.matches()) {
            throw new IllegalArgumentException("the URL must have a host, and no user name or password");
        }
        String digits = requireNonNullElse(authority.group(2), "");
        int port = digits.isEmpty() ? defaultPort(scheme) : Integer.parseInt(digits);
        if (port < 1 || port > 65_535) {
            throw new IllegalArgumentException("the URL's port must be from 1 to 65535");
        }
        String path = uri.getRawPath();
        return new WebUrl(
                scheme,
                requireNonNull(authority.group(1)),
                port,
                path.endsWith("/") ? path.substring(0, path.length() - 1) : path,
                uri.getRawQuery() == null ? "" : "?" + uri.getRawQuery());
    }

    public static Optional<WebUrl> tryParse(String text) {
        try {
            return Optional.of(parse(text));
        } catch (IllegalArgumentException e) {
            return Optional.empty();
        }
    }

    public String origin() {
        return scheme + "://" + host + (port == defaultPort(scheme) ? "" : ":" + port);
    }

    public WebUrl withoutQuery() {
        return new WebUrl(scheme, host, port, path, "");
    }

    public boolean isOrigin() {
        return path.isEmpty() && query.isEmpty();
    }

    public boolean isLoopback() {
        return host.equals("localhost")
                || (InetAddresses.isUriInetAddress(host)
                        && InetAddresses.forUriString(host).isLoopbackAddress());
    }

    public boolean isSecureOrLoopback() {
        return scheme.equals("https") || isLoopback();
    }

    @Override
    public String toString() {
        return origin() + path + query;
    }

    private static int defaultPort(String scheme) {
        return scheme.equals("https") ? 443 : 80;
    }
}
