package dev.gatehouse.policy.model;

import dev.gatehouse.platform.text.Text;
import java.util.HashSet;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Checks the headers and query parameters that an entry wants sent to a server. */
final class HttpNames {
    /** Gatehouse sets these itself, and another value would break the request or send it elsewhere. */
    private static final String OWN_HEADERS = "(?i)host|connection|accept|content-.*|transfer-encoding|mcp-.*";

    private static final int MAX_HEADERS = 20;

    private HttpNames() {}

    static void checkCredentialHeader(String header, Spec.Mistakes mistakes) {
        mistakes.addIf(
                !isFree(header),
                "header",
                Text.quote(header) + " cannot carry a credential; use a name such as Authorization or X-Api-Key");
    }

    /** The messages name a header and never its value, which may be a secret. */
    static void checkHeaders(Map<String, String> headers, Spec.Mistakes mistakes) {
        mistakes.addIf(headers.size() > MAX_HEADERS, "headers", "may have at most " + MAX_HEADERS + " headers");
        Set<String> seen = new HashSet<>();
        headers.forEach((name, value) -> {
            mistakes.addIf(
                    !isFree(name),
                    "headers",
                    Text.quote(name) + " is no header name, or one that Gatehouse sets itself");
            mistakes.addIf(
                    !seen.add(name.toLowerCase(Locale.ROOT)),
                    "headers",
                    Text.quote(name) + " is there twice; the case of a header's name makes no difference");
            mistakes.addIf(
                    !CredentialProvider.isHeaderValue(value),
                    "headers",
                    "the value of " + Text.quote(name) + " must be one line of ASCII text");
        });
    }

    /** The header has a default, so only another one than that contradicts the query. */
    static void checkQuery(@Nullable String query, String header, Spec.Mistakes mistakes) {
        if (query != null) {
            mistakes.addIf(
                    !query.matches("[A-Za-z0-9._~-]{1,100}"),
                    "query",
                    "must be the name of the parameter alone, such as apiKey");
            mistakes.addIf(!header.equalsIgnoreCase("Authorization"), "query", "give query or header, not both");
        }
    }

    private static boolean isFree(String header) {
        return header.matches("[A-Za-z0-9_-]{1,100}") && !header.matches(OWN_HEADERS);
    }
}
