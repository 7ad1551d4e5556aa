package dev.gatehouse.gateway.upstream.rest;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.collect.ImmutableMap;
import dev.gatehouse.gateway.protocol.JavaScriptPatterns;
import dev.gatehouse.platform.json.Json;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The keywords of a schema that hold no other schema. One that is unknown or malformed is left out, since strict validators refuse it. */
final class SchemaKeywords {
    private static final int MAX_DESCRIPTION = 1000;
    private static final int MAX_CHOICES = 300;
    private static final Set<String> TYPES =
            Set.of("object", "array", "string", "number", "integer", "boolean", "null");
    private static final Set<String> FORMATS =
            Set.of("date-time", "date", "time", "duration", "email", "hostname", "ipv4", "ipv6", "uri", "uuid");
    private static final Map<String, Predicate<JsonNode>> FORMS = ImmutableMap.<String, Predicate<JsonNode>>builder()
            .put("format", value -> FORMATS.contains(value.asText()))
            .put("const", SchemaKeywords::isScalar)
            .put("default", SchemaKeywords::isScalar)
            .put("minimum", SchemaKeywords::isBound)
            .put("maximum", SchemaKeywords::isBound)
            .put("exclusiveMinimum", SchemaKeywords::isBound)
            .put("exclusiveMaximum", SchemaKeywords::isBound)
            .put("multipleOf", value -> isBound(value) && value.asDouble() > 0)
            .put("minLength", SchemaKeywords::isCount)
            .put("maxLength", SchemaKeywords::isCount)
            .put("minItems", SchemaKeywords::isCount)
            .put("maxItems", SchemaKeywords::isCount)
            .put("uniqueItems", JsonNode::isBoolean)
            .put("pattern", value -> value.isTextual() && JavaScriptPatterns.compiles(value.asText()))
            .buildOrThrow();

    private SchemaKeywords() {}

    static ObjectNode plainOnesOf(JsonNode schema) {
        ObjectNode kept = Json.object();
        List<String> types =
                Json.strings(schema.path("type")).stream().distinct().toList();
        if (!types.isEmpty() && TYPES.containsAll(types)) {
            kept.set("type", Json.tree(types.size() == 1 ? types.get(0) : types));
        }
        describe(kept, schema.path("description").textValue());
        JsonNode choices = schema.path("enum");
        if (choices.isArray()
                && !choices.isEmpty()
                && choices.size() <= MAX_CHOICES
                && choices.valueStream().allMatch(SchemaKeywords::isScalar)) {
            kept.putArray("enum").addAll(choices.valueStream().distinct().toList());
        }
        FORMS.forEach((keyword, isWellFormed) -> {
            if (schema.has(keyword) && isWellFormed.test(schema.path(keyword))) {
                kept.set(keyword, schema.path(keyword));
            }
        });
        makeExclusive(schema, kept, "minimum", "exclusiveMinimum");
        makeExclusive(schema, kept, "maximum", "exclusiveMaximum");
        return kept;
    }

    static void describe(ObjectNode schema, @Nullable String description) {
        if (description != null && !description.isBlank()) {
            schema.put("description", cut(description, MAX_DESCRIPTION));
        }
    }

    static String cut(String text, int length) {
        String whole = text.strip();
        return whole.length() <= length
                ? whole
                : whole.substring(0, Character.isHighSurrogate(whole.charAt(length - 1)) ? length - 1 : length) + "...";
    }

    /** What OpenAPI 3.0 writes as nullable. */
    static ObjectNode orNull(ObjectNode schema) {
        if (Stream.of("$ref", "allOf", "anyOf", "const").anyMatch(schema::has)) {
            ObjectNode either = Json.object();
            describe(either, schema.path("description").textValue());
            either.putArray("anyOf")
                    .add(schema.<ObjectNode>without("description"))
                    .addObject()
                    .put("type", "null");
            return either;
        }
        if (schema.has("type")) {
            schema.set(
                    "type",
                    Json.tree(Stream.concat(Json.strings(schema.path("type")).stream(), Stream.of("null"))
                            .distinct()
                            .toList()));
        }
        if (schema.get("enum") instanceof ArrayNode choices
                && choices.valueStream().noneMatch(JsonNode::isNull)) {
            choices.addNull();
        }
        return schema;
    }

    /** OpenAPI 3.0 has a flag beside the bound. */
    private static void makeExclusive(JsonNode schema, ObjectNode kept, String bound, String exclusiveBound) {
        if (schema.path(exclusiveBound).booleanValue() && kept.has(bound)) {
            kept.set(exclusiveBound, kept.remove(bound));
        }
    }

    private static boolean isCount(JsonNode value) {
        return value.isIntegralNumber() && value.asLong() >= 0;
    }

    private static boolean isBound(JsonNode value) {
        return value.isNumber() && Double.isFinite(value.asDouble());
    }

    private static boolean isScalar(JsonNode value) {
        return value.isValueNode() && value.asText().length() <= MAX_DESCRIPTION;
    }
}
