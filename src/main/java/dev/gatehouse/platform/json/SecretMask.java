package dev.gatehouse.platform.json;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import dev.gatehouse.platform.json.JsonBytes.Piece;
import java.io.ByteArrayOutputStream;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Replaces one ASCII secret wherever JSON spells it: in a string, a key or a number; as it is, JSON-escaped once or more, or
 * percent-encoded. It works on the bytes, in time that is linear in their number, and what it returns is still valid JSON.
 */
public final class SecretMask {
    public static final String REPLACEMENT = "[masked]";

    /** A shorter secret is masked only as a whole word. Otherwise the key "abc" would shred every "abcdef". */
    public static final int LEAST_LENGTH_INSIDE_WORDS = 8;

    private static final int LEAST_LENGTH_IN_NUMBERS = 4;
    private static final String ESCAPE_CHARACTERS = "\\%u+ 0123456789abcdefABCDEF";
    private static final String LETTERS = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_-";

    private final String secret;
    private final boolean wholeWordsOnly;
    private final boolean[] mayBePartOfSecret = new boolean[256];

    public SecretMask(String secret) {
        this.secret = secret;
        wholeWordsOnly = secret.length() < LEAST_LENGTH_INSIDE_WORDS;
        String alphabet = secret + ESCAPE_CHARACTERS + (wholeWordsOnly ? LETTERS : "");
        for (int i = 0; i < alphabet.length(); i++) {
            mayBePartOfSecret[alphabet.charAt(i) & 0xff] = true;
        }
    }

    /** Masks in turn what each of the masks finds. The result is raw, or else the same node if they found nothing. */
    public static JsonNode applyAll(List<SecretMask> masks, JsonNode value) {
        List<Piece> pieces = new ArrayList<>(JsonBytes.of(value).pieces());
        boolean changed = false;
        for (SecretMask mask : masks) {
            for (int i = 0; i < pieces.size(); i++) {
                Piece piece = pieces.get(i);
                pieces.set(i, mask.applyTo(piece));
                changed |= !piece.equals(pieces.get(i));
            }
        }
        return changed ? new JsonBytes(pieces).joined() : value;
    }

    private Piece applyTo(Piece piece) {
        if (nextLongRun(piece.bytes, piece.start, piece.end) < 0) {
            return piece;
        }
        // Both ways, because decoding can swallow the start of a plain secret, as "100%" does before "ab12...".
        Piece withoutPlain = replaceAll(piece, SecretSearch.asWritten(secret, wholeWordsOnly));
        return replaceAll(withoutPlain, SecretSearch.decoding(secret, wholeWordsOnly));
    }

    private Piece replaceAll(Piece piece, SecretSearch search) {
        byte[] json = piece.bytes;
        int end = piece.end;
        Rewrite rewrite = new Rewrite(json, piece.start, end);
        int runStart = nextLongRun(json, piece.start, end);
        while (runStart >= 0) {
            int runEnd = runStart + secret.length();
            while (runEnd < end && mayBePartOfSecret[json[runEnd] & 0xff]) {
                runEnd++;
            }
            search.findAll(json, runStart, runEnd, rewrite::replace);
            runStart = nextLongRun(json, runEnd + 1, end);
        }
        return rewrite.output == null ? piece : rewrite.finish(rewrite.output);
    }

    /**
     * Every spelling of the secret is an unbroken run of its own characters and those of escapes. So the search can leap ahead by the
     * secret's length, and look closely only where it lands in such a run. Most bytes of a payload are never read. It returns -1 if there
     * is no run.
     */
    private int nextLongRun(byte[] json, int from, int end) {
        int runStart = from;
        while (runStart + secret.length() <= end) {
            int at = runStart + secret.length() - 1;
            while (at >= runStart && mayBePartOfSecret[json[at] & 0xff]) {
                at--;
            }
            if (at < runStart) {
                return runStart;
            }
            runStart = at + 1;
        }
        return -1;
    }

    /** One piece of JSON, copied only from the first replacement on. */
    private final class Rewrite {
        private final byte[] json;
        private final int start;
        private final int end;
        private @Nullable ByteArrayOutputStream output;
        private int copiedUpTo;
        private int scannedUpTo;
        private boolean inString;

        Rewrite(byte[] json, int start, int end) {
            this.json = json;
            this.start = start;
            this.end = end;
            copiedUpTo = start;
            scannedUpTo = start;
        }

        void replace(int from, int to) {
            for (; scannedUpTo < from; scannedUpTo += json[scannedUpTo] == '\\' ? 2 : 1) {
                inString ^= json[scannedUpTo] == '"';
            }
            if (from < copiedUpTo) {
                return;
            }
            if (inString) {
                write(from, to, REPLACEMENT);
            } else if (secret.length() >= LEAST_LENGTH_IN_NUMBERS
                    && secret.chars().allMatch(Character::isDigit)) {
                replaceNumberAround(from);
            }
        }

        private void replaceNumberAround(int digit) {
            int from = digit;
            int to = digit;
            while (from > start && isPartOfNumber(json[from - 1])) {
                from--;
            }
            while (to < end && isPartOfNumber(json[to])) {
                to++;
            }
            write(from, to, '"' + REPLACEMENT + '"');
        }

        private void write(int from, int to, String replacement) {
            if (output == null) {
                output = new ByteArrayOutputStream(end - start + 64);
            }
            output.write(json, copiedUpTo, from - copiedUpTo);
            output.writeBytes(replacement.getBytes(UTF_8));
            JsonOutline.requireRoom(output);
            copiedUpTo = to;
        }

        Piece finish(ByteArrayOutputStream written) {
            written.write(json, copiedUpTo, end - copiedUpTo);
            return new Piece(written.toByteArray());
        }
    }

    private static boolean isPartOfNumber(byte b) {
        return "0123456789+-.eE".indexOf(b) >= 0;
    }
}
