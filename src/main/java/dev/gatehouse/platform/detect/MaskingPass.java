package dev.gatehouse.platform.detect;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.gatehouse.platform.json.RawJson;
import java.io.ByteArrayOutputStream;
import java.math.BigDecimal;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** One streaming pass over valid JSON. It copies only from the first find on, and leaves every other byte as it was. */
final class MaskingPass {
    private static final int MAX_OUTPUT_BYTES = 24 * 1024 * 1024;
    private static final int LONGEST_EXPANDED_NUMBER = 32;

    private final RawJson input;
    private final Utf8 json;
    private final TextSearch search;
    private final @Nullable MediaPlaces media;
    private final Map<String, Integer> counts = new TreeMap<>();
    private @Nullable ByteArrayOutputStream output;
    private int copiedUpTo;
    private int maskedKeys;

    MaskingPass(RawJson input, TextSearch search, boolean sparesMedia) {
        this.input = input;
        this.search = search;
        ByteBuffer bytes = input.bytes();
        json = new Utf8(bytes.array(), bytes.arrayOffset() + bytes.position(), bytes.arrayOffset() + bytes.limit());
        media = sparesMedia ? new MediaPlaces(json) : null;
        copiedUpTo = json.start;
    }

    JsonMasker.Result run() {
        int at = json.start;
        while (at < json.end) {
            byte first = json.bytes[at];
            if (first == '"') {
                at = afterString(at + 1);
            } else if (first == '-' || Utf8.isDigit(first)) {
                at = afterNumber(at);
            } else {
                if (media != null) {
                    media.passSign(first);
                }
                at++;
            }
        }
        if (output == null) {
            return new JsonMasker.Result(input, counts);
        }
        output.write(json.bytes, copiedUpTo, json.end - copiedUpTo);
        return new JsonMasker.Result(RawJson.ofValid(output.toByteArray()), counts);
    }

    private int afterString(int start) {
        byte[] bytes = json.bytes;
        int end = start;
        boolean hasEscapes = false;
        for (; bytes[end] != '"'; end++) {
            if (bytes[end] == '\\') {
                hasEscapes = true;
                end++;
            }
        }
        boolean isKey = isFollowedByColon(end + 1);
        if (media != null && isKey) {
            media.passKey(start);
        } else if (media != null && media.isMedia(start, end)) {
            return end + 1;
        }
        for (Span span : search.inString(new Utf8(bytes, start, end), hasEscapes)) {
            // Two masked keys of one object must still differ.
            replace(span.start(), span.end(), maskFor(span.name(), isKey ? ":" + ++maskedKeys : ""));
        }
        return end + 1;
    }

    private boolean isFollowedByColon(int from) {
        int at = from;
        while (at < json.end && json.bytes[at] <= ' ') {
            at++;
        }
        return json.at(at) == ':';
    }

    /** A number with a find becomes a string as a whole. */
    private int afterNumber(int start) {
        int end = start;
        boolean hasExponent = false;
        for (int c = json.at(end); Utf8.isDigit(c) || "+-.eE".indexOf(c) >= 0; c = json.at(++end)) {
            hasExponent |= Utf8.isLetter(c);
        }
        List<Span> found = search.inText(hasExponent ? expanded(start, end) : new Utf8(json.bytes, start, end));
        if (!found.isEmpty()) {
            replace(start, end, '"' + maskFor(found.get(0).name(), "") + '"');
        }
        return end;
    }

    /** A server that holds a card's number as a float writes 4.111111111111111e15. */
    private Utf8 expanded(int start, int end) {
        Utf8 written = new Utf8(json.bytes, start, end);
        if (written.length() > LONGEST_EXPANDED_NUMBER) {
            return written;
        }
        try {
            BigDecimal number = new BigDecimal(json.text(start, end));
            return Math.abs((long) number.scale()) > LONGEST_EXPANDED_NUMBER
                    ? written
                    : Utf8.of(number.toPlainString());
        } catch (NumberFormatException exponentTooLarge) {
            return written;
        }
    }

    private String maskFor(String name, String suffix) {
        counts.merge(name, 1, Integer::sum);
        return JsonMasker.MASK_START + ":" + name + suffix + "]";
    }

    private void replace(int from, int to, String mask) {
        if (output == null) {
            output = new ByteArrayOutputStream(json.length() + 64);
        }
        output.write(json.bytes, copiedUpTo, from - copiedUpTo);
        output.writeBytes(mask.getBytes(UTF_8));
        copiedUpTo = to;
        if (output.size() > MAX_OUTPUT_BYTES) {
            throw new TooMuchToInspect("it grows past " + MAX_OUTPUT_BYTES / (1024 * 1024) + " MiB when it is masked");
        }
    }
}
