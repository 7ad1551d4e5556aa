package dev.gatehouse.gateway.catalog;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.naming.ShownUris;
import dev.gatehouse.platform.async.Outcome;
import dev.gatehouse.platform.json.Json;
import java.time.OffsetDateTime;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.regex.Pattern;

/**
 * Keeps one untidy entry from costing a whole list. The official SDKs check every member that MCP defines, and throw on the list if one
 * is null or of another form. An optional member like that is left out, and the entry stays usable.
 */
final class EntryShapes {
    private static final Pattern DATE_WITH_ZONE =
            Pattern.compile("\\d{4}-\\d\\d-\\d\\dT\\d\\d:\\d\\d:\\d\\d(\\.\\d{1,9})?(Z|[+-]\\d\\d:\\d\\d)");

    private static final Pattern WEB_URL_WITH_HOST = Pattern.compile("(?si)https?://[^\\s/?#<>{}|^\\\\]+([/?#].*)?");

    private static final Map<String, Predicate<JsonNode>> OF_ENTRY = Map.of(
            "title", JsonNode::isTextual,
            "description", JsonNode::isTextual,
            "mimeType", JsonNode::isTextual,
            "size", JsonNode::isIntegralNumber,
            "icons", icons -> isListOf(icons, icon -> icon.path("src").isTextual()),
            "annotations", JsonNode::isObject,
            "execution", JsonNode::isObject,
            "outputSchema", JsonNode::isObject,
            "arguments", JsonNode::isArray,
            "_meta", JsonNode::isObject);

    private static final Map<String, Predicate<JsonNode>> OF_ANNOTATIONS = Map.of(
            "title", JsonNode::isTextual,
            "readOnlyHint", JsonNode::isBoolean,
            "destructiveHint", JsonNode::isBoolean,
            "idempotentHint", JsonNode::isBoolean,
            "openWorldHint", JsonNode::isBoolean,
            "audience", roles -> isListOf(roles, oneOf("user", "assistant")),
            "priority", number -> number.isNumber() && number.asDouble() >= 0 && number.asDouble() <= 1,
            "lastModified", EntryShapes::isDateWithZone);

    private static final Map<String, Predicate<JsonNode>> OF_EXECUTION =
            Map.of("taskSupport", oneOf("required", "optional", "forbidden"));

    private static final Map<String, Predicate<JsonNode>> OF_ICON = Map.of(
            "mimeType",
            JsonNode::isTextual,
            "sizes",
            sizes -> isListOf(sizes, JsonNode::isTextual),
            "theme",
            oneOf("light", "dark"));

    private static final Map<String, Predicate<JsonNode>> OF_ARGUMENT =
            Map.of("title", JsonNode::isTextual, "description", JsonNode::isTextual, "required", JsonNode::isBoolean);

    private EntryShapes() {}

    /** Why no client may get the entry, if leaving something out cannot mend it. */
    static Optional<String> fault(ListKind kind, JsonNode entry) {
        String key = Json.text(entry, kind.key());
        if (key == null || !entry.path("name").isTextual()) {
            return Optional.of("it has no name or URI");
        }
        return switch (kind) {
            case TOOLS -> ToolSchemas.fault(entry);
            case PROMPTS ->
                Optional.of("its arguments are not a list of objects with names")
                        .filter(fault -> entry.hasNonNull("arguments")
                                && !isListOf(
                                        entry.path("arguments"),
                                        argument -> argument.path("name").isTextual()));
            case RESOURCES ->
                Optional.of("its URL has no valid host")
                        .filter(fault -> ShownUris.isWeb(key)
                                && !WEB_URL_WITH_HOST.matcher(key).matches());
            case TEMPLATES -> Optional.empty();
        };
    }

    static void tidy(ObjectNode entry) {
        keepWellFormed(entry, OF_ENTRY);
        keepWellFormed(entry.path("annotations"), OF_ANNOTATIONS);
        keepWellFormed(entry.path("execution"), OF_EXECUTION);
        entry.path("icons").forEach(icon -> keepWellFormed(icon, OF_ICON));
        entry.path("arguments").forEach(argument -> keepWellFormed(argument, OF_ARGUMENT));
    }

    private static void keepWellFormed(JsonNode holder, Map<String, Predicate<JsonNode>> forms) {
        if (holder instanceof ObjectNode object) {
            forms.forEach((member, isWellFormed) -> {
                if (object.has(member) && !isWellFormed.test(object.path(member))) {
                    object.remove(member);
                }
            });
        }
    }

    private static boolean isListOf(JsonNode list, Predicate<JsonNode> isItem) {
        return list.isArray() && list.valueStream().allMatch(isItem);
    }

    private static Predicate<JsonNode> oneOf(String... words) {
        return value -> value.isTextual() && List.of(words).contains(value.asText());
    }

    private static boolean isDateWithZone(JsonNode date) {
        return DATE_WITH_ZONE.matcher(date.asText()).matches()
                && Outcome.of(() -> OffsetDateTime.parse(date.asText())).value().isPresent();
    }
}
