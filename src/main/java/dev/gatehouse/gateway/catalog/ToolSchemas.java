package dev.gatehouse.gateway.catalog;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.text.Text;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/** Checks each tool's definition alone, because clients that meet one bad tool drop the whole list. */
final class ToolSchemas {
    private static final Set<String> TYPES =
            Set.of("object", "array", "string", "number", "integer", "boolean", "null");
    private static final List<String> SCHEMA_MAPS =
            List.of("properties", "patternProperties", "$defs", "definitions", "dependentSchemas");
    private static final List<String> SCHEMAS = List.of(
            "items",
            "prefixItems",
            "additionalProperties",
            "anyOf",
            "oneOf",
            "allOf",
            "not",
            "if",
            "then",
            "else",
            "contains");
    private static final String HEADER = MirroredArguments.ANNOTATION;
    private static final Set<String> HINTS =
            Set.of("readOnlyHint", "destructiveHint", "idempotentHint", "openWorldHint");

    private ToolSchemas() {}

    static Optional<String> fault(JsonNode tool) {
        JsonNode input = tool.path("inputSchema");
        if (!input.path("type").asText().equals("object")) {
            return Optional.of("its inputSchema is not of type object");
        }
        for (String member : List.of("outputSchema", "annotations", Message.META)) {
            if (tool.hasNonNull(member) && !tool.path(member).isObject()) {
                return Optional.of("its " + member + " is not an object");
            }
        }
        if (Stream.of("description", "title")
                .anyMatch(
                        member -> tool.hasNonNull(member) && !tool.path(member).isTextual())) {
            return Optional.of("its description or title is not text");
        }
        if (tool.path("annotations")
                .propertyStream()
                .anyMatch(hint -> HINTS.contains(hint.getKey())
                        && !hint.getValue().isBoolean()
                        && !hint.getValue().isNull())) {
            return Optional.of("a hint in its annotations is not a boolean");
        }
        if (headerAnnotations(input) != MirroredArguments.of(input).headers().size()) {
            return Optional.of("its " + HEADER + " annotations are malformed, repeated or misplaced");
        }
        return Stream.of(input, tool.path("outputSchema"))
                .filter(JsonNode::isObject)
                .flatMap(ToolSchemas::faults)
                .findFirst();
    }

    /** Rewrites what is legal or harmless but trips strict clients. The meaning stays the same. */
    static void smooth(ObjectNode tool, boolean forLegacy) {

        if (forLegacy && !tool.path("outputSchema").path("type").asText().equals("object")) {
            tool.remove("outputSchema");
        }
        for (String schema : List.of("inputSchema", "outputSchema")) {
            if (tool.path(schema).get("properties") instanceof ObjectNode properties) {
                properties.properties().stream()
                        .filter(property -> property.getValue().isBoolean())
                        .forEach(property -> property.setValue(
                                property.getValue().asBoolean()
                                        ? Json.object()
                                        : Json.object().set("not", Json.object())));
            }
        }
    }

    private static Stream<String> faults(JsonNode schema) {
        return ownFault(schema).map(Stream::of).orElseGet(() -> parts(schema).flatMap(ToolSchemas::faults));
    }

    /** What is wrong with a schema itself, apart from the schemas within it. */
    static Optional<String> ownFault(JsonNode schema) {
        if (!schema.isObject() && !schema.isBoolean()) {
            return Optional.of("a part of its schema is not a schema");
        }
        if (schema.has("type")
                && (Json.strings(schema.path("type")).isEmpty()
                        || !TYPES.containsAll(Json.strings(schema.path("type"))))) {
            return Optional.of("its schema has the type "
                    + Text.line(schema.path("type").toString(), 40) + ", which JSON Schema lacks");
        }
        if ((schema.has("required")
                        && !(schema.path("required").isArray()
                                && schema.path("required").valueStream().allMatch(JsonNode::isTextual)))
                || (schema.has("properties") && !schema.path("properties").isObject())) {
            return Optional.of("required or properties in its schema has the wrong form");
        }
        return Optional.empty();
    }

    private static long headerAnnotations(JsonNode schema) {
        return (schema.has(HEADER) ? 1 : 0)
                + parts(schema).mapToLong(ToolSchemas::headerAnnotations).sum();
    }

    /** The schemas directly within a schema. */
    static Stream<JsonNode> parts(JsonNode schema) {
        return Stream.concat(
                SCHEMA_MAPS.stream().flatMap(keyword -> schema.path(keyword).valueStream()),
                SCHEMAS.stream()
                        .filter(schema::has)
                        .map(schema::path)
                        .flatMap(nested -> nested.isArray() ? nested.valueStream() : Stream.of(nested)));
    }
}
