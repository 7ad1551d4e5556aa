package dev.gatehouse.scim;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.BooleanNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.directory.DirectoryEntry;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.text.Text;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** Reads and tidies the attributes of a user or a group. Their names are the same in any case (RFC 7643, 2.1). */
final class Attributes {
    private static final int MAX_NAME_LENGTH = 512;
    private static final int MAX_USER_BYTES = 64 * 1024;
    private static final int MAX_DEPTH = 10;
    private static final int MAX_MEMBERS = 100_000;

    /** Gatehouse sets these itself. The password is one that Okta makes up, or the user's own, and is never kept. */
    private static final List<String> NOT_KEPT = List.of("id", "meta", "schemas", "password", "groups");

    private static final List<String> SPELLINGS =
            List.of("userName", "displayName", "externalId", "active", "members", "emails", "name", "value", "primary");

    private Attributes() {}

    static JsonNode get(JsonNode holder, String name) {
        return holder.path(keyIn(holder, name));
    }

    /** The spelling that the object already has for the name, or else the usual one. */
    static String keyIn(JsonNode holder, String name) {
        return holder.propertyStream()
                .map(Map.Entry::getKey)
                .filter(name::equalsIgnoreCase)
                .findFirst()
                .orElseGet(() -> spelling(name));
    }

    /** The attributes as they are stored. A user stays as active as before unless the request says otherwise. */
    static ObjectNode checked(DirectoryEntry before, JsonNode given) {
        ObjectNode attributes = (ObjectNode) tidied(given, 0);
        attributes.properties().removeIf(member -> NOT_KEPT.stream().anyMatch(member.getKey()::equalsIgnoreCase));
        String nameAttribute = before.type().nameAttribute();
        JsonNode name = attributes.path(nameAttribute);
        if (!name.isTextual()
                || name.asText().isBlank()
                || !Text.line(name.asText(), MAX_NAME_LENGTH).equals(name.asText())) {
            throw invalid(nameAttribute + " must be one line of at most " + MAX_NAME_LENGTH + " characters.");
        }
        JsonNode externalId = attributes.path(DirectoryEntry.EXTERNAL_ID);
        if (externalId.isContainerNode() || externalId.asText().length() > MAX_NAME_LENGTH) {
            throw invalid("externalId must be a text of at most " + MAX_NAME_LENGTH + " characters.");
        }
        if (before.type() == DirectoryEntry.Type.GROUP) {
            return attributes.set(DirectoryEntry.MEMBERS, membersIn(attributes.path(DirectoryEntry.MEMBERS)));
        }
        if (Json.bytes(attributes).length > MAX_USER_BYTES) {
            throw invalid("A user may have at most 64 KiB of attributes.");
        }
        JsonNode active = attributes.path(DirectoryEntry.ACTIVE);
        attributes.remove(DirectoryEntry.MEMBERS);
        return attributes.put(DirectoryEntry.ACTIVE, active.isMissingNode() ? !before.blocksItsUser() : flagOf(active));
    }

    /** A list as it is, and any other value as a list of one. */
    static List<JsonNode> valuesOf(JsonNode value) {
        if (value.isMissingNode() || value.isNull()) {
            return List.of();
        }
        return value.isArray() ? value.valueStream().toList() : List.of(value);
    }

    /** What a complex value stands for in a comparison, such as a member's ID. */
    static JsonNode simpleValueOf(JsonNode value) {
        return value.isObject() ? get(value, "value") : value;
    }

    static Refusal invalid(String message) {
        return Refusal.badRequest("invalidValue", message);
    }

    /** Entra ID sends "False" as text, and has sent it inside a list of one. */
    private static boolean flagOf(JsonNode value) {
        List<JsonNode> values = valuesOf(value);
        String text = values.size() == 1 ? simpleValueOf(values.get(0)).asText().strip() : "";
        if (!text.equalsIgnoreCase("true") && !text.equalsIgnoreCase("false")) {
            throw invalid("active must be true or false.");
        }
        return Boolean.parseBoolean(text);
    }

    private static ArrayNode membersIn(JsonNode given) {
        Set<String> ids = new LinkedHashSet<>();
        for (JsonNode member : valuesOf(given)) {
            JsonNode id = simpleValueOf(member);
            if (!id.isTextual() || id.asText().length() > MAX_NAME_LENGTH) {
                throw invalid("Each of the members needs a value: the id of a user or a group.");
            }
            ids.add(id.asText());
        }
        if (ids.size() > MAX_MEMBERS) {
            throw invalid("A group may have at most " + MAX_MEMBERS + " members.");
        }
        ArrayNode members = Json.array();
        ids.forEach(id -> members.addObject().put("value", id));
        return members;
    }

    /** A copy without nulls, in the usual spellings. */
    private static JsonNode tidied(JsonNode value, int depth) {
        if (depth > MAX_DEPTH) {
            throw invalid("Attributes may be nested " + MAX_DEPTH + " deep.");
        }
        if (value.isArray()) {
            return Json.array()
                    .addAll(value.valueStream()
                            .map(item -> tidied(item, depth + 1))
                            .toList());
        }
        if (!value.isObject()) {
            return value;
        }
        ObjectNode copy = Json.object();
        value.forEachEntry((written, member) -> {
            String name = spelling(written);
            boolean flagAsText = name.equals("primary") && member.isTextual();
            JsonNode tidy =
                    flagAsText ? BooleanNode.valueOf(Boolean.parseBoolean(member.asText())) : tidied(member, depth + 1);
            if (!member.isNull() && copy.replace(name, tidy) != null) {
                throw invalid("The attribute " + Text.quote(name) + " is there twice, in two spellings.");
            }
        });
        return copy;
    }

    private static String spelling(String name) {
        return SPELLINGS.stream().filter(name::equalsIgnoreCase).findFirst().orElse(name);
    }
}
