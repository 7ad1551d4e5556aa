package dev.gatehouse.platform.detect;

import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;

/**
 * The values that a pattern found in one form of a message and cannot find in the other. ^E-\d+$ matches a member of structuredContent,
 * but not the same value within the text beside it. "pin": *\d+ matches in that text, but not the member, whose name and value are two
 * strings. So a second pass looks for these as whole words.
 */
final class Twins {
    private static final int MAX_VALUES = 50_000;
    private static final int MAX_LENGTHS = 64;
    private static final int SHORTEST = 3;
    /** A longer value is looked for by this many of its first bytes. */
    private static final int LONGEST_COMPARED = 128;

    private record Twin(String name, int length) {}

    private final Map<String, Twin> byStart = new HashMap<>();
    private final Set<Integer> lengths = new TreeSet<>();
    private final boolean[] firstBytes = new boolean[256];

    void add(Utf8 text, Span find, boolean isAnchored) {
        if (isAnchored) {
            add(text, find);
        }
        valueOfQuotedMember(text, find).ifPresent(value -> add(text, value));
    }

    /** If a find holds a name in quotes and a colon, this is the rest, without its own quotes. */
    private static Optional<Span> valueOfQuotedMember(Utf8 text, Span find) {
        int start = find.start();
        while (start < find.end() && !text.has(start, "\":")) {
            start++;
        }
        start += 2;
        int end = find.end();
        while (start < end && (text.at(start) == ' ' || text.at(start) == '"')) {
            start++;
        }
        while (end > start && "\",} ".indexOf(text.at(end - 1)) >= 0) {
            end--;
        }
        return start < end ? Optional.of(new Span(start, end, find.name())) : Optional.empty();
    }

    private void add(Utf8 text, Span span) {
        int length = span.end() - span.start();
        if (length < SHORTEST) {
            return;
        }
        int compared = Math.min(length, LONGEST_COMPARED);
        byStart.merge(
                text.text(span.start(), span.start() + compared),
                new Twin(span.name(), length),
                (one, other) -> one.length() > other.length() ? one : other);
        lengths.add(compared);
        firstBytes[text.at(span.start())] = true;
        if (byStart.size() > MAX_VALUES || lengths.size() > MAX_LENGTHS) {
            throw new TooMuchToInspect("its patterns match too many different values");
        }
    }

    boolean isEmpty() {
        return byStart.isEmpty();
    }

    void findAll(Utf8 text, Spans found) {
        for (int at = text.start; at < text.end; at++) {
            if (firstBytes[text.at(at)] && !isInsideWord(text, at)) {
                findAt(text, at, found);
            }
        }
    }

    private void findAt(Utf8 text, int start, Spans found) {
        for (int length : lengths) {
            boolean fits =
                    start + length <= text.end && (length == LONGEST_COMPARED || !isInsideWord(text, start + length));
            Twin twin = fits ? byStart.get(text.text(start, start + length)) : null;
            if (twin != null) {
                int end = Math.min(text.end, start + twin.length());
                while (text.isInsideCharacter(end)) {
                    end++;
                }
                found.add(start, end, twin.name());
            }
        }
    }

    private static boolean isInsideWord(Utf8 text, int at) {
        return Utf8.isLetterOrDigit(text.at(at - 1)) && Utf8.isLetterOrDigit(text.at(at));
    }
}
