package dev.gatehouse.credentials;

import dev.gatehouse.platform.text.Text;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What a server's WWW-Authenticate header says. Like the official SDKs, it reads values with or without quotes. */
public record Challenge(
        @Nullable String error,
        List<String> scopes,
        @Nullable String resourceMetadata) {
    static final Challenge NONE = of(null);

    private static final Pattern PARAMETER =
            Pattern.compile("(?<![\\w-])([\\w-]++)\\s*+=\\s*+(?:\"([^\"]*+)\"|'([^']*+)'|([^\\s,\"]++))");

    /** RFC 6749, 3.3. The scopes travel in a link, so their size is limited. */
    private static final Pattern SCOPE = Pattern.compile("[\\x21\\x23-\\x5b\\x5d-\\x7e]{1,200}");

    private static final int MAX_SCOPES = 50;

    /** Of a parameter that is there twice, the first counts. */
    public static Challenge of(@Nullable String header) {
        Map<String, String> parameters = new HashMap<>();
        if (header != null) {
            PARAMETER
                    .matcher(header)
                    .results()
                    .forEach(match -> parameters.putIfAbsent(match.group(1).toLowerCase(Locale.ROOT), valueIn(match)));
        }
        List<String> scopes = Text.words(parameters.get("scope")).stream()
                .filter(scope -> SCOPE.matcher(scope).matches())
                .distinct()
                .limit(MAX_SCOPES)
                .toList();
        return new Challenge(parameters.get("error"), scopes, parameters.get("resource_metadata"));
    }

    public boolean asksForMoreScope() {
        return "insufficient_scope".equals(error);
    }

    private static String valueIn(MatchResult match) {
        return Stream.of(match.group(2), match.group(3), match.group(4))
                .filter(Objects::nonNull)
                .findFirst()
                .orElseThrow();
    }
}
