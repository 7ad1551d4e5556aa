package dev.gatehouse.platform.json;

import static dev.gatehouse.testing.TestJson.json;
import static dev.gatehouse.testing.TestJson.treeOf;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.IntNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.testing.TestJson;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.charset.Charset;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class JsonOutlineTest {
    private static JsonNode outline(byte[] json) {
        return JsonOutline.parse(json, Set.of("params"), JsonOutline.RepeatedKeys.REFUSED_WHERE_OPENED);
    }

    @Property(seed = "1", tries = 500)
    void anOutlineIsWrittenAsTheSameValueAndOnOneLine(@ForAll long seed) throws IOException {
        byte[] json = new RandomJson(seed).object(4).getBytes(UTF_8);
        JsonNode expected = Json.parse(json);
        JsonNode outline = outline(json);
        expected.forEachEntry(
                (name, value) -> assertThat(outline.get(name).textValue()).isEqualTo(value.textValue()));
        ByteArrayOutputStream written = new ByteArrayOutputStream();
        JsonBytes.of(outline).onOneLine().writeTo(written);
        assertThat(written.toString(UTF_8)).doesNotContain("\n", "\r");
        assertThat(Json.parse(written.toByteArray())).isEqualTo(expected);
        assertThat(treeOf(Json.read(written.toString(UTF_8), RawJson.class))).isEqualTo(expected);
    }

    @Property(seed = "1", tries = 500)
    void editingElementsInAStreamEqualsEditingTheTree(@ForAll long seed, @ForAll @IntRange(max = 242) int choices) {
        byte[] json = new RandomJson(seed).array(3).getBytes(UTF_8);
        ArrayNode expected = Json.array();
        AtomicInteger left = new AtomicInteger(choices);
        JsonNode edited = JsonOutline.editElements(outline(json), element -> {
            JsonNode replacement =
                    Arrays.asList(element, IntNode.valueOf(7), null).get(left.getAndUpdate(n -> n / 3) % 3);
            Optional.ofNullable(replacement).map(TestJson::treeOf).ifPresent(expected::add);
            return replacement;
        });
        assertThat(treeOf(edited)).isEqualTo(expected);
    }

    @Test
    void anUnchangedArrayIsNotCopiedAndManyValuesMakeNoNodes() {
        JsonNode outline = outline(TestJson.bytes("{'params': {'rows': [%s1]}}", "[1],".repeat(100_000)));
        JsonNode rows = outline.at("/params/rows");
        assertThat(JsonOutline.editElements(rows, element -> element)).isSameAs(rows);
        assertThat(JsonOutline.nodeBytes(outline)).isLessThan(1000);
        assertThatThrownBy(() -> JsonOutline.tree(rows, 1024)).hasMessageContaining("larger than 1 KiB");
    }

    @ParameterizedTest
    @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE"})
    void otherEncodingsReadTheSameWithOrWithoutAMark(String charset) {
        for (String mark : List.of("", "\ufeff")) {
            byte[] json = (mark + "{\"a\": [\"é\"]}").getBytes(Charset.forName(charset));
            assertThat(treeOf(outline(json))).isEqualTo(json("{'a': ['é']}"));
        }
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "",
                " ",
                "{",
                "{'a': [1,]}",
                "{'a': ['x}",
                "{} x",
                "{} {}",
                "{'a': 1, 'a': 2}",
                "{'params': {'a': [], 'a': []}}",
                "\0\0"
            })
    void malformedInputIsRefused(String json) {
        assertThatThrownBy(() -> outline(TestJson.bytes(json))).isInstanceOf(UnreadableJson.class);
    }

    @Test
    void aSmallSliceIsCountedWithTheMessageThatItKeepsAlive() {
        JsonNode outline =
                outline(TestJson.bytes("{'kept': ['%s'], 'dropped': '%s'}", "x".repeat(2000), "x".repeat(100_000)));
        JsonNode kept = ((ObjectNode) outline).without("dropped");
        assertThat(JsonBytes.of(kept).size()).isLessThan(3000);
        assertThat(List.of(JsonOutline.heldBytes(kept), JsonBytes.of(kept).heldBytes()))
                .allMatch(bytes -> bytes > 100_000);
    }

    @Test
    void depthIsLimitedEvenWhereNothingIsOpened() {
        assertThatThrownBy(() -> outline(TestJson.bytes("{'a': %s}", "[".repeat(64) + "]".repeat(64))))
                .hasMessageContaining("deeper than 64");
    }

    @Test
    void aRepeatedKeyInAClosedValueIsRefusedOnlyOnRequest() {
        byte[] json = TestJson.bytes("{'a': [{'b': 1, 'b': 2}]}");
        assertThat(outline(json).has("a")).isTrue();
        assertThatThrownBy(() -> JsonOutline.parse(json, Set.of(), JsonOutline.RepeatedKeys.REFUSED_EVERYWHERE))
                .hasMessageContaining("repeated");
    }
}
