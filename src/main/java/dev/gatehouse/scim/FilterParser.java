package dev.gatehouse.scim;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.async.Outcome;
import dev.gatehouse.platform.json.Json;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Reads a filter, or the path of a PATCH operation. A value may come without quotes, as Entra ID has sent it. */
final class FilterParser {
    private static final int MAX_LENGTH = 4096;
    private static final int MAX_DEPTH = 16;

    private static final Pattern NAME = Pattern.compile("\\s*+([A-Za-z$][\\w$:.-]*+)");
    private static final Pattern PART = Pattern.compile("\\.([A-Za-z$][\\w$-]*+)");
    private static final Pattern OPERATOR = Pattern.compile("(?i)\\s++(eq|ne|co|sw|ew|gt|ge|lt|le|pr)\\b");
    private static final Pattern QUOTED = Pattern.compile("\\s*+(\"(?:[^\"\\\\]++|\\\\.)*+\")");
    private static final Pattern BARE = Pattern.compile("\\s++([^\\s\"()\\[\\]]++)");
    private static final Pattern AND = Pattern.compile("(?i)\\s*+and\\b");
    private static final Pattern OR = Pattern.compile("(?i)\\s*+or\\b");
    private static final Pattern NOT = Pattern.compile("(?i)\\s*+not\\s*+(?=\\()");
    private static final Pattern OPEN = Pattern.compile("\\s*+\\(");
    private static final Pattern CLOSE = Pattern.compile("\\s*+\\)");
    private static final Pattern OPEN_BRACKET = Pattern.compile("\\[");
    private static final Pattern CLOSE_BRACKET = Pattern.compile("\\s*+]");
    private static final Pattern END = Pattern.compile("\\s*+\\z");

    private final Matcher token;
    private final int length;
    private final String errorType;
    private int position;

    private FilterParser(String text, String errorType) {
        token = END.matcher(text);
        length = text.length();
        this.errorType = errorType;
        if (length > MAX_LENGTH) {
            throw Refusal.badRequest(errorType, "It is longer than " + MAX_LENGTH + " characters.");
        }
    }

    static Filter filter(String text) {
        FilterParser parser = new FilterParser(text, "invalidFilter");
        Filter filter = parser.readAlternatives(0);
        parser.expect(END, "the end");
        return filter;
    }

    static AttributePath path(String text) {
        FilterParser parser = new FilterParser(text, "invalidPath");
        AttributePath path = parser.readPath(0);
        parser.expect(END, "the end");
        return path;
    }

    private Filter readAlternatives(int depth) {
        if (depth > MAX_DEPTH) {
            throw Refusal.badRequest(errorType, "It is nested more than " + MAX_DEPTH + " deep.");
        }
        List<Filter> alternatives = new ArrayList<>();
        do {
            List<Filter> terms = new ArrayList<>();
            do {
                terms.add(readTerm(depth));
            } while (take(AND));
            alternatives.add(new Filter.All(terms));
        } while (take(OR));
        return alternatives.size() == 1 ? alternatives.get(0) : new Filter.Any(alternatives);
    }

    private Filter readTerm(int depth) {
        boolean negated = take(NOT);
        if (take(OPEN)) {
            Filter inner = readAlternatives(depth + 1);
            expect(CLOSE, "a closing parenthesis");
            return negated ? new Filter.Not(inner) : inner;
        }
        AttributePath path = readPath(depth);
        if (!take(OPERATOR)) {
            if (path.filter() == null) {
                throw unexpected("an operator such as eq");
            }
            return new Filter.Comparison(path, Filter.Operator.PR, "");
        }
        Filter.Operator operator = Filter.Operator.valueOf(token.group(1).toUpperCase(Locale.ROOT));
        return new Filter.Comparison(path, operator, operator == Filter.Operator.PR ? "" : readValue());
    }

    private AttributePath readPath(int depth) {
        expect(NAME, "the name of an attribute");
        String name = token.group(1);
        if (!take(OPEN_BRACKET)) {
            return AttributePath.of(name, null, null);
        }
        Filter filter = readAlternatives(depth + 1);
        expect(CLOSE_BRACKET, "a closing bracket");
        return AttributePath.of(name, filter, take(PART) ? token.group(1) : null);
    }

    private String readValue() {
        if (take(QUOTED)) {
            String quoted = token.group(1);
            // A Windows account name has a backslash that is no JSON escape.
            return Outcome.of(() -> Json.parse(quoted.getBytes(UTF_8)).asText())
                    .value()
                    .orElse(quoted.substring(1, quoted.length() - 1));
        }
        expect(BARE, "a value");
        return token.group(1);
    }

    private void expect(Pattern what, String description) {
        if (!take(what)) {
            throw unexpected(description);
        }
    }

    private Refusal unexpected(String expected) {
        return Refusal.badRequest(errorType, "At character " + (position + 1) + " there must be " + expected + ".");
    }

    private boolean take(Pattern what) {
        boolean found = token.usePattern(what).region(position, length).lookingAt();
        position = found ? token.end() : position;
        return found;
    }
}
