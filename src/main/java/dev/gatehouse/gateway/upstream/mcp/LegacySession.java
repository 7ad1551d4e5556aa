package dev.gatehouse.gateway.upstream.mcp;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.protocol.McpHeaders;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.Methods;
import dev.gatehouse.gateway.protocol.Results;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.gateway.upstream.Access;
import dev.gatehouse.gateway.upstream.Listener;
import dev.gatehouse.gateway.upstream.UpstreamRequest;
import dev.gatehouse.platform.json.Json;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** A server of a revision before 2026-07-28. If it gave a session ID, it also has a {@link SideStream}. */
final class LegacySession extends McpSession {
    private final @Nullable SideStream side;

    LegacySession(Services services, Access access, Handshake handshake, @Nullable SideStream side) {
        super(services, access, handshake);
        this.side = side;
    }

    /** An empty cursor ends the list in this era. */
    @Override
    CompletableFuture<ObjectNode> list(UpstreamRequest request) {
        return super.list(request)
                .thenApply(page -> Json.text(page, "nextCursor") == null ? page.without("nextCursor") : page);
    }

    /** Many legacy servers put their questions on the side stream, so that is opened first for a client that can answer. */
    @Override
    CompletableFuture<ObjectNode> call(UpstreamRequest request, Listener listener) {
        PendingRequest pending = prepare(request, listener, access().server().timeout());
        return side != null && access().route().client().answersQuestions()
                ? side.run(this, pending)
                : pending.start().result();
    }

    @Override
    CompletableFuture<ObjectNode> listen(ObjectNode filter, Listener listener) {
        if (side != null) {
            return side.listen(this, Json.strings(filter.path("resourceSubscriptions")), listener);
        }
        // Without a session the server has nothing to announce.
        listener.onNotification(Message.notification(Methods.ACKNOWLEDGED, Json.object()));
        return listener.cancelled().thenApply(unused -> Json.object());
    }

    @Override
    void adapt(String method, ObjectNode params, ObjectNode meta, Map<String, String> headers) {
        headers.keySet().removeIf(name -> name.startsWith(McpHeaders.PARAM));
        params.remove(Results.INPUT_RESPONSES);
        params.remove(Results.REQUEST_STATE);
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
}
