package dev.gatehouse.gateway.upstream.mcp;

import static java.util.concurrent.CompletableFuture.completedFuture;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.upstream.Access;
import dev.gatehouse.gateway.upstream.Listener;
import dev.gatehouse.gateway.upstream.Upstream;
import dev.gatehouse.gateway.upstream.UpstreamRequest;
import dev.gatehouse.platform.Service;
import dev.gatehouse.policy.model.ServerWorkload;
import jakarta.inject.Inject;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;

/** The kind of server that speaks MCP over streamable HTTP. */
@Service
public class McpUpstream implements Upstream {
    private final McpSessions sessions;

    @Inject
    public McpUpstream(McpSessions sessions) {
        this.sessions = sessions;
    }

    @Override
    public boolean serves(ServerWorkload server) {
        return true;
    }

    @Override
    public CompletableFuture<ObjectNode> describe(Access access) {
        sessions.forgetOldHandshake(access);
        return sessions.use(
                access, session -> completedFuture(session.handshake().description()));
    }

    @Override
    public CompletableFuture<ObjectNode> list(Access access, UpstreamRequest request) {
        return sessions.use(access, session -> session.list(request));
    }

    @Override
    public CompletableFuture<ObjectNode> call(Access access, UpstreamRequest request, Listener listener) {
        return sessions.use(access, session -> session.call(request, listener));
    }

    @Override
    public CompletableFuture<ObjectNode> listen(Access access, ObjectNode filter, Listener listener) {
        return sessions.use(access, session -> session.listen(filter, listener));
    }

    @Override
    public void close(String clientSession, Function<String, Optional<CompletableFuture<Access>>> accessTo) {
        sessions.endAllOf(clientSession, accessTo);
    }
}
