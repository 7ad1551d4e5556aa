package dev.gatehouse.gateway.catalog;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import dev.gatehouse.gateway.protocol.JavaScriptPatterns;
import dev.gatehouse.platform.async.Outcome;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.text.Text;
import java.net.URLDecoder;
import java.util.ArrayDeque;
import java.util.Collections;
import java.util.Deque;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/**
 * Tells whether the TypeScript SDK can compile a tool's outputSchema. It compiles them all while it reads a list, and throws on the list
 * if one fails. The tool works without its schema, so in doubt the schema is left out.
 */
final class OutputSchemas {
    private static final List<String> NUMBERS = Text.words(
            "minimum maximum exclusiveMinimum exclusiveMaximum multipleOf minLength maxLength minItems maxItems"
                    + " minProperties maxProperties minContains maxContains");

    private static final List<String> TEXTS = Text.words("$id $ref $anchor $schema format pattern");
    private static final List<String> LISTS = Text.words("enum anyOf oneOf allOf prefixItems");
    private static final List<String> SINGLE_SCHEMAS =
            Text.words("additionalProperties additionalItems not if then else contains propertyNames");
    private static final List<String> MAPS =
            Text.words("patternProperties $defs definitions dependencies dependentSchemas dependentRequired");

    /** The compiler refuses these, or follows them in ways that are not checked here. */
    private static final List<String> UNSUPPORTED = Text.words(
            "id $async $dynamicAnchor $recursiveAnchor $dynamicRef $recursiveRef formatMinimum formatMaximum formatExclusiveMinimum formatExclusiveMaximum");

    private static final int MAX_REFERENCES_IN_A_ROW = 32;

    private final Set<JsonNode> checked = Collections.newSetFromMap(new IdentityHashMap<>());
    private final Deque<JsonNode> waiting = new ArrayDeque<>();
    private final Set<String> anchors = new HashSet<>();
    private final JsonNode root;

    private OutputSchemas(JsonNode root) {
        this.root = root;
    }

    static Optional<String> fault(JsonNode schema) {
        return schema.isObject() ? new OutputSchemas(schema).firstFault() : Optional.empty();
    }

    private Optional<String> firstFault() {
        // The compiler collects IDs from everywhere, and keeps them for all of a client's tools.
        if (root.findValues("$id").size() > (root.has("$id") ? 1 : 0)) {
            return Optional.of("it has an $id below its top");
        }
        waiting.add(root);
        while (!waiting.isEmpty()) {
            JsonNode schema = waiting.poll();
            if (schema.isObject() && checked.add(schema)) {
                Optional<String> fault = faultOf(schema);
                if (fault.isPresent()) {
                    return fault;
                }
                ToolSchemas.parts(schema).forEach(waiting::add);
                Stream.of("propertyNames", "additionalItems", "unevaluatedProperties", "unevaluatedItems")
                        .map(schema::path)
                        .forEach(waiting::add);
                schema.path("dependencies").forEach(waiting::add);
            }
        }
        return Optional.empty();
    }

    private Optional<String> faultOf(JsonNode schema) {
        Optional<String> malformed = schema.propertyStream()
                .filter(member -> !isWellFormed(member.getKey(), member.getValue(), schema))
                .map(member -> "the keyword " + member.getKey() + " has a form that clients refuse")
                .findFirst();
        if (malformed.isPresent()) {
            return malformed;
        }
        Optional<String> invalid = ToolSchemas.ownFault(schema);
        if (invalid.isPresent()) {
            return invalid;
        }
        if (schema.has("$ref") && !followReferences(schema)) {
            return Optional.of("a $ref leads to no schema within it");
        }
        boolean patternsCompile = Stream.concat(
                        Stream.ofNullable(schema.path("pattern").textValue()),
                        schema.path("patternProperties").propertyStream().map(Map.Entry::getKey))
                .allMatch(JavaScriptPatterns::compiles);
        return patternsCompile ? Optional.empty() : Optional.of("a pattern is not one that JavaScript accepts");
    }

    private boolean isWellFormed(String keyword, JsonNode value, JsonNode schema) {
        return switch (keyword) {
            case "$id" -> value.asText().matches("(https?://[\\w.-]+)?[\\w./-]+#?");
            case "$anchor" -> value.asText().matches("[A-Za-z_][\\w.-]*") && anchors.add(value.asText());
            case "uniqueItems" -> value.isBoolean();
            case "nullable" ->
                value.isBoolean()
                        && schema.has("type")
                        && (value.asBoolean()
                                || !Json.strings(schema.path("type")).contains("null"));
            default -> hasTypeOf(keyword, value);
        };
    }

    private static boolean hasTypeOf(String keyword, JsonNode value) {
        if (NUMBERS.contains(keyword)) {
            return value.isNumber();
        }
        if (TEXTS.contains(keyword)) {
            return value.isTextual();
        }
        if (LISTS.contains(keyword)) {
            return value.isArray() && !value.isEmpty();
        }
        if (SINGLE_SCHEMAS.contains(keyword)) {
            return value.isObject() || value.isBoolean();
        }
        return MAPS.contains(keyword) ? value.isObject() : !UNSUPPORTED.contains(keyword);
    }

    /** False if they leave the schema, or go round in a circle. What they lead to is checked too. */
    private boolean followReferences(JsonNode schema) {
        JsonNode target = schema;
        for (int step = 0; step < MAX_REFERENCES_IN_A_ROW; step++) {
            target = resolve(target.path("$ref").asText());
            if (!target.has("$ref")) {
                waiting.add(target);
                return target.isObject() || target.isBoolean();
            }
        }
        return false;
    }

    private JsonNode resolve(String reference) {
        String ownId = root.path("$id").asText();
        String local =
                !ownId.isEmpty() && reference.startsWith(ownId + "#") ? reference.substring(ownId.length()) : reference;
        if (!local.equals("#") && !local.startsWith("#/")) {
            return MissingNode.getInstance();
        }
        return Outcome.of(() -> root.at(URLDecoder.decode(local.substring(1).replace("+", "%2B"), UTF_8)))
                .value()
                .orElse(MissingNode.getInstance());
    }
}
