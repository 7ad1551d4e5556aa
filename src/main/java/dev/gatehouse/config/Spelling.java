package dev.gatehouse.config;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.BooleanNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import com.google.common.primitives.Primitives;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.model.Kind;
import java.lang.reflect.Type;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/** Tidies what a person wrote: keys in any letter case, stray spaces, one value where a list is due. Reports unknown keys. */
public final class Spelling {
    private static final List<String> COMMON_KEYS = List.of("name", "type", "description", "enabled");

    private final Problems problems;

    public Spelling(Problems problems) {
        this.problems = problems;
    }

    public List<Item> items(JsonNode root, boolean fromFile) {
        List<Item> items = new ArrayList<>();
        if (!root.isObject() && !root.isNull()) {
            problems.add("", "the top level must be keys such as accessPolicies, each with a list");
        }
        // Editors find a JSON file's schema by this key.
        JsonNode lists = root instanceof ObjectNode object
                ? Json.object().<ObjectNode>setAll(object).without("$schema")
                : root;
        known(lists, "", Arrays.stream(Kind.values()).map(Kind::key).toList()).forEach((key, list) -> {
            if (!list.isArray()) {
                problems.add(key, "must be a list; start each entry with '- name:'");
                return;
            }
            Set<String> names = new HashSet<>();
            for (int i = 0; i < list.size(); i++) {
                item(Kind.withKey(key).orElseThrow(), list.get(i), i + 1, fromFile)
                        .ifPresent(item -> {
                            if (!names.add(item.name())) {
                                problems.add(item.id(), "this name is used twice; rename or remove one");
                            }
                            items.add(item);
                        });
            }
        });
        return items;
    }

    public Optional<Item> item(Kind kind, JsonNode written, int position, boolean fromFile) {
        String name = member(written, "name");
        String path = Item.id(kind, name.isEmpty() ? "#" + position : name);
        if (name.isEmpty()) {
            problems.add(path + "/name", "is missing; every entry needs a name");
            return Optional.empty();
        }
        Map<String, Class<?>> variants = OptionSchema.variants(kind);
        boolean typed = !variants.containsKey("");
        String type = typed ? member(written, "type").toLowerCase(Locale.ROOT) : "";
        Class<?> record = variants.get(type);
        ObjectNode document = Json.object().put("name", name);
        if (typed) {
            document.put("type", type);
        }
        if (record != null) {
            List<String> keys = Stream.concat(
                            COMMON_KEYS.stream().filter(key -> typed || !key.equals("type")),
                            OptionSchema.of(record).stream().map(OptionSchema::key))
                    .toList();
            Map<String, JsonNode> members = known(written, path, keys);
            Optional.ofNullable(members.get("description"))
                    .map(text -> value(String.class, text, path))
                    .filter(text -> !text.asText().isEmpty() || text.isContainerNode())
                    .ifPresent(text -> document.set("description", text));
            Optional.ofNullable(members.get("enabled"))
                    .ifPresent(flag -> document.set("enabled", value(boolean.class, flag, path)));
            document.setAll(group(record, members, path));
        }
        return Optional.of(new Item(kind, document, fromFile, 0));
    }

    private ObjectNode group(Class<?> record, Map<String, JsonNode> members, String path) {
        ObjectNode group = Json.object();
        for (OptionSchema schema : OptionSchema.of(record)) {
            JsonNode written = members.get(schema.key());
            if (written != null) {
                JsonNode tidy = value(schema.type(), written, path + "/" + schema.key());
                group.set(schema.key(), schema.option().names().length == 0 ? tidy : inLowerCase(tidy));
            }
        }
        return group;
    }

    private JsonNode value(Type type, JsonNode written, String path) {
        Class<?> raw = OptionSchema.rawClass(type);
        if (raw == List.class) {
            if (written.isTextual() && looksLikeSeveral(Text.trim(written.asText()), path)) {
                problems.add(
                        path,
                        "looks like several values; write [one, two], with quotes around one that has a space or a comma");
            }
            ArrayNode list = Json.array();
            (written.isArray() ? written : List.of(written))
                    .forEach(item -> list.add(value(OptionSchema.itemType(type), item, path + "/" + list.size())));
            return list;
        }
        if (raw == Map.class && written.isObject()) {
            ObjectNode map = Json.object();
            written.forEachEntry(
                    (key, item) -> map.set(key, value(OptionSchema.itemType(type), item, path + "/" + key)));
            return map;
        }
        if (OptionSchema.isGroup(type) && written.isObject()) {
            return group(
                    raw,
                    known(
                            written,
                            path,
                            OptionSchema.of(raw).stream().map(OptionSchema::key).toList()),
                    path);
        }
        if (raw == JsonNode.class || !written.isValueNode() || written.isNull()) {
            return written;
        }
        String text = Text.trim(written.asText());
        if (Primitives.unwrap(raw) == boolean.class && text.matches("(?i)true|false|yes|no|on|off")) {
            return BooleanNode.valueOf(Boolean.TRUE.equals(Scalars.parse(raw, text)));
        }
        return raw == Integer.class && written.isInt() ? written : TextNode.valueOf(text);
    }

    /**
     * True if a single text seems to be meant as a list. Read as one pattern, `deny: a, b` would deny neither. A space
     * counts only under deny, approve and a rule's tools, because elsewhere it is common, as in a group's name.
     */
    private static boolean looksLikeSeveral(String text, String path) {
        return text.matches(
                path.matches("(?s).*/(deny|approve|rules/\\d+/tools)") ? "(?s).*[,;\\s].*" : "(?s).*[,;].*");
    }

    /** The members of an object under their proper keys. */
    private Map<String, JsonNode> known(JsonNode object, String path, List<String> keys) {
        Map<String, JsonNode> members = new LinkedHashMap<>();
        object.forEachEntry((written, value) -> {
            // In {secret:abc}, for want of a space, the secret is part of the key.
            String shown = written.replaceFirst("(?s)([:=]).+", "$1...");
            String at = path.isEmpty() ? shown : path + "/" + shown;
            String key =
                    keys.stream().filter(written::equalsIgnoreCase).findFirst().orElse(null);
            if (key == null) {
                problems.add(
                        at,
                        "unknown key " + Text.quote(shown) + "; "
                                + (shown.equals(written)
                                        ? Problems.suggestion(written, keys)
                                        : "write a colon and a space after a key"));
            } else if (value.isNull()) {
                // Most likely its lines were commented out. Read as absent, `allow:` or `trustProviders:` would admit
                // more, not less.
                if (!path.isEmpty() && !key.equals("description")) {
                    problems.add(at, "has no value; give one, or remove the key");
                }
            } else if (members.put(key, value) != null) {
                problems.add(at, "is given twice; keep one");
            }
        });
        return members;
    }

    private static String member(JsonNode object, String key) {
        return object.propertyStream()
                .filter(member -> member.getKey().equalsIgnoreCase(key)
                        && !member.getValue().isNull())
                .map(member -> Text.trim(member.getValue().asText()))
                .findFirst()
                .orElse("");
    }

    private static JsonNode inLowerCase(JsonNode names) {
        if (names.isArray()) {
            return Json.array()
                    .addAll(names.valueStream().map(Spelling::inLowerCase).toList());
        }
        return names.isTextual() ? TextNode.valueOf(names.asText().toLowerCase(Locale.ROOT)) : names;
    }
}
