package dev.gatehouse.platform.detect;

/** US social security numbers, as 123-45-6789 or with spaces. Nine bare digits could be anything, and do not count. */
final class UsSsns {
    private static final int LENGTH = 11;

    private UsSsns() {}

    /** Where the number ends that starts here, or {@link Utf8#NONE}. */
    static int endOf(Utf8 text, int start) {
        int separator = text.at(start + 3);
        boolean hasShape = (separator == '-' || separator == ' ')
                && text.at(start + 6) == separator
                && text.digitsAt(start, 4) == 3
                && text.digitsAt(start + 4, 3) == 2
                && text.digitsAt(start + 7, 5) == 4
                && !Utf8.isLetter(text.at(start + LENGTH));
        return hasShape && couldBeIssued(text, start) && !isPartOfLongerNumber(text, start)
                ? start + LENGTH
                : Utf8.NONE;
    }

    private static boolean couldBeIssued(Utf8 text, int start) {
        return !(text.has(start, "000")
                || text.has(start, "666")
                || text.has(start, "9")
                || text.has(start + 4, "00")
                || text.has(start + 7, "0000"));
    }

    private static boolean isPartOfLongerNumber(Utf8 text, int start) {
        return (text.at(start - 1) == '-' && Utf8.isDigit(text.at(start - 2)))
                || (text.at(start + LENGTH) == '-' && Utf8.isDigit(text.at(start + LENGTH + 1)));
    }
}
