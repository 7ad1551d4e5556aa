package dev.gatehouse.platform.text;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.CharMatcher;
import com.google.common.base.Splitter;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.util.Collection;
import java.util.Comparator;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.function.ToIntFunction;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Makes other people's text fit to show, and reads text files however they were saved. */
public final class Text {
    private static final Pattern INVISIBLE = Pattern.compile("[\\p{Cc}\\p{Cf}\\p{Cs}\\p{Zl}\\p{Zp}]");
    // Characters that a reader cannot see, including the fillers, joiners and variation selectors that Unicode counts
    // as letters or marks.
    private static final Pattern UNSEEN = Pattern.compile(
            "[\\p{C}\\p{Z}\\u034F\\u115F\\u1160\\u17B4\\u17B5\\u180B-\\u180F\\u2800\\u3164\\uFE00-\\uFE0F\\uFFA0\\x{E0100}-\\x{E01EF}⟦&&[^ \\n]]");
    private static final CharMatcher PLAIN = CharMatcher.inRange(' ', '~');
    private static final CharMatcher SPACE = CharMatcher.whitespace();

    private Text() {}

    /** One line of at most this length, without control or direction characters. */
    public static String line(String text, int maxLength) {
        String cut = text.length() > maxLength ? text.substring(0, maxLength - 3) + "..." : text;
        return PLAIN.matchesAllOf(cut) ? cut : INVISIBLE.matcher(cut).replaceAll("?");
    }

    /** Spells out each character that a reader could not see, as ⟦U+200B⟧. The bracket itself is spelt out too, so that none can be faked. */
    public static String visible(String text) {
        return UNSEEN.matcher(text)
                .replaceAll(unseen -> "⟦U+%04X⟧".formatted(unseen.group().codePointAt(0)));
    }

    public static String quote(String text) {
        return "'" + line(text, 200) + "'";
    }

    /** Like strip, but the no-break spaces that come with pasted text go too. */
    public static String trim(String text) {
        return SPACE.trimFrom(text);
    }

    /** The words of a space-separated list, such as an OAuth scope, in order and without repeats. */
    public static List<String> words(@Nullable String text) {
        return text == null
                ? List.of()
                : Splitter.on(' ')
                        .omitEmptyStrings()
                        .splitToStream(text)
                        .distinct()
                        .toList();
    }

    /** Decodes UTF-8, UTF-16 or UTF-32, with or without a byte-order mark. A legacy code page is refused, not guessed. */
    public static String decode(byte[] bytes) {
        Charset charset = charsetOf(bytes);
        ByteBuffer input = ByteBuffer.wrap(bytes);
        try {
            String text = charset.newDecoder().decode(input).toString();
            return CharMatcher.is('\uFEFF').trimLeadingFrom(text);
        } catch (CharacterCodingException e) {
            long line = 1
                    + IntStream.range(0, input.position())
                            .filter(i -> bytes[i] == '\n')
                            .count();
            throw new IllegalArgumentException(
                    "line " + line + " is not valid " + charset + "; save the file as UTF-8", e);
        }
    }

    /** The candidate that a misspelt word most likely meant, if any is near. */
    public static Optional<String> nearest(String word, Collection<String> candidates) {
        String typed = line(word, 100).toLowerCase(Locale.ROOT);
        ToIntFunction<String> distance = candidate -> editDistance(typed, candidate.toLowerCase(Locale.ROOT));
        return candidates.stream()
                .min(Comparator.comparingInt(distance))
                .filter(best -> distance.applyAsInt(best) <= Math.max(2, typed.length() / 3));
    }

    public static int editDistance(String a, String b) {
        return org.apache.commons.text.similarity.LevenshteinDistance.getDefaultInstance()
                .apply(a, b);
    }

    private static Charset charsetOf(byte[] bytes) {
        String start = HexFormat.of().formatHex(bytes, 0, Math.min(4, bytes.length));
        if (start.matches("fffe0000|..000000")) {
            return Charset.forName("UTF-32LE");
        }
        if (start.matches("0000feff|000000..")) {
            return Charset.forName("UTF-32BE");
        }
        if (start.matches("(fffe|..00).*")) {
            return StandardCharsets.UTF_16LE;
        }
        return start.matches("(feff|00).*") ? StandardCharsets.UTF_16BE : UTF_8;
    }
}
