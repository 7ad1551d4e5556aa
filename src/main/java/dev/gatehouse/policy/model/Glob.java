package dev.gatehouse.policy.model;

import java.util.List;

/** A pattern in which * stands for any run of characters. Nothing else is special. */
public record Glob(String pattern) {
    public static boolean anyMatches(List<Glob> globs, String text) {
        for (Glob glob : globs) {
            if (glob.matches(text)) {
                return true;
            }
        }
        return false;
    }

    /**
     * True if the whole text matches. Each literal piece is taken at its earliest place, so no pattern can cause
     * backtracking.
     */
    public boolean matches(String text) {
        int star = pattern.indexOf('*');
        if (star < 0) {
            return pattern.equals(text);
        }
        if (!text.regionMatches(0, pattern, 0, star)) {
            return false;
        }
        int position = star;
        for (int next = pattern.indexOf('*', star + 1); next >= 0; next = pattern.indexOf('*', star + 1)) {
            int found = text.indexOf(pattern.substring(star + 1, next), position);
            if (found < 0) {
                return false;
            }
            position = found + next - star - 1;
            star = next;
        }
        String end = pattern.substring(star + 1);
        return text.length() - position >= end.length() && text.endsWith(end);
    }

    /**
     * Matches without regard to the case of A to Z. Other letters are not folded, because Unicode's rules would turn a
     * look-alike such as the Kelvin sign into a plain letter.
     */
    public boolean matchesIgnoringCase(String text) {
        return new Glob(com.google.common.base.Ascii.toLowerCase(pattern))
                .matches(com.google.common.base.Ascii.toLowerCase(text));
    }

    @Override
    public String toString() {
        return pattern;
    }
}
