package dev.gatehouse.audit;

import com.fasterxml.jackson.databind.JsonNode;
import dev.gatehouse.platform.text.Text;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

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
    // Some spreadsheets split at semicolons whatever the quotes say, so a formula may also begin after one.
    private static final Pattern FORMULA = Pattern.compile("(^|[;,])([\\s\\h\"]*[=+@\\uFF1D\\uFF0B\\uFF0D\\uFF20-])");

    private EventCsv() {}

    /** The header line. It starts with a byte-order mark, without which Excel guesses a code page. */
    public static String header() {
        return "\uFEFF" + String.join(",", COLUMNS) + "\r\n";
    }

    public static String row(JsonNode event) {
        return COLUMNS.stream()
                .map(column -> cell(event.path(column).asText()))
                .collect(Collectors.joining(",", "", "\r\n"));
    }

    static String cell(String text) {
        return '"' + FORMULA.matcher(Text.line(text, 2000)).replaceAll("$1'$2").replace("\"", "\"\"") + '"';
    }
}
