package dev.gatehouse.testing;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.platform.json.Json;

/** JSON for tests, written with single quotes. */
public final class TestJson {
    private TestJson() {}

    public static byte[] bytes(String template, Object... values) {
        String json = template.replace('\'', '"');
        return (values.length == 0 ? json : json.formatted(values)).getBytes(UTF_8);
    }

    public static ObjectNode json(String template, Object... values) {
        return Json.parseObject(bytes(template, values));
    }

    /** The whole tree of a node that may hold raw values. */
    public static JsonNode treeOf(JsonNode outline) {
        return Json.parse(Json.bytes(outline));
    }
}
