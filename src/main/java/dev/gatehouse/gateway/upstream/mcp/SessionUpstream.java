package dev.gatehouse.gateway.upstream.mcp;

import static java.util.concurrent.CompletableFuture.completedFuture;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.upstream.Access;
import dev.gatehouse.gateway.upstream.Listener;
import dev.gatehouse.gateway.upstream.Upstream;
import dev.gatehouse.gateway.upstream.UpstreamRequest;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;

/** A kind of server that speaks MCP at a URL. The kinds differ only in how they come by a session. */
abstract class SessionUpstream implements Upstream {
    /** Runs the work in the caller's session, which is opened if need be. */
    abstract CompletableFuture<ObjectNode> use(Access access, Function<McpSession, CompletableFuture<ObjectNode>> work);

    @Override
    public CompletableFuture<ObjectNode> describe(Access access) {
        return use(access, session -> completedFuture(session.handshake().description()));
    }

    @Override
    public CompletableFuture<ObjectNode> list(Access access, UpstreamRequest request) {
        return use(access, session -> session.list(request));
    }

    @Override
    public CompletableFuture<ObjectNode> call(Access access, UpstreamRequest request, Listener listener) {
        return use(access, session -> session.call(request, listener));
    }

    @Override
    public CompletableFuture<ObjectNode> listen(Access access, ObjectNode filter, Listener listener) {
        return use(access, session -> session.listen(filter, listener));
    }
}
