package dev.gatehouse.gateway.methods;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.call.Call;
import dev.gatehouse.gateway.call.KnownTask;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.gateway.protocol.Tasks;
import dev.gatehouse.gateway.routing.ServerPolicy;
import dev.gatehouse.gateway.routing.TaskTargets;
import dev.gatehouse.gateway.task.TaskIds;
import dev.gatehouse.gateway.task.TaskStore;
import dev.gatehouse.gateway.upstream.Listener;
import dev.gatehouse.gateway.upstream.Route;
import dev.gatehouse.gateway.upstream.UpstreamRequest;
import dev.gatehouse.gateway.upstream.Upstreams;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.async.Outcome;
import dev.gatehouse.platform.json.Json;
import jakarta.inject.Inject;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/**
 * Answers a legacy client's tasks/list with the tasks that began in its session. No server's own list is used, because a server that
 * sees one credential for everybody would list everybody's.
 */
@Service
public class TaskList {
    /** Each takes a request to its server. */
    private static final int PAGE_SIZE = 20;

    private final TaskStore tasks;
    private final TaskTargets targets;
    private final ServerPolicy policy;
    private final Upstreams upstreams;

    @Inject
    public TaskList(TaskStore tasks, TaskTargets targets, ServerPolicy policy, Upstreams upstreams) {
        this.tasks = tasks;
        this.targets = targets;
        this.policy = policy;
        this.upstreams = upstreams;
    }

    /** It blocks on the database. A task whose tool is denied, or that its server no longer has, is left out. */
    CompletableFuture<ObjectNode> list(Call call) {
        policy.requireEndpointsServer(call);
        int offset = offsetOf(call);
        List<KnownTask> found = tasks.ofSession(call, offset, PAGE_SIZE + 1);
        List<CompletableFuture<Outcome<ObjectNode>>> states = found.stream()
                .limit(PAGE_SIZE)
                .flatMap(task -> targets.tryRouteTo(call, task).map(route -> stateOf(route, task)).stream())
                .toList();
        return Futures.all(states).thenApply(outcomes -> {
            ObjectNode result = Json.object();
            ArrayNode listed = result.putArray("tasks");
            outcomes.forEach(outcome -> outcome.value().ifPresent(listed::add));
            return found.size() > PAGE_SIZE ? result.put("nextCursor", String.valueOf(offset + PAGE_SIZE)) : result;
        });
    }

    private CompletableFuture<Outcome<ObjectNode>> stateOf(Route route, KnownTask task) {
        UpstreamRequest request = UpstreamRequest.of(Tasks.GET, Json.object().put(Tasks.ID, task.taskId()));
        return Outcome.of(upstreams
                .call(route, request, new Listener.Unattended())
                .thenApply(state -> TaskIds.inTask(route, state).without(Message.META)));
    }

    private static int offsetOf(Call call) {
        String cursor = call.params().hasNonNull("cursor")
                ? call.params().path("cursor").asText()
                : "0";
        if (!cursor.matches("\\d{1,6}")) {
            throw RpcError.invalidParams("The cursor is not one that this list gave.");
        }
        return Integer.parseInt(cursor);
    }
}
