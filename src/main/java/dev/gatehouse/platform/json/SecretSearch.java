package dev.gatehouse.platform.json;

import java.util.HexFormat;
import java.util.stream.IntStream;

/**
 * Finds a secret in a stretch of JSON bytes, for {@link SecretMask}. It is the search of Knuth, Morris and Pratt, because a user chooses
 * their own key and could pick one that makes a simpler search quadratic.
 */
final class SecretSearch {
    interface Matches {
        void found(int from, int to);
    }

    private static final int NO_CHARACTER = -1;

    private final boolean decodesText;
    private final boolean wholeWordsOnly;
    private final int[] pattern;
    /** For each number of characters matched, how many still match after a mismatch. */
    private final int[] fallback;

    private SecretSearch(String secret, boolean wholeWordsOnly, boolean decodesText) {
        this.wholeWordsOnly = wholeWordsOnly;
        this.decodesText = decodesText;
        // The secret is read as the text will be, so that a backslash or a percent sign in it means the same on both
        // sides.
        byte[] quoted = Json.bytes(secret);
        Cursor cursor = new Cursor(quoted, 1, quoted.length - 1);
        IntStream.Builder characters = IntStream.builder();
        while (cursor.hasNext()) {
            characters.add(cursor.next());
        }
        pattern = characters.build().toArray();
        fallback = new int[pattern.length + 1];
        for (int i = 1; i < pattern.length; i++) {
            fallback[i + 1] = advance(fallback[i], pattern[i]);
        }
    }

    /** Finds the secret in the text that a JSON parser would deliver. */
    static SecretSearch asWritten(String secret, boolean wholeWordsOnly) {
        return new SecretSearch(secret, wholeWordsOnly, false);
    }

    /** Finds it where that text has escaped or percent-encoded it again. */
    static SecretSearch decoding(String secret, boolean wholeWordsOnly) {
        return new SecretSearch(secret, wholeWordsOnly, true);
    }

    private static boolean isWordCharacter(int c) {
        return c == '_' || c == '-' || (c >= 0 && c < 128 && Character.isLetterOrDigit(c));
    }

    /** The stretch must not begin inside an escape. */
    void findAll(byte[] json, int from, int to, Matches matches) {
        if (pattern.length == 0) {
            return;
        }
        // Of the last few characters: where each began, and whether it continued a word.
        int[] starts = new int[pattern.length];
        boolean[] continuesWord = new boolean[pattern.length];
        Cursor cursor = new Cursor(json, from, to);
        int matched = 0;
        int previous = NO_CHARACTER;
        for (int slot = 0; cursor.hasNext(); ) {
            starts[slot] = cursor.at;
            continuesWord[slot] = wholeWordsOnly && isWordCharacter(previous);
            previous = cursor.next();
            matched = advance(matched, previous);
            slot = slot + 1 == pattern.length ? 0 : slot + 1;
            if (matched == pattern.length) {
                if (!wholeWordsOnly || !(continuesWord[slot] || isWordCharacter(cursor.peek()))) {
                    matches.found(starts[slot], cursor.at);
                }
                matched = fallback[matched];
            }
        }
    }

    private int advance(int matchedSoFar, int character) {
        int matched = matchedSoFar;
        while (matched > 0 && pattern[matched] != character) {
            matched = fallback[matched];
        }
        return pattern[matched] == character ? matched + 1 : 0;
    }

    /** Reads characters from JSON bytes. Bytes beyond ASCII are not decoded, since they are never part of a secret. */
    private final class Cursor {
        private final byte[] json;
        private final int end;
        private int at;

        Cursor(byte[] json, int at, int end) {
            this.json = json;
            this.at = at;
            this.end = end;
        }

        boolean hasNext() {
            return at < end;
        }

        int peek() {
            int saved = at;
            int character = next();
            at = saved;
            return character;
        }

        int next() {
            return decodesText ? nextDecoded() : nextOfJson();
        }

        /** Backslashes are passed over, however many levels of quoting put them there. */
        private int nextDecoded() {
            int character = nextOfJson();
            boolean escaped = false;
            while (true) {
                if (character == '\\' && nextIsInString()) {
                    escaped = true;
                    character = nextOfJson();
                } else if (character == 'u' && escaped && isHex(4)) {
                    escaped = false;
                    character = hex(4);
                } else if (character == '%' && isHex(2)) {
                    character = hex(2);
                } else if (escaped && wholeWordsOnly && "nrt".indexOf(character) >= 0) {
                    // A quoted line break or tab, which ends a word.
                    return ' ';
                } else {
                    return character == '+' ? ' ' : character;
                }
            }
        }

        private boolean nextIsInString() {
            return hasNext() && json[at] != '"';
        }

        /** The quote that ends a string is no character, so that no match reaches from one string into the next. */
        private int nextOfJson() {
            if (!hasNext()) {
                return NO_CHARACTER;
            }
            int first = json[at++] & 0xff;
            if (first != '\\') {
                return first == '"' ? NO_CHARACTER : first;
            }
            int second = json[at++];
            return switch (second) {
                case 'u' -> hex(4);
                case '"', '\\', '/' -> second;
                default -> '\n';
            };
        }

        private boolean isHex(int digits) {
            for (int i = at; i < at + digits; i++) {
                if (i >= end || !HexFormat.isHexDigit(json[i])) {
                    return false;
                }
            }
            return true;
        }

        private int hex(int digits) {
            int value = 0;
            for (int i = 0; i < digits; i++) {
                value = value * 16 + HexFormat.fromHexDigit(json[at++]);
            }
            return value;
        }
    }
}
