package dev.gatehouse.platform.detect;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;

/** A text with its escapes undone, and the way back from a place in it to the place in what was written. */
final class Unescaped {
    enum Depth {
        /** The escapes of the JSON string itself, which gives the text that a parser delivers. */
        JSON,
        /**
         * What is left in such a text: the escapes of JSON that it quotes, as a tool's text does with its structuredContent; percent
         * signs; a terminal's colour codes; and the typographic spaces, dashes and digits that documents have.
         */
        QUOTED
    }

    private static final int NOTHING = -1;
    private static final int ESCAPE = 0x1b;
    private static final int LONGEST_COLOUR_CODE = 40;

    private final Utf8 written;
    private final Depth depth;
    /** No escape is shorter than what it stands for. */
    private final byte[] plain;

    private int read;
    private int length;

    Unescaped(Utf8 written, Depth depth) {
        this.written = written;
        this.depth = depth;
        plain = new byte[written.length()];
    }

    /** False if the text is certainly the same at the depth QUOTED. */
    static boolean mayQuote(Utf8 text) {
        for (int at = text.start; at < text.end; at++) {
            byte b = text.bytes[at];
            if (b == '\\'
                    || b == ESCAPE
                    || (b == '%' && isHex(text, at + 1, 2))
                    || (b < 0 && isTypographic(text, at))) {
                return true;
            }
        }
        return false;
    }

    Utf8 text() {
        restart();
        while (read < written.end) {
            byte b = written.bytes[read];
            if (b > 0 && b != '\\' && b != '%' && b != ESCAPE) {
                plain[length++] = b;
                read++;
            } else {
                step();
            }
        }
        return new Utf8(plain, 0, length);
    }

    /** Takes merged spans in {@link #text}. It reads the text again, which spares a table of positions. */
    List<Span> asWritten(List<Span> spans) {
        List<Span> mapped = new ArrayList<>(spans.size());
        restart();
        for (Span span : spans) {
            int start = readUpTo(span.start());
            mapped.add(new Span(start, readUpTo(span.end()), span.name()));
        }
        return mapped;
    }

    private int readUpTo(int position) {
        while (length < position) {
            step();
        }
        return read;
    }

    private void restart() {
        read = written.start;
        length = 0;
    }

    /** Reads one byte, or one whole escape. */
    private void step() {
        int first = written.at(read);
        if (first == '\\') {
            readEscape();
        } else if (depth == Depth.QUOTED && first == '%' && isHex(written, read + 1, 2) && hex(read + 1, 2) < 0x80) {
            put(hex(read + 1, 2), 3);
        } else if (first == ESCAPE) {
            put(ESCAPE, 1);
        } else if (depth == Depth.QUOTED && isTypographic(written, read)) {
            int size = first == 0xc2 ? 2 : 3;
            put(written.text(read, read + size).codePointAt(0), size);
        } else {
            plain[length++] = written.bytes[read++];
        }
    }

    private void readEscape() {
        int letter = afterBackslashes(read);
        if (!isUnicodeEscape(letter)) {
            int known = "\"\\/bfnrt".indexOf(written.at(letter));
            put(known < 0 ? '\\' : "\"\\/\b\f\n\r\t".charAt(known), letter - read + (known < 0 ? 0 : 1));
            return;
        }
        char unit = (char) hex(letter + 1, 4);
        int end = letter + 5;
        int second = Character.isHighSurrogate(unit) && written.at(end) == '\\' ? afterBackslashes(end) : NOTHING;
        if (isUnicodeEscape(second) && Character.isLowSurrogate((char) hex(second + 1, 4))) {
            put(Character.toCodePoint(unit, (char) hex(second + 1, 4)), second + 5 - read);
        } else {
            put(unit, end - read);
        }
    }

    /** Each level of quoting doubles the backslashes. */
    private int afterBackslashes(int first) {
        int at = first + 1;
        while (depth == Depth.QUOTED && written.at(at) == '\\') {
            at++;
        }
        return at;
    }

    private void put(int codePoint, int bytesRead) {
        int colourCode = depth == Depth.QUOTED && codePoint == ESCAPE ? colourCodeAt(read + bytesRead) : 0;
        if (colourCode > 0) {
            read += bytesRead + colourCode;
            return;
        }
        int character = depth == Depth.QUOTED ? plainFormOf(codePoint) : codePoint;
        if (character >= 0x80) {
            byte[] encoded = Character.toString(character).getBytes(UTF_8);
            System.arraycopy(encoded, 0, plain, length, encoded.length);
            length += encoded.length;
        } else if (character != NOTHING) {
            plain[length++] = (byte) character;
        }
        read += bytesRead;
    }

    /** The length of what follows the escape character in a code such as [1;31m, or 0. */
    private int colourCodeAt(int start) {
        int at = start + 1;
        while (at - start < LONGEST_COLOUR_CODE && (Utf8.isDigit(written.at(at)) || written.at(at) == ';')) {
            at++;
        }
        return written.at(start) == '[' && Utf8.isLetter(written.at(at)) ? at + 1 - start : 0;
    }

    private static int plainFormOf(int c) {
        if (c == 0xa0 || (c >= 0x2000 && c <= 0x200a) || c == 0x202f) {
            return ' ';
        }
        if (c == 0xad || (c >= 0x200b && c <= 0x200f)) {
            return NOTHING;
        }
        if (c >= 0x2010 && c <= 0x2015) {
            return '-';
        }
        // The full-width forms of ASCII.
        return c >= 0xff01 && c <= 0xff5e ? c - 0xfee0 : c;
    }

    /** True at the start of the characters among which {@link #plainFormOf} has its own. */
    private static boolean isTypographic(Utf8 text, int at) {
        int first = text.at(at);
        int second = text.at(at + 1);
        if (first == 0xc2) {
            return second == 0xa0 || second == 0xad;
        }
        return ((first == 0xe2 && second == 0x80) || (first == 0xef && (second == 0xbc || second == 0xbd)))
                && text.isInsideCharacter(at + 2);
    }

    private boolean isUnicodeEscape(int letter) {
        return written.at(letter) == 'u' && isHex(written, letter + 1, 4);
    }

    private static boolean isHex(Utf8 text, int start, int digits) {
        for (int at = start; at < start + digits; at++) {
            if (!HexFormat.isHexDigit(text.at(at))) {
                return false;
            }
        }
        return true;
    }

    private int hex(int start, int digits) {
        int value = 0;
        for (int at = start; at < start + digits; at++) {
            value = value * 16 + HexFormat.fromHexDigit(written.at(at));
        }
        return value;
    }
}
