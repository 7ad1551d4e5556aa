package dev.gatehouse.policy.model;

import static java.util.Objects.requireNonNullElse;

import dev.gatehouse.platform.net.WebUrl;
import dev.gatehouse.platform.text.Text;
import java.net.URI;
import java.net.URISyntaxException;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The rules for redirect URIs: which are acceptable, and when two are the same. */
public final class RedirectUris {
    private static final Pattern LOOPBACK =
            Pattern.compile("http://(localhost|127\\.0\\.0\\.1|\\[::1])(?::\\d{1,5})?([/?].*)?");
    private static final Set<String> BROWSER_SCHEMES = Set.of(
            "javascript",
            "vbscript",
            "data",
            "file",
            "blob",
            "about",
            "filesystem",
            "view-source",
            "jar",
            "ftp",
            "ws",
            "wss",
            "intent");

    private RedirectUris() {}

    /** Admits https, loopback http and private-use schemes; and any http if not strict. */
    public static void check(String text, boolean strict) {
        URI uri;
        try {
            uri = new URI(text);
        } catch (URISyntaxException e) {
            throw new IllegalArgumentException("the redirect URI " + Text.quote(text) + " is not a URI", e);
        }
        String scheme = requireNonNullElse(uri.getScheme(), "").toLowerCase(Locale.ROOT);
        String fault = null;
        if (text.length() > WebUrl.MAX_LENGTH || !text.equals(uri.toASCIIString())) {
            fault = "must be ASCII and at most " + WebUrl.MAX_LENGTH + " characters long";
        } else if (scheme.isEmpty() || uri.getRawFragment() != null) {
            fault = "must be absolute and have no fragment";
        } else if (BROWSER_SCHEMES.contains(scheme)) {
            fault = "uses a scheme that cannot receive a code";
        } else if (scheme.equals("http") || scheme.equals("https")) {
            Optional<WebUrl> url = WebUrl.tryParse(text);
            if (url.isEmpty()) {
                fault = "must have a host, and no user name or password";
            } else if (strict && !url.get().isSecureOrLoopback()) {
                fault = "must be https, unless its host is loopback";
            }
        }
        if (fault != null) {
            throw new IllegalArgumentException("the redirect URI " + Text.quote(text) + " " + fault);
        }
    }

    /** The URI itself, except that a loopback one loses its port: native clients take whichever is free (RFC 8252, 7.3). */
    public static String comparable(String uri) {
        Matcher loopback = LOOPBACK.matcher(uri);
        if (!loopback.matches()) {
            return uri;
        }
        String rest = requireNonNullElse(loopback.group(2), "");
        return "http://" + loopback.group(1) + (rest.startsWith("/") ? rest : "/" + rest);
    }

    public static boolean contains(List<String> registered, String uri) {
        return registered.contains(uri)
                || registered.stream().map(RedirectUris::comparable).anyMatch(comparable(uri)::equals);
    }

    /** Where the code goes, in words for the consent page. */
    public static String destination(String uri) {
        return WebUrl.tryParse(uri)
                .map(WebUrl::host)
                .orElseGet(() -> uri.replaceFirst("^([^:]*:(?://[^/?]*)?).*", "$1"));
    }
}
