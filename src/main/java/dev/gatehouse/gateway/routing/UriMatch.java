package dev.gatehouse.gateway.routing;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.gatehouse.platform.async.Outcome;
import dev.gatehouse.policy.model.Glob;
import java.net.URLDecoder;
import java.util.Comparator;
import java.util.Optional;
import java.util.regex.Pattern;

/**
 * How closely a listed resource or template fits a URI.
 *
 * @param fixedStart how many characters it has before its first variable
 * @param fixed how many it has outside its variables
 */
record UriMatch(boolean exact, int fixedStart, int fixed) {
    /** The start counts before the rest, so that a template with a host of its own wins over any with a variable there. */
    static final Comparator<UriMatch> CLOSEST_FIRST = Comparator.comparing(UriMatch::exact)
            .thenComparingInt(UriMatch::fixedStart)
            .thenComparingInt(UriMatch::fixed)
            .reversed();

    private static final UriMatch EXACT = new UriMatch(true, 0, 0);
    private static final Pattern VARIABLE = Pattern.compile("\\{[^{}]*}");

    static Optional<UriMatch> ofResource(String listed, String uri) {
        return listed.equals(uri) || parsed(listed).equals(parsed(uri)) ? Optional.of(EXACT) : Optional.empty();
    }

    /** A completion names the template itself. */
    static Optional<UriMatch> ofTemplate(String template, String uri) {
        if (template.equals(uri)) {
            return Optional.of(EXACT);
        }
        String pattern = VARIABLE.matcher(template).replaceAll("*");
        if (!new Glob(pattern).matches(uri) && !new Glob(parsed(pattern)).matches(parsed(uri))) {
            return Optional.empty();
        }
        return Optional.of(new UriMatch(
                false, (pattern + "*").indexOf('*'), pattern.replace("*", "").length()));
    }

    /** Without the differences that a client's URL parser makes: it encodes what is not ASCII, and adds a slash after a bare host. */
    private static String parsed(String uri) {
        String decoded = uri;
        if (uri.indexOf('%') >= 0) {
            decoded = Outcome.of(() -> URLDecoder.decode(uri.replace("+", "%2B"), UTF_8))
                    .value()
                    .orElse(uri);
        }
        return decoded.endsWith("/") && decoded.indexOf('/', decoded.indexOf("//") + 2) == decoded.length() - 1
                ? decoded.substring(0, decoded.length() - 1)
                : decoded;
    }
}
