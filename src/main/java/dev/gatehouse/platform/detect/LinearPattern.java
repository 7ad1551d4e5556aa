package dev.gatehouse.platform.detect;

import com.google.re2j.Matcher;
import com.google.re2j.Pattern;
import com.google.re2j.PatternSyntaxException;
import org.jspecify.annotations.Nullable;

/** An admin's regular expression, in RE2's syntax. It never backtracks, so no input can make it slow. */
public final class LinearPattern {
    private static final int MAX_LENGTH = 1000;
    private static final int MAX_PROGRAM_SIZE = 2000;
    private static final Pattern REPETITION = Pattern.compile("(\\)?)\\{(?:\\d{1,4},)?(\\d{1,4}),?\\}");
    private static final Pattern ANCHOR = Pattern.compile("(^|[^\\[\\\\])[\\^$]|\\\\[Az]");

    private final Pattern pattern;
    private final boolean anchored;

    private LinearPattern(Pattern pattern) {
        this.pattern = pattern;
        anchored = ANCHOR.matcher(pattern.pattern()).find();
    }

    /** Throws IllegalArgumentException with a message for the admin. */
    public static LinearPattern compile(String text) {
        try {
            if (text.length() <= MAX_LENGTH && mostCopies(text) <= 10 * MAX_PROGRAM_SIZE) {
                Pattern pattern = Pattern.compile(text);
                if (pattern.programSize() <= MAX_PROGRAM_SIZE) {
                    return new LinearPattern(pattern);
                }
            }
        } catch (PatternSyntaxException e) {
            throw new IllegalArgumentException(
                    "is not a pattern in RE2's syntax, which has no look-around and no back-references: "
                            + e.getDescription() + " at " + e.getPattern(),
                    e);
        }
        throw new IllegalArgumentException("is too large; shorten it, or its counted repetitions");
    }

    /** RE2/J writes repetitions out before it can tell their size, and nested ones would fill the heap. */
    private static double mostCopies(String text) {
        double ofGroups = 1;
        int ofOneCharacter = 1;
        for (Matcher repetition = REPETITION.matcher(text); repetition.find(); ) {
            int count = Math.max(1, Integer.parseInt(repetition.group(2)));
            if (repetition.group(1).isEmpty()) {
                ofOneCharacter = Math.max(ofOneCharacter, count);
            } else {
                ofGroups *= count;
            }
        }
        return ofGroups * ofOneCharacter;
    }

    public boolean isFoundIn(String text) {
        return pattern.matcher(text).find();
    }

    /** True if a match depends on where the text starts or ends. */
    boolean isAnchored() {
        return anchored;
    }

    void findAll(Characters text, String name, Spans found) {
        text.rewind();
        for (Matcher match = pattern.matcher(text); match.find(); ) {
            if (match.end() > match.start()) {
                found.add(text.bytePositionOf(match.start()), text.bytePositionOf(match.end()), name);
            }
        }
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof LinearPattern that && pattern.equals(that.pattern);
    }

    @Override
    public int hashCode() {
        return pattern.hashCode();
    }

    @Override
    public String toString() {
        return pattern.pattern();
    }
}
