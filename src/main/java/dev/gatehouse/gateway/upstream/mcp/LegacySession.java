package dev.gatehouse.gateway.upstream.mcp;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.protocol.McpHeaders;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.Methods;
import dev.gatehouse.gateway.protocol.Results;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.gateway.protocol.Tasks;
import dev.gatehouse.gateway.upstream.Access;
import dev.gatehouse.gateway.upstream.Listener;
import dev.gatehouse.gateway.upstream.UpstreamFailure;
import dev.gatehouse.gateway.upstream.UpstreamRequest;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.json.JsonOutline;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.CompletableFuture;

/** A server of a revision before 2026-07-28. If it gave a session ID, it also has a {@link SideStream}. */
final class LegacySession extends McpSession {
    LegacySession(Services services, Access access, OpenSession open) {
        super(services, access, open);
    }

    /** An empty cursor ends the list in this era. */
    @Override
    CompletableFuture<ObjectNode> readPage(UpstreamRequest request, Duration timeout) {
        return ask(request, timeout)
                .thenApply(page -> Json.text(page, "nextCursor") == null ? page.without("nextCursor") : page);
    }

    @Override
    CompletableFuture<ObjectNode> call(UpstreamRequest request, Listener listener) {
        if (request.method().equals(Methods.SET_LOG_LEVEL)) {
            return passLogLevelOn();
        }
        boolean awaitsTask = request.needsTask() && !request.params().hasNonNull(Tasks.TASK);
        return passLogLevelOn()
                .thenCompose(unused -> awaitsTask ? callAsTask(request, listener) : callDirectly(request, listener));
    }

    @Override
    CompletableFuture<ObjectNode> listen(ObjectNode filter, Listener listener) {
        SideStream side = open().side();
        if (side != null) {
            return side.listen(this, Json.strings(filter.path("resourceSubscriptions")), listener);
        }
        // Without a session the server has nothing to announce.
        listener.onNotification(Message.notification(Methods.ACKNOWLEDGED, Json.object()));
        return listener.cancelled().thenApply(unused -> Json.object());
    }

    @Override
    void adapt(UpstreamRequest request, ObjectNode params, ObjectNode meta, Map<String, String> headers) {
        headers.keySet().removeIf(name -> name.startsWith(McpHeaders.PARAM));
        params.remove(Results.INPUT_RESPONSES);
        params.remove(Results.REQUEST_STATE);
        if (params.has(Tasks.TASK) && !handshake().offers(Tasks.CAPABILITY)) {
            params.remove(Tasks.TASK);
        }
    }

    @Override
    void announceCancellation(Message request) {
        if (!request.method().equals(Methods.INITIALIZE)) {
            followUp(Message.notification(Methods.CANCELLED, Json.object().set("requestId", request.id())));
        }
    }

    @Override
    boolean resumesStreams() {
        return true;
    }

    /** A modern server may refuse a legacy request merely for its missing metadata. */
    @Override
    boolean signalsOtherEra(RpcError error, String method) {
        boolean aboutMetadata = method.endsWith("/list") || error.getMessage().contains(Message.META);
        return error.hasModernCode() || (error.code() == RpcError.INVALID_PARAMS && aboutMetadata);
    }

    /** A call may leave state at the server, so from the first one on the side stream is kept open. */
    private CompletableFuture<ObjectNode> callDirectly(UpstreamRequest request, Listener listener) {
        Duration timeout = request.method().equals(Tasks.RESULT)
                ? PendingRequest.LONGEST_CALL
                : access().server().timeout();
        PendingRequest pending = prepare(request, listener, timeout);
        SideStream side = open().side();
        return side == null ? pending.start().result() : side.run(this, pending);
    }

    /** For a tool that runs only as a task, and a client that asked for none. The client sees a plain call that takes its time. */
    private CompletableFuture<ObjectNode> callAsTask(UpstreamRequest request, Listener listener) {
        ObjectNode asTask = JsonOutline.open(request.params()).set(Tasks.TASK, Json.object());
        return callDirectly(request.withParams(asTask), listener).thenCompose(created -> {
            String taskId = Tasks.idOfCreated(created);
            return taskId == null ? completedFuture(created) : awaitTask(taskId, listener);
        });
    }

    private CompletableFuture<ObjectNode> awaitTask(String taskId, Listener listener) {
        ObjectNode named = Json.object().put(Tasks.ID, taskId);
        CompletableFuture<ObjectNode> result = callDirectly(UpstreamRequest.of(Tasks.RESULT, named), listener);
        return result.exceptionally(failure -> {
            if (listener.cancelled().isDone()) {
                Futures.detach(ask(
                        UpstreamRequest.of(Tasks.CANCEL, named),
                        access().server().listTimeout()));
            }
            throw UpstreamFailure.afterSending(Futures.cause(failure));
        });
    }

    /** A server that refuses the level still gets the call, and its log is filtered on the way out. */
    private CompletableFuture<ObjectNode> passLogLevelOn() {
        String level = access().route().client().logLevel();
        if (level == null || !handshake().offers("logging") || !open().changeLogLevel(level)) {
            return completedFuture(Json.object());
        }
        return ask(
                        UpstreamRequest.of(Methods.SET_LOG_LEVEL, Json.object().put("level", level)),
                        access().server().listTimeout())
                .handle((result, failure) -> Json.object());
    }

    /** For a request that is safe to repeat. Some servers only accept it on its POST and answer on the side stream, which is then opened. */
    private CompletableFuture<ObjectNode> ask(UpstreamRequest request, Duration timeout) {
        SideStream side = open().side();
        if (side != null && side.bringsResults()) {
            return side.run(this, prepare(request, new Listener.Unattended(), timeout));
        }
        return prepare(request, new Listener.Unattended(), timeout)
                .start()
                .result()
                .exceptionallyCompose(
                        failure -> side != null && UpstreamFailure.is(failure, UpstreamFailure.Fault.UNANSWERED)
                                ? side.run(this, prepare(request, new Listener.Unattended(), timeout))
                                : failedFuture(failure));
    }
}
