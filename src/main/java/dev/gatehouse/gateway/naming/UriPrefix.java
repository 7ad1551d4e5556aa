package dev.gatehouse.gateway.naming;

import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Puts a server's name into a URI, after the scheme, and takes it out again. The result must come back unchanged from a client's URL
 * parser. Those rewrite file URIs: they drop an empty segment after the host, and the host before a drive letter. So a mark stands
 * where a file URI has no host. They also refuse a URI without a scheme, which therefore gets one.
 */
final class UriPrefix {
    private static final Pattern OWN = Pattern.compile("(?s)([A-Za-z][A-Za-z0-9+.-]*:(?://)?|)(.*)");
    private static final Pattern SHOWN = Pattern.compile("(?s)([A-Za-z][A-Za-z0-9+.-]*:(?://)?|)([a-z0-9-]+)/(.*)");

    private static final String NO_SCHEME = "gatehouse-relative:";

    /** As in file:///a. */
    private static final String EMPTY_HOST = "-";

    /** As in file:/a. */
    private static final String NO_HOST = "_";

    /** A host that looks like a mark gets a further hyphen in front. */
    private static final Pattern LIKE_A_MARK = Pattern.compile("(?s)[-_]+/.*");

    private UriPrefix() {}

    static String add(String server, String uri) {
        Matcher parts = OWN.matcher(uri);
        if (!parts.matches() || parts.group(1).isEmpty() || parts.group(1).equals(NO_SCHEME)) {
            return NO_SCHEME + server + "/" + uri;
        }
        String start = parts.group(1);
        String rest = parts.group(2);
        if (start.equalsIgnoreCase("file:") && rest.startsWith("/")) {
            return start + "//" + server + "/" + NO_HOST + rest;
        }
        boolean marked = start.equalsIgnoreCase("file://")
                && (rest.startsWith("/") || LIKE_A_MARK.matcher(rest).matches());
        return start + server + "/" + (marked ? EMPTY_HOST : "") + rest;
    }

    /** It also reads the forms without a mark or a scheme, which clients may have stored. */
    static Optional<ShownUris.Owned> remove(String shown) {
        Matcher parts = SHOWN.matcher(shown);
        if (!parts.matches()) {
            return Optional.empty();
        }
        String start = parts.group(1).equals(NO_SCHEME) ? "" : parts.group(1);
        String rest = parts.group(3);
        if (start.equalsIgnoreCase("file://") && rest.startsWith(NO_HOST + "/")) {
            start = start.substring(0, "file:".length());
            rest = rest.substring(NO_HOST.length());
        } else if (start.equalsIgnoreCase("file://")
                && rest.startsWith(EMPTY_HOST)
                && LIKE_A_MARK.matcher(rest).matches()) {
            rest = rest.substring(EMPTY_HOST.length());
        }
        return Optional.of(new ShownUris.Owned(parts.group(2), start + rest));
    }
}
