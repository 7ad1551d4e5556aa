package dev.gatehouse.platform.detect;

/**
 * A text as RE2/J reads it. One search is linear, but finding every match of a pattern such as a.*b|a reads to the end for each of them.
 * So the reads are counted, and end at a multiple of the length.
 */
final class Characters implements CharSequence {
    private static final int READS_PER_CHARACTER = 64;

    private final Utf8 source;
    private final char[] characters;
    private final int length;
    private long readsLeft;
    private int mappedCharacters;
    private int mappedBytes;

    Characters(Utf8 source) {
        this.source = source;
        characters = new char[source.length()];
        int count = 0;
        for (int at = source.start; at < source.end; at = endOfCharacter(at)) {
            count += Character.toChars(codePointAt(at), characters, count);
        }
        length = count;
    }

    /** Before each pattern. */
    void rewind() {
        readsLeft = READS_PER_CHARACTER * (length + 16L);
        mappedCharacters = 0;
        mappedBytes = source.start;
    }

    /** The indexes must be asked for in order. */
    int bytePositionOf(int index) {
        while (mappedCharacters < index) {
            mappedCharacters += Character.charCount(codePointAt(mappedBytes));
            mappedBytes = endOfCharacter(mappedBytes);
        }
        return mappedBytes;
    }

    @Override
    public char charAt(int index) {
        if (--readsLeft < 0) {
            throw new TooMuchToInspect("a pattern reads the same text again and again");
        }
        return characters[index];
    }

    @Override
    public int length() {
        return length;
    }

    @Override
    public CharSequence subSequence(int start, int end) {
        return new String(characters, start, end - start);
    }

    @Override
    public String toString() {
        return new String(characters, 0, length);
    }

    private int endOfCharacter(int at) {
        int end = at + 1;
        while (source.isInsideCharacter(end)) {
            end++;
        }
        return end;
    }

    private int codePointAt(int at) {
        int first = source.at(at);
        return first < 0x80 ? first : source.text(at, endOfCharacter(at)).codePointAt(0);
    }
}
