package dev.gatehouse.gateway.methods;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.call.Call;
import dev.gatehouse.gateway.call.KnownTask;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.gateway.protocol.Tasks;
import dev.gatehouse.gateway.routing.TaskTargets;
import dev.gatehouse.gateway.task.TaskIds;
import dev.gatehouse.gateway.task.TaskStore;
import dev.gatehouse.gateway.upstream.Route;
import dev.gatehouse.platform.json.JsonOutline;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** The tasks whose status one subscription asks for, as far as they are the caller's own. */
final class WatchedTasks {
    private static final int MAX_TASKS = 100;

    private final Map<String, KnownTask> byShownId = new LinkedHashMap<>();
    private final TaskTargets targets;
    private final Call call;

    /** It blocks on the database. */
    WatchedTasks(TaskStore store, TaskTargets targets, Call call, JsonNode filter) {
        this.targets = targets;
        this.call = call;
        List<JsonNode> asked = JsonOutline.elements(JsonOutline.open(filter).path(Tasks.IDS), MAX_TASKS + 1);
        if (!asked.isEmpty()) {
            call.client().requireTasks();
        }
        if (asked.size() > MAX_TASKS) {
            throw RpcError.invalidParams("A subscription may name at most " + MAX_TASKS + " tasks.");
        }
        for (JsonNode id : asked) {
            store.find(call, id.asText())
                    .filter(task -> targets.tryRouteTo(call, task).isPresent())
                    .ifPresent(task -> byShownId.put(id.asText(), task));
        }
    }

    List<String> shownIds() {
        return List.copyOf(byShownId.keySet());
    }

    List<String> ownIdsAt(String server) {
        return byShownId.values().stream()
                .filter(task -> task.server().equals(server))
                .map(KnownTask::taskId)
                .toList();
    }

    /** A server's status notification as the client gets it. Empty for another task, and once policy denies the tool. */
    Optional<ObjectNode> forClient(Route route, ObjectNode status) {
        ObjectNode shown = TaskIds.inTask(route, status);
        return Optional.ofNullable(byShownId.get(shown.path(Tasks.ID).asText()))
                .flatMap(task -> targets.tryRouteTo(call, task))
                .filter(allowed -> call.client().firstUndeclaredIn(shown).isEmpty())
                .map(allowed -> JsonOutline.open(call.namespace().show(route.serverName(), shown)));
    }
}
