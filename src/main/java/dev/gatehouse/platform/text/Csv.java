package dev.gatehouse.platform.text;

import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Writes CSV that a spreadsheet reads as text. */
public final class Csv {
    // Some spreadsheets split at semicolons whatever the quotes say, so a formula may also begin after one.
    private static final Pattern FORMULA = Pattern.compile("(^|[;,])([\\s\\h\"]*[=+@\\uFF1D\\uFF0B\\uFF0D\\uFF20-])");

    private Csv() {}

    /** It starts with a byte-order mark, without which Excel guesses a code page. */
    public static String header(List<String> columns) {
        return "\uFEFF" + String.join(",", columns) + "\r\n";
    }

    public static String row(Stream<String> values) {
        return values.map(Csv::cell).collect(Collectors.joining(",", "", "\r\n"));
    }

    public static String cell(String text) {
        return '"' + FORMULA.matcher(Text.line(text, 2000)).replaceAll("$1'$2").replace("\"", "\"\"") + '"';
    }
}
