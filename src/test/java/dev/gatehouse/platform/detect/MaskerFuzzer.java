package dev.gatehouse.platform.detect;

import static org.assertj.core.api.Assertions.assertThat;

import com.code_intelligence.jazzer.api.FuzzedDataProvider;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.json.JsonOutline;
import java.util.EnumSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** Jazzer's entry point for the streaming masker. {@link JsonMaskerTest} holds random documents to the same promises. */
public final class MaskerFuzzer {
    static final String CARD = "4111111111111111";
    /** What the detectors and the unescaping look for, in pieces. */
    static final List<String> PIECES = List.of(
            CARD,
            "4111 1111 ",
            "1111-",
            "ada@example.com",
            "@",
            "é",
            "😀",
            "\u00a0",
            "\u200b",
            "４",
            "DE89370400440532013000",
            "DE89 ",
            "123-45-6789",
            "E-123456",
            "AKIA",
            "ABCDEFGHIJKLMNOP",
            "sk-",
            "eyJ",
            ".",
            "://u:p@",
            "-----BEGIN PRIVATE KEY-----",
            "-----END ",
            "-----",
            "\\",
            "\\\\",
            "\\n",
            "\\u0040",
            "\\ud83d",
            "\\ude00",
            "%40",
            "%",
            "\"",
            "\n",
            " ",
            "a",
            "1");

    private static final JsonMasker MASKER = new JsonMasker(
            EnumSet.allOf(Detector.class),
            Map.of("id", LinearPattern.compile("^E-\\d{6}$"), "odd", LinearPattern.compile("é.😀|[\\\\\"]{3}")),
            Set.of());

    private MaskerFuzzer() {}

    public static void fuzzerInitialize() {
        check(Json.bytes(Map.of("a", String.join(" ", PIECES))));
    }

    public static void fuzzerTestOneInput(FuzzedDataProvider data) {
        if (data.consumeBoolean()) {
            check(data.consumeRemainingAsBytes());
            return;
        }
        StringBuilder text = new StringBuilder();
        while (data.remainingBytes() > 0) {
            text.append(data.consumeBoolean() ? data.pickValue(PIECES) : data.consumeString(8));
        }
        checkWithTwin(text.toString());
    }

    /** A card beside any text is masked in the data, in its key, and in the text that quotes both. */
    static void checkWithTwin(String noise) {
        String value = noise + " and " + CARD + " and " + noise;
        ObjectNode data = Json.object().put(value, value);
        JsonNode masked =
                check(Json.bytes(Json.object().put("text", Json.write(data)).set("structuredContent", data)));
        assertThat(masked.toString()).doesNotContain(" and " + CARD + " and ");
    }

    /** Whatever a parser takes comes out as JSON of the same shape, and unchanged if nothing was found. */
    static JsonNode check(byte[] json) {
        JsonNode before;
        JsonNode outline;
        try {
            outline = JsonOutline.parse(json, Set.of(), JsonOutline.RepeatedKeys.REFUSED_EVERYWHERE);
            before = JsonOutline.tree(outline, Integer.MAX_VALUE);
        } catch (IllegalArgumentException refused) {
            return Json.object();
        }
        JsonMasker.Result result = MASKER.maskSparingMedia(outline);
        JsonNode after = JsonOutline.tree(result.masked(), Integer.MAX_VALUE);
        assertThat(after.equals(before)).isEqualTo(result.counts().isEmpty());
        assertSameShape(before, after);
        return after;
    }

    private static void assertSameShape(JsonNode before, JsonNode after) {
        if (!before.isContainerNode()) {
            assertThat(before.equals(after) || after.asText().contains(JsonMasker.MASK_START))
                    .isTrue();
            return;
        }
        assertThat(after.getNodeType()).isEqualTo(before.getNodeType());
        assertThat(after.size()).isEqualTo(before.size());
        Iterator<JsonNode> masked = after.iterator();
        before.forEach(child -> assertSameShape(child, masked.next()));
    }
}
