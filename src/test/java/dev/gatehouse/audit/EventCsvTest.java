package dev.gatehouse.audit;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.text.Csv;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.Chars;
import net.jqwik.api.constraints.StringLength;
import org.junit.jupiter.api.Test;

class EventCsvTest {
    @Test
    void aRowHasOneQuotedCellForEachColumn() {
        String row = EventCsv.row(
                Json.object().put("type", "signin").put("reason", "said \"no\"").put("durationMs", 7));
        assertThat(row).startsWith("\"\",\"signin\",").endsWith("\"said \"\"no\"\"\",\"7\",\"\"\r\n");
        assertThat(row.split(",")).hasSameSizeAs(EventCsv.header().split(","));
    }

    @Test
    void onlyAFormulaGetsAnApostrophe() {
        assertThat(Csv.cell("=1+1")).isEqualTo("\"'=1+1\"");
        assertThat(Csv.cell("a; @b")).isEqualTo("\"a;' @b\"");
        assertThat(Csv.cell("user-a@example.com")).isEqualTo("\"user-a@example.com\"");
    }

    @Property(seed = "1")
    void noPieceStartsAFormulaHoweverASpreadsheetSplitsIt(
            @ForAll @StringLength(max = 10) @Chars({'=', '+', '-', '@', ';', ',', '"', ' ', '\t', '\r', '\n', 'a'})
                    String text) {
        String cell = Csv.cell(text);
        assertThat(cell).matches("\"([^\"\\r\\n\\t]|\"\")*\"");
        assertThat(cell.replace("\"", "").split("[;,]", -1)).noneMatch(piece -> piece.matches(" *[=+@-].*"));
    }
}
