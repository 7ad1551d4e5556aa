package dev.gatehouse.platform.detect;

/** Private keys in PEM, OpenSSH and PGP armour, from the first line to the last. */
final class PrivateKeys {
    private static final String DASHES = "-----";
    private static final String BEGIN = DASHES + "BEGIN ";
    private static final int LONGEST_LABEL = 40;
    private static final int SHORTEST_LINE = 16;

    private PrivateKeys() {}

    /** Where the key ends that starts here, or {@link Utf8#NONE}. */
    static int endOf(Utf8 text, int start) {
        if (!text.has(start, BEGIN)) {
            return Utf8.NONE;
        }
        int label = start + BEGIN.length();
        int labelEnd = nextDashes(text, label, label + LONGEST_LABEL);
        if (labelEnd == Utf8.NONE || !text.text(label, labelEnd).contains("PRIVATE KEY")) {
            return Utf8.NONE;
        }
        int body = labelEnd + DASHES.length();
        int lastLine = nextDashes(text, body, text.end);
        if (lastLine == Utf8.NONE || !text.has(lastLine, DASHES + "END ")) {
            return endOfLines(text, body);
        }
        int closing = nextDashes(text, lastLine + DASHES.length(), lastLine + BEGIN.length() + LONGEST_LABEL);
        return (closing == Utf8.NONE ? lastLine : closing) + DASHES.length();
    }

    private static int nextDashes(Utf8 text, int from, int limit) {
        for (int at = from; at < limit; at++) {
            if (text.has(at, DASHES)) {
                return at;
            }
        }
        return Utf8.NONE;
    }

    /** For a key that was cut off: the long lines of base64 that follow, and the short one after them. A mere mention has none. */
    private static int endOfLines(Utf8 text, int body) {
        int end = Utf8.NONE;
        int at = body;
        while (true) {
            while (Character.isWhitespace(text.at(at))) {
                at++;
            }
            int line = at;
            while (Utf8.isLetterOrDigit(text.at(at)) || "+/=".indexOf(text.at(at)) >= 0) {
                at++;
            }
            if (at - line < SHORTEST_LINE) {
                return end == Utf8.NONE || at == line ? end : at;
            }
            end = at;
        }
    }
}
