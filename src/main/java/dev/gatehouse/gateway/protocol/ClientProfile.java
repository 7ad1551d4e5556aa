package dev.gatehouse.gateway.protocol;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.json.JsonOutline;
import dev.gatehouse.platform.json.RawJson;
import dev.gatehouse.platform.json.UnreadableJson;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What a client said about itself: once per session in the legacy era, with each request in the modern one. */
public record ClientProfile(
        Revision revision,
        ObjectNode capabilities,
        @Nullable String logLevel,
        @Nullable String session) {
    public static final List<String> LOG_LEVELS =
            List.of("debug", "info", "notice", "warning", "error", "critical", "alert", "emergency");
    private static final int MAX_CAPABILITIES = 16 * 1024;

    /** Tasks are left out: the gateway does not relay them, so no server may be led to start one. */
    public static ClientProfile declared(Revision revision, JsonNode capabilities, @Nullable String logLevel) {
        ObjectNode relayed = RawJson.isObject(capabilities) ? treeOf(capabilities) : Json.object();
        relayed.remove("tasks");
        if (relayed.get("extensions") instanceof ObjectNode extensions) {
            extensions.remove(Message.PREFIX + "tasks");
        }
        return new ClientProfile(revision, relayed, logLevel, null);
    }

    private static ObjectNode treeOf(JsonNode capabilities) {
        try {
            return (ObjectNode) JsonOutline.tree(capabilities, MAX_CAPABILITIES);
        } catch (UnreadableJson e) {
            throw RpcError.invalidParams("The client's capabilities cannot be read: " + e.getMessage() + ".")
                    .withStatus(400);
        }
    }

    public ClientProfile inSession(String handle) {
        return new ClientProfile(revision, capabilities, logLevel, handle);
    }

    public ClientProfile withLogLevel(String level) {
        return new ClientProfile(revision, capabilities, level, session);
    }

    public boolean opensUrls() {
        return capabilities.path("elicitation").has("url") && revision.compareTo(Revision.NEWEST_LEGACY) >= 0;
    }

    public boolean answersQuestions() {
        return capabilities.has("elicitation") || capabilities.has("sampling") || capabilities.has("roots");
    }

    public boolean answers(String method) {
        return switch (method) {
            case Methods.ELICIT -> capabilities.has("elicitation");
            case "sampling/createMessage" -> capabilities.has("sampling");
            case "roots/list" -> capabilities.has("roots");
            default -> false;
        };
    }

    /** A modern client gets no log unless it asks; a legacy one gets all until it sets a level. */
    public @Nullable String wantedLogLevel() {
        return logLevel == null && !revision.isModern() ? LOG_LEVELS.get(0) : logLevel;
    }

    public boolean wantsLog(String level) {
        String wanted = wantedLogLevel();
        return wanted != null && LOG_LEVELS.indexOf(level) >= LOG_LEVELS.indexOf(wanted);
    }
}
