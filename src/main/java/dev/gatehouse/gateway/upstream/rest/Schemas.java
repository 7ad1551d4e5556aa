package dev.gatehouse.gateway.upstream.rest;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.collect.Iterables;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.text.Text;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;

/**
 * Turns the schemas of one operation into JSON Schema 2020-12 that stands by itself. What is referred to is written out where it first
 * appears; from its second appearance on, as in a circle, it is a reference into $defs. So the size grows with the document, not faster.
 */
final class Schemas {
    /** Past either limit a schema takes any value. The API checks the request anyway, and a model cannot read much more. */
    private static final int MAX_SCHEMAS = 800;

    private static final int MAX_DEPTH = 12;
    private static final int MAX_MEMBERS = 300;

    private final Set<String> seen = new HashSet<>();
    private final Map<String, String> definitionNames = new HashMap<>();
    private final Deque<String> undefined = new ArrayDeque<>();
    private final Document document;
    private int count;

    Schemas(Document document) {
        this.document = document;
    }

    ObjectNode convert(JsonNode schema) {
        return convert(schema, 0);
    }

    /** Call it last. */
    ObjectNode definitions() {
        ObjectNode definitions = Json.object();
        while (!undefined.isEmpty()) {
            String reference = undefined.remove();
            definitions.set(
                    definitionNames.get(reference), convert(document.resolved(document.targetOf(reference)), 0));
        }
        return definitions;
    }

    private ObjectNode convert(JsonNode schema, int depth) {
        if (schema.isBoolean() && !schema.booleanValue()) {
            return Json.object().set("not", Json.object());
        }
        ObjectNode converted = SchemaKeywords.plainOnesOf(schema);
        if (++count > MAX_SCHEMAS || depth > MAX_DEPTH) {
            return converted.path("type").asText().equals("array") ? converted.set("items", Json.object()) : converted;
        }
        addProperties(schema, converted, depth);
        addOtherParts(schema, converted, depth);
        if (schema.path("$ref").isTextual()) {
            converted = join(referred(schema.path("$ref").asText(), depth), converted);
        }
        return schema.path("nullable").booleanValue() ? SchemaKeywords.orNull(converted) : converted;
    }

    /** A property that is readOnly belongs only in responses. */
    private void addProperties(JsonNode schema, ObjectNode converted, int depth) {
        Set<String> required = new LinkedHashSet<>(
                schema.path("required").isArray() ? Json.strings(schema.path("required")) : List.of());
        for (Map.Entry<String, JsonNode> property :
                Iterables.limit(schema.path("properties").properties(), MAX_MEMBERS)) {
            if (property.getValue().path("readOnly").booleanValue()
                    || document.resolved(property.getValue()).path("readOnly").booleanValue()) {
                required.remove(property.getKey());
            } else {
                converted
                        .withObjectProperty("properties")
                        .set(property.getKey(), convert(property.getValue(), depth + 1));
            }
        }
        if (!required.isEmpty()) {
            converted.set("required", Json.tree(required));
        }
        JsonNode others = schema.path("additionalProperties");
        boolean listsAll = schema.path("properties").size() <= MAX_MEMBERS && !schema.has("patternProperties");
        if (listsAll && (others.isBoolean() || others.isObject())) {
            converted.set("additionalProperties", others.isBoolean() ? others : convert(others, depth + 1));
        }
    }

    /** Some models' APIs refuse an array without items. Alternatives that were cut short may all fit, so oneOf becomes anyOf. */
    private void addOtherParts(JsonNode schema, ObjectNode converted, int depth) {
        if (schema.path("items").isObject()
                || Json.strings(converted.path("type")).contains("array")) {
            converted.set(
                    "items",
                    convert(schema.path("items").isObject() ? schema.path("items") : Json.object(), depth + 1));
        }
        for (String keyword : List.of("prefixItems", "allOf", "anyOf", "oneOf")) {
            JsonNode parts = schema.path(keyword);
            if (parts.isArray() && !parts.isEmpty() && parts.size() <= MAX_MEMBERS) {
                ArrayNode all = converted.withArrayProperty(keyword.replace("oneOf", "anyOf"));
                parts.forEach(part -> all.add(convert(part, depth + 1)));
            }
        }
    }

    private ObjectNode referred(String reference, int depth) {
        JsonNode target = document.resolved(document.targetOf(reference));
        boolean hasParts = Stream.of(
                        "properties", "items", "prefixItems", "additionalProperties", "allOf", "anyOf", "oneOf")
                .anyMatch(target::has);
        if (seen.add(reference) || !hasParts) {
            return convert(target, depth);
        }
        if (!definitionNames.containsKey(reference)) {
            String name = Text.line(reference.substring(reference.lastIndexOf('/') + 1), 60)
                    .replaceAll("[^A-Za-z0-9_-]", "_");
            definitionNames.put(
                    reference, definitionNames.containsValue(name) ? name + "." + definitionNames.size() : name);
            undefined.add(reference);
        }
        return Json.object().put("$ref", "#/$defs/" + definitionNames.get(reference));
    }

    /** A reference's own description replaces that of its target. Any other keyword beside it holds as well. */
    private static ObjectNode join(ObjectNode target, ObjectNode siblings) {
        boolean onlyDescribe = siblings.propertyStream()
                .allMatch(member -> List.of("description", "title", "default").contains(member.getKey()));
        if (onlyDescribe) {
            return target.setAll(siblings);
        }
        siblings.withArrayProperty("allOf").add(target);
        return siblings;
    }
}
