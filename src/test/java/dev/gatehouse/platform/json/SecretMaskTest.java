package dev.gatehouse.platform.json;

import static dev.gatehouse.testing.TestJson.json;
import static dev.gatehouse.testing.TestJson.treeOf;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.net.URLEncoder;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.stream.Collectors;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;

class SecretMaskTest {
    private static final String ALPHABET = "aabn0u25/+=%\\\" -";

    private static JsonNode masked(String secret, String json) {
        JsonNode outline =
                JsonOutline.parse(json.getBytes(UTF_8), Set.of(), JsonOutline.RepeatedKeys.REFUSED_WHERE_OPENED);
        return treeOf(SecretMask.applyAll(List.of(new SecretMask(secret)), outline));
    }

    private static String maskedText(String secret, String text) {
        return masked(secret, Json.write(List.of(text))).get(0).textValue();
    }

    private static String randomText(Random random, int length) {
        return random.ints(length, 0, ALPHABET.length())
                .mapToObj(i -> ALPHABET.substring(i, i + 1))
                .collect(Collectors.joining());
    }

    private static String spell(String secret, Random random, String escapeFormat) {
        return secret.chars()
                .mapToObj(c -> random.nextBoolean() && Character.isLetterOrDigit(c)
                        ? Character.toString(c)
                        : escapeFormat.formatted(c))
                .collect(Collectors.joining());
    }

    @Property(seed = "1", tries = 2000)
    void aSecretNeverSurvivesWhateverSurroundsIt(@ForAll long seed) {
        Random random = new Random(seed);
        String secret = randomText(random, 8 + random.nextInt(8));
        String text = randomText(random, random.nextInt(6)) + secret + randomText(random, random.nextInt(6)) + secret;
        assertThat(maskedText(secret, text)).doesNotContain(secret).contains(SecretMask.REPLACEMENT);
    }

    @Property(seed = "1", tries = 500)
    void everySpellingIsFound(@ForAll long seed) {
        Random random = new Random(seed);
        String secret = "k" + randomText(random, 10).replace("%", "%z") + "k";
        String quoted = Json.write(secret);
        List<String> spellings = List.of(
                URLEncoder.encode(secret, UTF_8).replace("%5C", "\\"),
                spell(secret, random, "%%%02x"),
                spell(secret, random, "%%25%02X"),
                spell(secret, random, "\\u%04x"),
                quoted.substring(1, quoted.length() - 1).replace("/", "\\/"));
        for (String spelling : spellings) {
            assertThat(maskedText(secret, "(" + spelling + ")")).as(spelling).isEqualTo("([masked])");
        }
        assertThat(masked(secret, "[\"" + spell(secret, random, "\\u%04X") + "\"]")
                        .get(0)
                        .textValue())
                .isEqualTo("[masked]");
    }

    @Property(seed = "1", tries = 500)
    void theResultIsAlwaysValidAndTheSameNodeIfNothingWasFound(@ForAll long seed) {
        String json = new RandomJson(seed).object(3);
        for (String secret :
                List.of("n", "u0041", "0", "\"", "\\", "],", "a,\"", "long \" é".substring(0, 6), "true", "12345678")) {
            assertThat(masked(secret, json).isObject()).isTrue();
        }
        JsonNode tree = Json.parse(json.getBytes(UTF_8));
        assertThat(SecretMask.applyAll(List.of(new SecretMask("absent-secret")), tree))
                .isSameAs(tree);
    }

    @Test
    void aSecretOfDigitsIsMaskedAsANumberAndAsAKey() {
        assertThat(masked("20481234", "{\"n\": -20481234.5, \"20481234\": 1}"))
                .isEqualTo(json("{'n': '[masked]', '[masked]': 1}"));
        assertThat(masked("1", "{\"n\": 1}")).isEqualTo(json("{'n': 1}"));
    }

    @Test
    void aShortSecretIsMaskedOnlyAsAWord() {
        assertThat(maskedText("abc", "abc abcd xabc my_abc key=abc\nabc key%3Dabc \\nabc"))
                .isEqualTo("[masked] abcd xabc my_abc key=[masked]\n[masked] key%3D[masked] \\n[masked]");
    }

    /** A quadratic search would take about a minute here. */
    @Test
    void aSecretThatRepeatsItselfIsFoundAtTheEndOfMuchThatAlmostMatches() {
        String secret = "a".repeat(8000) + "b";
        assertThat(maskedText(secret, "a".repeat(4_000_000) + "b")).endsWith("a[masked]");
    }
}
