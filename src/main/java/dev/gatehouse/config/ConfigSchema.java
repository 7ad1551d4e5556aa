package dev.gatehouse.config;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.policy.model.Kind;
import java.lang.reflect.Type;
import java.time.DayOfWeek;
import java.util.List;
import java.util.Map;

/** The configuration's records as JSON Schema, for the admin API's OpenAPI document and for editors. */
public enum ConfigSchema {
    /** Each value in the one form in which the API gives it. */
    OF_API,
    /** Also the other forms that the file takes: one value for a list, a number for a text, and a variable for anything. */
    OF_FILE;

    private static final Map<Class<?>, String> TYPES =
            Map.of(boolean.class, "boolean", Boolean.class, "boolean", Integer.class, "integer");

    public static ObjectNode ofFile() {
        ObjectNode schema = Json.object()
                .put("$schema", "http://json-schema.org/draft-07/schema#")
                .put("title", "Gatehouse configuration")
                .put("type", "object")
                .put("additionalProperties", false);
        ObjectNode lists = schema.putObject("properties");
        lists.putObject("$schema").put("type", "string");
        for (Kind kind : Kind.values()) {
            lists.putObject(kind.key()).put("type", "array").set("items", OF_FILE.entryOf(kind));
        }
        return schema;
    }

    public ObjectNode entryOf(Kind kind) {
        List<ObjectNode> variants = OptionSchema.variants(kind).entrySet().stream()
                .map(variant -> entryOf(variant.getKey(), variant.getValue()))
                .toList();
        return variants.size() == 1 ? variants.get(0) : Json.object().set("oneOf", Json.tree(variants));
    }

    private ObjectNode entryOf(String type, Class<?> record) {
        ObjectNode schema = groupOf(record);
        ObjectNode properties = schema.withObjectProperty("properties");
        properties.putObject("name").put("type", "string").put("pattern", "^[a-z0-9][a-z0-9-]{0,62}$");
        properties.putObject("description").put("type", "string");
        properties.set("enabled", valueOf(boolean.class).put("default", true));
        schema.withArrayProperty("required").add("name");
        if (!type.isEmpty()) {
            properties.putObject("type").put("const", type);
            schema.withArrayProperty("required").add("type");
        }
        return schema;
    }

    private ObjectNode groupOf(Class<?> record) {
        ObjectNode schema = Json.object().put("type", "object").put("additionalProperties", false);
        for (OptionSchema option : OptionSchema.of(record)) {
            schema.withObjectProperty("properties")
                    .set(option.key(), valueOf(option.type()).put("description", option.explanation()));
            if (option.isRequired()) {
                schema.withArrayProperty("required").add(option.key());
            }
        }
        return schema;
    }

    private ObjectNode valueOf(Type type) {
        Class<?> raw = OptionSchema.rawClass(type);
        if (OptionSchema.isGroup(type)) {
            return groupOf(raw);
        }
        if (raw == Map.class) {
            return Json.object()
                    .put("type", "object")
                    .set("additionalProperties", valueOf(OptionSchema.itemType(type)));
        }
        if (raw == List.class) {
            ObjectNode item = valueOf(OptionSchema.itemType(type));
            ObjectNode list = Json.object().put("type", "array").set("items", item);
            return this == OF_FILE ? anyOf(list, item.deepCopy()) : list;
        }
        return raw == JsonNode.class ? Json.object() : scalarOf(raw);
    }

    private ObjectNode scalarOf(Class<?> type) {
        ObjectNode schema = Json.object().put("type", TYPES.getOrDefault(type, "string"));
        // The file takes a day by any start of its name.
        if (this == OF_API || type != DayOfWeek.class) {
            Scalars.choices(type)
                    .forEach(choice -> schema.withArrayProperty("enum").add(choice));
        }
        if (this == OF_API) {
            return schema;
        }
        return schema.has("enum") || TYPES.containsKey(type)
                ? anyOf(schema, Json.object().put("type", "string").put("pattern", "\\$\\{|^(yes|no|on|off)$"))
                : schema.set("type", Json.tree(List.of("string", "number", "boolean")));
    }

    private static ObjectNode anyOf(ObjectNode usual, ObjectNode other) {
        return Json.object().set("anyOf", Json.array().add(usual).add(other));
    }
}
