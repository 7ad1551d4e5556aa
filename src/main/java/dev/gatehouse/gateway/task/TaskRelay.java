package dev.gatehouse.gateway.task;

import static java.util.concurrent.CompletableFuture.completedFuture;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.call.KnownTask;
import dev.gatehouse.gateway.call.ServerCall;
import dev.gatehouse.gateway.protocol.ContentBlocks;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.Methods;
import dev.gatehouse.gateway.protocol.Tasks;
import dev.gatehouse.gateway.upstream.Listener;
import dev.gatehouse.gateway.upstream.Route;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.json.JsonOutline;
import jakarta.inject.Inject;
import java.util.concurrent.CompletableFuture;

/** What tasks add to a call's way back: a new task is recorded before its client hears of it, and each is named by Gatehouse's ID. */
@Service
public class TaskRelay {
    private final TaskStore store;
    private final Workers workers;

    @Inject
    public TaskRelay(TaskStore store, Workers workers) {
        this.store = store;
        this.workers = workers;
    }

    public CompletableFuture<ObjectNode> forClient(ServerCall call, ObjectNode result) {
        Route route = call.route();
        ObjectNode shown = TaskIds.inMeta(route, result);
        String method = call.outgoing().method();
        if (call.task() != null) {
            // The answer to tasks/result is the tool's own result, where a member named taskId is the tool's.
            return completedFuture(method.equals(Tasks.RESULT) ? shown : TaskIds.inTask(route, shown));
        }
        String created = mayStartTask(call) ? Tasks.idOfCreated(result) : null;
        if (created == null) {
            return completedFuture(shown);
        }
        return workers.supply(() -> {
            store.add(call, created, Tasks.lifetimeOf(result));
            call.call().record().startedTask(TaskIds.shown(route, created));
            return route.client().revision().isModern()
                    ? TaskIds.inTask(route, shown)
                    : ContentBlocks.with(
                            shown, Tasks.TASK, TaskIds.inTask(route, JsonOutline.open(shown.path(Tasks.TASK))));
        });
    }

    /** A task's status goes only to a request about that task, for which policy has just been asked. */
    public static Listener forClient(ServerCall call, Listener client) {
        Route route = call.route();
        KnownTask task = call.task();
        return new Listener.Forwarding(client) {
            @Override
            public void onNotification(Message notification) {
                ObjectNode params = TaskIds.inMeta(route, notification.params());
                if (!notification.method().startsWith(Tasks.MODERN_STATUS)) {
                    super.onNotification(notification.withParams(params));
                } else if (task != null && task.taskId().equals(Json.text(params, Tasks.ID))) {
                    super.onNotification(notification.withParams(TaskIds.inTask(route, params)));
                }
            }

            @Override
            public CompletableFuture<Message> onQuestion(Message question) {
                return super.onQuestion(question.withParams(TaskIds.inMeta(route, question.params())));
            }
        };
    }

    private static boolean mayStartTask(ServerCall call) {
        return call.outgoing().method().equals(Methods.CALL_TOOL)
                && (call.route().client().revision().isModern() || call.params().has(Tasks.TASK));
    }
}
