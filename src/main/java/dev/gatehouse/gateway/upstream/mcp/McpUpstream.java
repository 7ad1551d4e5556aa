package dev.gatehouse.gateway.upstream.mcp;

import static java.util.concurrent.CompletableFuture.failedFuture;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.upstream.Access;
import dev.gatehouse.gateway.upstream.UpstreamFailure;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.policy.model.ServerWorkload;
import jakarta.inject.Inject;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;

/** The kind of server that speaks MCP over streamable HTTP. Any other that has only a URL is first taken for one. */
@Service
public class McpUpstream extends SessionUpstream {
    private final McpSessions sessions;
    private final SseUpstream older;

    @Inject
    public McpUpstream(McpSessions sessions, SseUpstream older) {
        this.sessions = sessions;
        this.older = older;
    }

    @Override
    public String inWords() {
        return "an MCP server on streamable HTTP";
    }

    @Override
    public boolean serves(ServerWorkload server) {
        return true;
    }

    @Override
    CompletableFuture<ObjectNode> use(Access access, Function<McpSession, CompletableFuture<ObjectNode>> work) {
        return sessions.use(access, work)
                .exceptionallyCompose(failure ->
                        Futures.cause(failure) instanceof UpstreamFailure refusal && refusal.mayBeOlderTransport()
                                ? older.tryInstead(access, work, failure)
                                : failedFuture(failure));
    }

    @Override
    public CompletableFuture<ObjectNode> describe(Access access) {
        sessions.forgetOldHandshake(access);
        return super.describe(access);
    }

    @Override
    public void close(String clientSession, Function<String, Optional<CompletableFuture<Access>>> accessTo) {
        sessions.endAllOf(clientSession, accessTo);
    }
}
