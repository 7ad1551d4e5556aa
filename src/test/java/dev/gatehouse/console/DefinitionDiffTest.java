package dev.gatehouse.console;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.text.Text;
import java.util.List;
import java.util.stream.Collectors;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.Chars;
import net.jqwik.api.constraints.StringLength;
import org.junit.jupiter.api.Test;

class DefinitionDiffTest {
    private static JsonNode tool(String description) {
        return Json.object().put("name", "read").put("description", description);
    }

    private static String without(String kind, List<DefinitionDiff.Piece> pieces) {
        return pieces.stream()
                .filter(piece -> !piece.kind().equals(kind))
                .map(DefinitionDiff.Piece::text)
                .collect(Collectors.joining());
    }

    @Test
    void onlyTheChangeIsMarkedWhateverTheOrderOfKeys() {
        JsonNode reordered = Json.object()
                .put("description", "Reads\u200B a file" + Character.toString(0xE0041))
                .put("name", "read");
        assertThat(DefinitionDiff.between(tool("Reads a file"), reordered))
                .filteredOn(piece -> !piece.kind().equals("same"))
                .containsExactly(
                        new DefinitionDiff.Piece("added", "⟦U+200B⟧"), new DefinitionDiff.Piece("added", "⟦U+E0041⟧"));
    }

    @Test
    void aServerCannotWriteTheMarkerItself() {
        assertThat(Text.visible("⟦U+200B⟧\u202E\u00A0\u3164")).isEqualTo("⟦U+27E6⟧U+200B⟧⟦U+202E⟧⟦U+00A0⟧⟦U+3164⟧");
    }

    @Property(seed = "1", tries = 200)
    void thePiecesSpellBothDefinitions(
            @ForAll @StringLength(max = 30) @Chars({'a', 'b', ' ', '.'}) String before,
            @ForAll @StringLength(max = 30) @Chars({'a', 'b', ' ', '.'}) String after) {
        List<DefinitionDiff.Piece> pieces = DefinitionDiff.between(tool(before), tool(after));
        assertThat(List.of(
                        Json.read(without("added", pieces), JsonNode.class),
                        Json.read(without("removed", pieces), JsonNode.class)))
                .containsExactly(tool(before), tool(after));
    }
}
