package dev.gatehouse.audit;

import com.fasterxml.jackson.databind.JsonNode;
import dev.gatehouse.platform.text.Csv;
import java.util.List;

/** Events as CSV that a spreadsheet reads as text. */
public final class EventCsv {
    private static final List<String> COLUMNS = List.of(
            "time",
            "type",
            "outcome",
            "userId",
            "idp",
            "userName",
            "client",
            "server",
            "method",
            "tool",
            "policy",
            "address",
            "reason",
            "durationMs",
            "id");

    private EventCsv() {}

    public static String header() {
        return Csv.header(COLUMNS);
    }

    public static String row(JsonNode event) {
        return Csv.row(COLUMNS.stream().map(column -> event.path(column).asText()));
    }
}
