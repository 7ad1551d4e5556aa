package dev.gatehouse.platform.detect;

import static java.nio.charset.StandardCharsets.UTF_8;

/** A stretch of UTF-8 bytes. Positions are those of the whole array, and outside the stretch there is no character. */
final class Utf8 {
    static final int NONE = -1;

    final byte[] bytes;
    final int start;
    final int end;

    Utf8(byte[] bytes, int start, int end) {
        this.bytes = bytes;
        this.start = start;
        this.end = end;
    }

    static Utf8 of(String text) {
        byte[] bytes = text.getBytes(UTF_8);
        return new Utf8(bytes, 0, bytes.length);
    }

    static boolean isDigit(int c) {
        return c >= '0' && c <= '9';
    }

    static boolean isLetter(int c) {
        return (c | 0x20) >= 'a' && (c | 0x20) <= 'z';
    }

    static boolean isLetterOrDigit(int c) {
        return isLetter(c) || isDigit(c);
    }

    /** The byte at this position, or {@link #NONE}. */
    int at(int position) {
        return position >= start && position < end ? bytes[position] & 0xff : NONE;
    }

    /** True for the second and later bytes of a character. */
    boolean isInsideCharacter(int position) {
        return (at(position) & 0xc0) == 0x80;
    }

    boolean has(int position, String ascii) {
        for (int i = 0; i < ascii.length(); i++) {
            if (at(position + i) != ascii.charAt(i)) {
                return false;
            }
        }
        return true;
    }

    /** The number of digits from this position on, counted up to the limit. */
    int digitsAt(int position, int limit) {
        int count = 0;
        while (count < limit && isDigit(at(position + count))) {
            count++;
        }
        return count;
    }

    int length() {
        return end - start;
    }

    String text(int from, int to) {
        return new String(bytes, from, to - from, UTF_8);
    }
}
