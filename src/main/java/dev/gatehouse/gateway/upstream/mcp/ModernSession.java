package dev.gatehouse.gateway.upstream.mcp;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.protocol.ClientProfile;
import dev.gatehouse.gateway.protocol.McpHeaders;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.Methods;
import dev.gatehouse.gateway.protocol.Results;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.gateway.protocol.Tasks;
import dev.gatehouse.gateway.upstream.Access;
import dev.gatehouse.gateway.upstream.Listener;
import dev.gatehouse.gateway.upstream.UpstreamRequest;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.json.Json;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;

/** A server of revision 2026-07-28. It keeps no state, so each request carries the client's capabilities and mirrors itself in headers. */
final class ModernSession extends McpSession {
    private static final Duration LONGEST_SUBSCRIPTION = Duration.ofDays(1);

    ModernSession(Services services, Access access, OpenSession open) {
        super(services, access, open);
    }

    @Override
    CompletableFuture<ObjectNode> readPage(UpstreamRequest request, Duration timeout) {
        return prepare(request, new Listener.Unattended(), timeout).start().result();
    }

    @Override
    CompletableFuture<ObjectNode> call(UpstreamRequest request, Listener listener) {
        String method = request.method();
        if (method.equals(Methods.SUBSCRIBE)
                || method.equals(Methods.UNSUBSCRIBE)
                || method.equals(Methods.SET_LOG_LEVEL)) {
            // This era has no such methods. The level goes with each request, and a legacy client has no stream for
            // updates.
            return completedFuture(Json.object());
        }
        CompletableFuture<ObjectNode> result = callOnce(request.needingTask(false), listener);
        if (method.equals(Methods.CALL_TOOL)
                && !access().route().client().revision().isModern()) {
            return awaitIfTask(result, request, listener);
        }
        return method.equals(Methods.READ_RESOURCE) ? result.exceptionally(ModernSession::markMissingResource) : result;
    }

    @Override
    CompletableFuture<ObjectNode> listen(ObjectNode filter, Listener listener) {
        UpstreamRequest request =
                UpstreamRequest.of(Methods.LISTEN, Json.object().set("notifications", filter));
        return prepare(request, listener, LONGEST_SUBSCRIPTION).start().result();
    }

    @Override
    void adapt(UpstreamRequest request, ObjectNode params, ObjectNode meta, Map<String, String> headers) {
        String method = request.method();
        params.remove(Tasks.TASK);
        ClientProfile client = access().route().client();
        meta.put(Message.VERSION, handshake().revision().toString());
        meta.set(Message.CAPABILITIES, request.needsTask() ? client.capabilitiesWithTasks() : client.capabilities());
        meta.set(Message.CLIENT_INFO, Results.gatehouseInfo());
        Optional.ofNullable(client.wantedLogLevel()).ifPresent(level -> meta.put(Message.LOG_LEVEL, level));
        headers.put(McpHeaders.METHOD, method);
        String nameMember = McpHeaders.nameMember(method);
        if (nameMember != null) {
            headers.put(
                    McpHeaders.NAME, McpHeaders.encode(params.path(nameMember).asText()));
        }
    }

    @Override
    void announceCancellation(Message request) {
        // In this era, closing the stream is the cancellation.
    }

    @Override
    boolean resumesStreams() {
        return false;
    }

    @Override
    boolean signalsOtherEra(RpcError error, String method) {
        return error.code() == RpcError.UNSUPPORTED_VERSION;
    }

    private CompletableFuture<ObjectNode> callOnce(UpstreamRequest request, Listener listener) {
        return prepare(request, listener, access().server().timeout()).start().result();
    }

    /** A legacy client cannot declare this era's tasks. If the server runs the tool only as one, Gatehouse does, and follows the task. */
    private CompletableFuture<ObjectNode> awaitIfTask(
            CompletableFuture<ObjectNode> first, UpstreamRequest request, Listener listener) {
        return first.exceptionallyCompose(
                        failure -> Futures.cause(failure) instanceof RpcError error && Tasks.isDemandedBy(error)
                                ? callOnce(request.needingTask(true), listener)
                                : failedFuture(failure))
                .thenCompose(result -> {
                    String taskId = Tasks.idOfCreated(result);
                    return taskId == null ? completedFuture(result) : new PolledTask(this, taskId, listener).await();
                });
    }

    /** Inside the gateway a missing resource has the legacy code, which means nothing else. */
    private static ObjectNode markMissingResource(Throwable failure) {
        RuntimeException cause = Futures.cause(failure);
        throw cause instanceof RpcError error && error.code() == RpcError.INVALID_PARAMS
                ? error.withCode(RpcError.LEGACY_MISSING_RESOURCE)
                : cause;
    }
}
