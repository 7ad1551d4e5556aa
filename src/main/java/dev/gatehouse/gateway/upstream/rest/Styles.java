package dev.gatehouse.gateway.upstream.rest;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.net.PercentEscaper;
import dev.gatehouse.platform.json.Json;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Writes a value in one of OpenAPI's styles. All but the style's own punctuation is percent-encoded, whatever allowReserved says. */
final class Styles {
    private static final PercentEscaper ESCAPER = new PercentEscaper("-._~", false);
    private static final int MAX_PLAIN_DIGITS = 100;

    /** One field of a query or a form. The name is as it is, and the value encoded. */
    record Field(String name, String value) {
        String encoded() {
            return encode(name) + "=" + value;
        }
    }

    private Styles() {}

    static String inPath(Endpoint.Input input, JsonNode value) {
        Endpoint.Style style = input.style();
        String name = encode(input.name());
        return switch (style.name()) {
            case "label" -> "." + joined(value, style, style.explode() ? "." : ",", Styles::encode);
            case "matrix" -> {
                if (style.explode() && value.isContainerNode()) {
                    String each = value.isArray() ? ";" + name + "=" : ";";
                    yield each + joined(value, style, each, Styles::encode);
                }
                yield ";" + name + "=" + joined(value, style, ",", Styles::encode);
            }
            default -> joined(value, style, ",", Styles::encode);
        };
    }

    static String inHeader(Endpoint.Input input, JsonNode value) {
        return joined(value, input.style(), ",", text -> text);
    }

    static List<Field> asFields(String name, Endpoint.Style style, JsonNode value) {
        List<Field> fields = new ArrayList<>();
        if (style.name().equals("deepObject")) {
            addDeep(name, value, fields);
        } else if (style.explode() && value.isArray()) {
            value.forEach(item -> fields.add(new Field(name, encode(textOf(item)))));
        } else if (style.explode() && value.isObject()) {
            value.forEachEntry((member, item) -> fields.add(new Field(member, encode(textOf(item)))));
        } else {
            String separator =
                    Map.of("spaceDelimited", "%20", "pipeDelimited", "%7C").getOrDefault(style.name(), ",");
            fields.add(new Field(name, joined(value, style, separator, Styles::encode)));
        }
        return fields;
    }

    /** A structure that the style has no form for is written as JSON. */
    static String textOf(JsonNode value) {
        if (value.isNumber() && Math.abs(value.decimalValue().scale()) < MAX_PLAIN_DIGITS) {
            return value.decimalValue().stripTrailingZeros().toPlainString();
        }
        return value.isContainerNode() ? Json.write(value) : value.isNull() ? "" : value.asText();
    }

    private static void addDeep(String name, JsonNode value, List<Field> fields) {
        if (value.isObject()) {
            value.forEachEntry((member, item) -> {
                if (member.contains("[") || member.contains("]")) {
                    throw new BadArgument(name, "has a member with a bracket in its name");
                }
                addDeep(name + "[" + member + "]", item, fields);
            });
        } else if (value.isArray()) {
            IntStream.range(0, value.size())
                    .forEach(index -> addDeep(name + "[" + index + "]", value.get(index), fields));
        } else {
            fields.add(new Field(name, encode(textOf(value))));
        }
    }

    private static String joined(JsonNode value, Endpoint.Style style, String separator, UnaryOperator<String> escape) {
        if (style.equals(Endpoint.Style.JSON)) {
            return escape.apply(Json.write(value));
        }
        if (value.isObject()) {
            return value.propertyStream()
                    .map(member -> escape.apply(member.getKey())
                            + (style.explode() ? "=" : separator)
                            + escape.apply(textOf(member.getValue())))
                    .collect(Collectors.joining(separator));
        }
        return (value.isArray() ? value.valueStream() : Stream.of(value))
                .map(item -> escape.apply(textOf(item)))
                .collect(Collectors.joining(separator));
    }

    /** The round trip replaces half of a surrogate pair, which cannot be encoded. */
    private static String encode(String text) {
        return ESCAPER.escape(new String(text.getBytes(UTF_8), UTF_8));
    }
}
