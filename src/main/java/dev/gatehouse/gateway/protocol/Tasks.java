package dev.gatehouse.gateway.protocol;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.json.JsonOutline;
import jakarta.ws.rs.GET;
import java.time.Duration;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The wire format of tasks. In revision 2025-11-25 the client asks for one, with params.task. In 2026-07-28 they are an extension:
 * the client declares it, and the server decides.
 */
public final class Tasks {
    /** The capability in revision 2025-11-25. */
    public static final String CAPABILITY = "tasks";

    public static final String EXTENSION = Message.PREFIX + "tasks";

    /** The key in _meta by which a legacy message names the task that it belongs to. */
    public static final String RELATED = Message.PREFIX + "related-task";

    public static final String TASK = "task";
    public static final String ID = "taskId";

    /** The member of a subscription's filter. */
    public static final String IDS = "taskIds";

    public static final String GET = "tasks/get";
    public static final String CANCEL = "tasks/cancel";
    public static final String UPDATE = "tasks/update";
    public static final String RESULT = "tasks/result";
    public static final String LIST = "tasks/list";
    public static final String MODERN_STATUS = "notifications/tasks";
    public static final String LEGACY_STATUS = "notifications/tasks/status";

    private static final Set<String> ABOUT_ONE_TASK = Set.of(GET, CANCEL, UPDATE, RESULT);

    private Tasks() {}

    public static boolean isAboutOneTask(String method) {
        return ABOUT_ONE_TASK.contains(method);
    }

    /** The ID of the task that a call's result announces, in either era. Null for any other result. */
    public static @Nullable String idOfCreated(ObjectNode result) {
        if (result.path(Results.TYPE).asText().equals(TASK)) {
            return Json.text(result, ID);
        }
        return result.has(TASK) ? Json.text(JsonOutline.pick(result.path(TASK), Set.of(ID)), ID) : null;
    }

    /** How long the server says that it keeps the task that a result announces. */
    public static Optional<Duration> lifetimeOf(ObjectNode created) {
        JsonNode millis = created.has(TASK)
                ? JsonOutline.pick(created.path(TASK), Set.of("ttl")).path("ttl")
                : created.path("ttlMs");
        return millis.asLong() > 0 ? Optional.of(Duration.ofMillis(millis.asLong())) : Optional.empty();
    }

    public static ObjectNode asCapabilities() {
        return Json.object().set("extensions", Json.object().set(EXTENSION, Json.object()));
    }

    /** True for the error of a modern server that runs the call only for a client that takes tasks. */
    public static boolean isDemandedBy(RpcError error) {
        JsonNode required = JsonOutline.open(error.json().path("data")).path("requiredCapabilities");
        return error.code() == RpcError.MISSING_CAPABILITY
                && JsonOutline.open(JsonOutline.open(required).path("extensions"))
                        .has(EXTENSION);
    }
}
