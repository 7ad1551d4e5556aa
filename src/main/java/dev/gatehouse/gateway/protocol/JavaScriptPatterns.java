package dev.gatehouse.gateway.protocol;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Tells whether JavaScript compiles a regular expression with its u flag, as schema validators do. That dialect is much stricter than
 * Python's, Go's or Java's. This knows its common part, and says no to the rest. It never runs a pattern.
 */
public final class JavaScriptPatterns {
    private static final String CLASS_ESCAPE =
            "\\\\[dDsSwW]|\\\\[pP]\\{(?:L[ultmo]?|M[nce]?|N[dlo]?|P[cdseifo]?|S[mcko]?|Z[slp]?)}";
    private static final String CHARACTER_ESCAPE =
            "\\\\(?:[tnvfr^$\\\\.*+?()\\[\\]{}|/]|0(?!\\d)|x\\p{XDigit}{2}|u\\p{XDigit}{4})";

    private static final Pattern ATOM =
            Pattern.compile(CLASS_ESCAPE + "|" + CHARACTER_ESCAPE + "|[^\\\\^$*+?()\\[\\]{}|]");
    private static final Pattern ASSERTION = Pattern.compile("[$^|]|\\\\[bB]");
    private static final Pattern QUANTIFIER = Pattern.compile("(?:[*+?]|\\{(\\d{1,9})(?:,(\\d{1,9})?)?})\\??");
    private static final Pattern GROUP = Pattern.compile("\\((?:\\?:|\\?<([A-Za-z_]\\w*)>|(\\?<?[=!])|(?!\\?))");
    private static final Pattern SET_START = Pattern.compile("\\[\\^?");
    private static final Pattern SET_CLASS = Pattern.compile(CLASS_ESCAPE);
    private static final Pattern SET_CHARACTER = Pattern.compile(CHARACTER_ESCAPE + "|\\\\[b-]|[^\\\\\\]]");
    private static final Pattern RANGE_DASH = Pattern.compile("-(?!])");
    private static final Pattern SET_END = Pattern.compile("]");
    private static final Pattern GROUP_END = Pattern.compile("\\)");
    private static final Map<Character, Integer> CONTROLS =
            Map.of('b', 8, 't', 9, 'n', 10, 'v', 11, 'f', 12, 'r', 13, '0', 0);
    private static final int MAX_LENGTH = 8192;

    /** For each open group, whether a quantifier may follow it. None may follow a lookaround. */
    private final Deque<Boolean> openGroups = new ArrayDeque<>();

    private final Set<String> groupNames = new HashSet<>();
    private final Matcher token;
    private final int length;
    private int position;

    private JavaScriptPatterns(String pattern) {
        token = ATOM.matcher(pattern);
        length = pattern.length();
    }

    public static boolean compiles(String pattern) {
        return pattern.length() <= MAX_LENGTH && new JavaScriptPatterns(pattern).readAll();
    }

    private boolean readAll() {
        while (position < length) {
            if (!readTerm()) {
                return false;
            }
        }
        return openGroups.isEmpty();
    }

    private boolean readTerm() {
        if (take(ASSERTION)) {
            return true;
        }
        if (take(GROUP)) {
            openGroups.push(token.group(2) == null);
            return token.group(1) == null || groupNames.add(token.group(1));
        }
        if (take(GROUP_END)) {
            return !openGroups.isEmpty() && (!openGroups.pop() || readQuantifier());
        }
        return (take(SET_START) ? readSet() : take(ATOM)) && readQuantifier();
    }

    /** True also if there is none. */
    private boolean readQuantifier() {
        return !take(QUANTIFIER)
                || token.group(2) == null
                || Integer.parseInt(token.group(1)) <= Integer.parseInt(token.group(2));
    }

    /** A range needs a single character at each end, the lower one first. */
    private boolean readSet() {
        while (!take(SET_END)) {
            if (take(SET_CLASS)) {
                if (take(RANGE_DASH)) {
                    return false;
                }
            } else if (!take(SET_CHARACTER)) {
                return false;
            } else {
                int low = codePointOf(token.group());
                if (take(RANGE_DASH) && !(take(SET_CHARACTER) && isRange(low, codePointOf(token.group())))) {
                    return false;
                }
            }
        }
        return true;
    }

    /** JavaScript joins two escaped surrogates into one character, which is not done here. */
    private static boolean isRange(int low, int high) {
        return low <= high && Character.getType(low) != Character.SURROGATE;
    }

    private static int codePointOf(String character) {
        if (!character.startsWith("\\")) {
            return character.codePointAt(0);
        }
        char kind = character.charAt(1);
        return kind == 'x' || kind == 'u'
                ? Integer.parseInt(character.substring(2), 16)
                : CONTROLS.getOrDefault(kind, (int) kind);
    }

    private boolean take(Pattern what) {
        boolean found = token.usePattern(what).region(position, length).lookingAt();
        position = found ? token.end() : position;
        return found;
    }
}
