package dev.gatehouse.scim;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.NullNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.base.Enums;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.json.Json;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Applies the operations of a PATCH request (RFC 7644, 3.5.2), in both of Entra ID's dialects and in Okta's. */
final class Patch {
    private static final int MAX_OPERATIONS = 5000;

    private enum Operation {
        ADD,
        REPLACE,
        REMOVE
    }

    private Patch() {}

    /** Returns a changed copy. If one operation is refused, none counts. */
    static ObjectNode apply(JsonNode attributes, JsonNode request) {
        JsonNode operations = Attributes.get(request, "Operations");
        if (!operations.isArray() || operations.isEmpty() || operations.size() > MAX_OPERATIONS) {
            throw Refusal.badRequest(
                    "invalidSyntax", "Operations must be a list of 1 to " + MAX_OPERATIONS + " operations.");
        }
        ObjectNode resource = attributes.deepCopy();
        for (JsonNode written : operations) {
            applyOne(resource, written.deepCopy());
        }
        return resource;
    }

    private static void applyOne(ObjectNode resource, JsonNode written) {
        Operation operation = Enums.getIfPresent(
                        Operation.class,
                        Attributes.get(written, "op").asText().strip().toUpperCase(Locale.ROOT))
                .toJavaUtil()
                .orElseThrow(() -> Refusal.badRequest("invalidSyntax", "op must be add, replace or remove."));
        JsonNode path = Attributes.get(written, "path");
        JsonNode value = Attributes.get(written, "value");
        if (operation != Operation.REMOVE && value.isMissingNode()) {
            throw Attributes.invalid("add and replace need a value.");
        }
        if (path.isTextual() && !path.asText().isBlank()) {
            change(resource, operation, FilterParser.path(path.asText()), value);
        } else if (operation != Operation.REMOVE && value.isObject()) {
            // Entra ID writes whole paths as the keys.
            value.forEachEntry((key, member) -> change(resource, operation, FilterParser.path(key), member));
        } else {
            throw Refusal.badRequest("noTarget", "An operation needs a path, or an object as its value.");
        }
    }

    private static void change(ObjectNode resource, Operation operation, AttributePath path, JsonNode value) {
        ObjectNode holder = path.extension() == null ? resource : objectIn(resource, path.extension());
        String key = Attributes.keyIn(holder, path.attribute());
        Filter filter = path.filter();
        if (filter != null) {
            holder.set(
                    key, changeMatching(Attributes.valuesOf(holder.path(key)), operation, filter, path.part(), value));
        } else if (path.part() == null) {
            changeMember(holder, key, operation, value);
        } else if (holder.path(key).isArray()) {
            holder.set(
                    key,
                    changeMatching(
                            Attributes.valuesOf(holder.path(key)),
                            operation,
                            new Filter.All(List.of()),
                            path.part(),
                            value));
        } else {
            ObjectNode complex = objectIn(holder, key);
            changeMember(complex, Attributes.keyIn(complex, path.part()), operation, value);
        }
    }

    private static void changeMember(ObjectNode holder, String key, Operation operation, JsonNode value) {
        JsonNode present = holder.path(key);
        if (operation == Operation.REMOVE && present.isArray() && !value.isMissingNode() && !value.isNull()) {
            // By the RFC this would remove all. Entra ID means only the members that it lists.
            Set<String> meant = Attributes.valuesOf(value).stream()
                    .map(listed -> Attributes.simpleValueOf(listed).asText())
                    .collect(Collectors.toSet());
            holder.set(
                    key,
                    listOf(present.valueStream()
                            .filter(one -> !meant.contains(
                                    Attributes.simpleValueOf(one).asText()))));
        } else if (operation == Operation.REMOVE) {
            holder.remove(key);
        } else if (operation == Operation.ADD && present.isArray()) {
            holder.set(
                    key,
                    listOf(Stream.concat(present.valueStream(), Attributes.valuesOf(value).stream())
                            .distinct()));
        } else if (present instanceof ObjectNode complex && value.isObject()) {
            merge(complex, value);
        } else {
            holder.set(key, key.equalsIgnoreCase("manager") ? asManager(value) : value);
        }
    }

    /** Entra ID replaces a value that is not there yet, such as a first work address. It is then made from the filter. */
    private static ArrayNode changeMatching(
            List<JsonNode> values, Operation operation, Filter filter, @Nullable String part, JsonNode value) {
        if (operation == Operation.REMOVE && part == null) {
            return listOf(values.stream().filter(one -> !filter.matches(one)));
        }
        ArrayNode all = listOf(values.stream());
        List<JsonNode> matching = values.stream()
                .filter(one -> one.isObject() && filter.matches(one))
                .toList();
        if (matching.isEmpty() && operation != Operation.REMOVE) {
            ObjectNode made = all.addObject();
            filter.equalities().forEach(equality -> made.put(equality.path().attribute(), equality.value()));
            matching = List.of(made);
        }
        for (JsonNode one : matching) {
            if (part == null) {
                merge((ObjectNode) one, value);
            } else {
                changeMember((ObjectNode) one, Attributes.keyIn(one, part), operation, value);
            }
        }
        return all;
    }

    /** Entra ID sends the manager as an object, as a list of one, as a bare ID, and as "" to remove it. */
    private static JsonNode asManager(JsonNode value) {
        String id = Attributes.valuesOf(value).stream()
                .findFirst()
                .map(one -> Attributes.simpleValueOf(one).asText())
                .orElse("");
        return id.isEmpty() ? NullNode.getInstance() : Json.object().put("value", id);
    }

    private static void merge(ObjectNode complex, JsonNode members) {
        members.forEachEntry((name, member) -> complex.set(Attributes.keyIn(complex, name), member));
    }

    private static ObjectNode objectIn(ObjectNode holder, String name) {
        String key = Attributes.keyIn(holder, name);
        return holder.get(key) instanceof ObjectNode object ? object : holder.putObject(key);
    }

    private static ArrayNode listOf(Stream<JsonNode> values) {
        return Json.array().addAll(values.toList());
    }
}
