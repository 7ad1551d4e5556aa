package dev.gatehouse.gateway.upstream.mcp;

import static java.util.concurrent.CompletableFuture.completedFuture;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.protocol.ClientProfile;
import dev.gatehouse.gateway.protocol.McpHeaders;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.Methods;
import dev.gatehouse.gateway.protocol.Results;
import dev.gatehouse.gateway.protocol.RpcError;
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

    ModernSession(Services services, Access access, Handshake handshake) {
        super(services, access, handshake);
    }

    @Override
    CompletableFuture<ObjectNode> call(UpstreamRequest request, Listener listener) {
        String method = request.method();
        if (method.equals(Methods.SUBSCRIBE) || method.equals(Methods.UNSUBSCRIBE)) {
            // This era has no such method, and the legacy client that asks has no stream on which updates could come.
            return completedFuture(Json.object());
        }
        CompletableFuture<ObjectNode> result =
                prepare(request, listener, access().server().timeout()).start().result();
        return method.equals(Methods.READ_RESOURCE) ? result.exceptionally(ModernSession::markMissingResource) : result;
    }

    @Override
    CompletableFuture<ObjectNode> listen(ObjectNode filter, Listener listener) {
        UpstreamRequest request =
                UpstreamRequest.of(Methods.LISTEN, Json.object().set("notifications", filter));
        return prepare(request, listener, LONGEST_SUBSCRIPTION).start().result();
    }

    @Override
    void adapt(String method, ObjectNode params, ObjectNode meta, Map<String, String> headers) {
        ClientProfile client = access().route().client();
        meta.put(Message.VERSION, handshake().revision().toString());
        meta.set(Message.CAPABILITIES, client.capabilities());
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

    /** Inside the gateway a missing resource has the legacy code, which means nothing else. */
    private static ObjectNode markMissingResource(Throwable failure) {
        RuntimeException cause = Futures.cause(failure);
        throw cause instanceof RpcError error && error.code() == RpcError.INVALID_PARAMS
                ? error.withCode(RpcError.LEGACY_MISSING_RESOURCE)
                : cause;
    }
}
