package dev.gatehouse.platform.detect;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.node.TextNode;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.json.RawJson;
import java.util.EnumSet;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class JsonMaskerTest {
    private static final JsonMasker ALL = new JsonMasker(EnumSet.allOf(Detector.class), Map.of(), Set.of());

    private static String mask(JsonMasker masker, String json) {
        return Json.write(
                masker.maskSparingMedia(RawJson.ofValid(json.getBytes(UTF_8))).masked());
    }

    private static JsonMasker withPattern(String pattern) {
        return new JsonMasker(Set.of(), Map.of("own", LinearPattern.compile(pattern)), Set.of("text"));
    }

    @ParameterizedTest
    @CsvSource(delimiterString = " ~ ", quoteCharacter = '`', textBlock = """
            { "a" : "Pay 4111 1111 1111 1111 12/29", "b": 1.50 } ~ { "a" : "Pay [masked:payment-cards] 12/29", "b": 1.50 }
            [4111111111111111, 4.111111111111111e15, 4111111111111111.0] ~ ["[masked:payment-cards]", "[masked:payment-cards]", "[masked:payment-cards]"]
            [0.4111111111111111, 4111111111111112, 1e999999999] ~ [0.4111111111111111, 4111111111111112, 1e999999999]
            {"a@example.com": 1, "b@example.com": 2} ~ {"[masked:emails:1]": 1, "[masked:emails:2]": 2}
            "\\u00e9 ada\\u0040example.com\\n" ~ "\\u00e9 [masked:emails]\\n"
            "{\\"a\\":\\"x\\\\n4111111111111111\\"}" ~ "{\\"a\\":\\"x\\\\n[masked:payment-cards]\\"}"
            "{\\"a\\":\\"ada\\\\u0040example.com\\"}" ~ "{\\"a\\":\\"[masked:emails]\\"}"
            "corp\\\\tom@example.com" ~ "corp\\\\[masked:emails]"
            "?to=ada%40example.com&x=1" ~ "?to=[masked:emails]&x=1"
            "4111\\u00a01111\\u00a01111\\u00a01111." ~ "[masked:payment-cards]."
            "请联系ada@example.com谢谢" ~ "请联系[masked:emails]谢谢"
            "postgres://app:s3cr:et@db:5432/x" ~ "postgres://app:[masked:secrets]@db:5432/x"
            "a -----BEGIN EC PRIVATE KEY-----\\nAbc\\n-----END EC PRIVATE KEY----- b" ~ "a [masked:secrets] b"
            {"content":[{"data":"AA/4111111111111111/A","type":"image"}]} ~ {"content":[{"data":"AA/4111111111111111/A","type":"image"}]}
            {"content":[{"type":"text","data":"4111111111111111"}]} ~ {"content":[{"type":"text","data":"[masked:payment-cards]"}]}
            "a \\u001b[1;31m4111111111111111\\u001b[0m" ~ "a [masked:payment-cards]\\u001b[0m"
            "\\"a \\\\u001b[31m4111111111111111\\"" ~ "\\"a [masked:payment-cards]\\""
            {"data":"4111111111111111"} ~ {"data":"[masked:payment-cards]"}
            {"structuredContent":{"content":[{"blob":"4111111111111111"}]}} ~ {"structuredContent":{"content":[{"blob":"[masked:payment-cards]"}]}}
            """)
    void onlyTheValueChanges(String json, String expected) {
        assertThat(mask(ALL, json)).isEqualTo(expected);
    }

    @Test
    void aPatternSeesCharactersAndSparesTheProtocolsWords() {
        assertThat(mask(withPattern("Ü.-\\d+"), "[\"é😀 \\u00dc😀-12 ü\"]")).isEqualTo("[\"é😀 [masked:own] ü\"]");
        assertThat(mask(withPattern("t.xt"), "{\"text\":\"a text\"}")).isEqualTo("{\"text\":\"a [masked:own]\"}");
    }

    @Test
    void whatAnAnchoredPatternMasksIsMaskedInItsTwin() {
        assertThat(mask(withPattern("^E-\\d{6}$"), "{\"text\":\"Found E-123456, not E-1234567.\",\"id\":\"E-123456\"}"))
                .isEqualTo("{\"text\":\"Found [masked:own], not E-1234567.\",\"id\":\"[masked:own]\"}");
    }

    @Test
    void aValueThatIsFoundBesideItsNameIsMaskedInItsTwin() {
        assertThat(mask(
                        withPattern("\"pin\": *\"?\\w+"),
                        "{\"text\":\"{\\\"pin\\\": \\\"hunter2\\\"}\",\"data\":{\"pin\":\"hunter2\"}}"))
                .doesNotContain("hunter2")
                .endsWith("{\"pin\":\"[masked:own]\"}}");
    }

    @Test
    void aPatternThatWouldTakeQuadraticTimeIsGivenUp() {
        assertThatThrownBy(() -> withPattern("a.*b|a").mask(TextNode.valueOf("a".repeat(20_000))))
                .isInstanceOf(TooMuchToInspect.class);
        assertThat(withPattern("(a+)+b")
                        .mask(TextNode.valueOf("a".repeat(200_000)))
                        .counts())
                .isEmpty();
    }

    @Test
    void tooManyFindsAreGivenUpBeforeTheyFillTheHeap() {
        assertThatThrownBy(() -> ALL.mask(TextNode.valueOf("a@b.co ".repeat(250_000))))
                .isInstanceOf(TooMuchToInspect.class);
    }

    @Test
    void randomDocumentsKeepTheirShapeAndLoseTheirCards() {
        Random random = new Random(1);
        for (int i = 0; i < 5000; i++) {
            MaskerFuzzer.checkWithTwin(random.ints(random.nextInt(12), 0, MaskerFuzzer.PIECES.size())
                    .mapToObj(MaskerFuzzer.PIECES::get)
                    .collect(Collectors.joining()));
        }
    }
}
