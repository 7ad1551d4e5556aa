package dev.gatehouse.gateway.upstream;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.policy.model.ServerWorkload;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;

/**
 * One kind of server, such as MCP over HTTP. It only talks to the server: policy, credentials, guards and the audit trail are applied
 * around it. No method may block. A future fails with an {@link RpcError} that the server sent, or with an {@link UpstreamFailure}.
 */
public interface Upstream {
    /** Every kind, in the order in which they are asked whether they serve a server. */
    record Kinds(List<Upstream> all) {
        Upstream of(ServerWorkload server) {
            for (Upstream kind : all) {
                if (kind.serves(server)) {
                    return kind;
                }
            }
            throw new UpstreamFailure(UpstreamFailure.Fault.UNREACHABLE, "Gatehouse cannot talk to its kind of server");
        }
    }

    boolean serves(ServerWorkload server);

    /** What kind of server it is, for admins. */
    default String inWords() {
        return "an MCP server";
    }

    /** The server's capabilities and, if it has any, its instructions: the members of those names in a result of initialize. */
    CompletableFuture<ObjectNode> describe(Access access);

    /** One page of a list. A list that the server does not have fails as an unknown method. */
    CompletableFuture<ObjectNode> list(Access access, UpstreamRequest request);

    /** Sends a client's request, at most once if the server may have acted on it. The listener hears what it says meanwhile. */
    CompletableFuture<ObjectNode> call(Access access, UpstreamRequest request, Listener listener);

    /**
     * Delivers the change notifications that the filter of subscriptions/listen asks for, after an acknowledgement, until the listener
     * cancels. The future fails when they stop coming.
     */
    CompletableFuture<ObjectNode> listen(Access access, ObjectNode filter, Listener listener);

    /** Ends what was opened for a client's session, at each server to which the function gives access. This one may block. */
    void close(String clientSession, Function<String, Optional<CompletableFuture<Access>>> accessTo);
}
