package dev.gatehouse.gateway.guard;

import static java.util.concurrent.CompletableFuture.completedFuture;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.call.ServerCall;
import dev.gatehouse.gateway.catalog.Definition;
import dev.gatehouse.gateway.upstream.Route;
import dev.gatehouse.gateway.upstream.ServerOutput;
import dev.gatehouse.gateway.upstream.UpstreamRequest;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;

/** One check on what crosses the gateway. A guard overrides only what it needs. It may run on an I/O thread, so it must not block. */
public interface CallGuard {
    /** False keeps a tool, a prompt, a resource or a server's instructions from the client's sight. */
    default boolean visible(Route route, Definition definition) {
        return true;
    }

    /** Returns a visible entry of a list, or the instructions, as the client is to get it. Empty leaves it out. */
    default Optional<JsonNode> shown(Route route, JsonNode definition) {
        return Optional.of(definition);
    }

    /**
     * Runs after policy has allowed a call, in each of its rounds. It returns the call to send. To stop it, it throws {@link
     * ServerCall#deny}, or {@link Link.Needed} if a person must act first.
     */
    default CompletableFuture<ServerCall> before(ServerCall call) {
        return completedFuture(call);
    }

    /** Tells a guard that a call which it let pass did not reach its server after all. */
    default void notSent(ServerCall call) {}

    /** Runs on everything that a server sends. It returns the body as it is, or a changed copy. If it throws, nothing goes on. */
    default ObjectNode after(ServerOutput output) {
        return output.body();
    }

    /** The form of {@link #after} for a guard that has to wait. Messages keep their order. An {@link RpcError} takes the place of this one. */
    default CompletableFuture<ObjectNode> review(ServerOutput output) {
        return completedFuture(after(output));
    }

    /** Runs on a client's answer to a question that a server asked in mid-call. */
    default CompletableFuture<ObjectNode> answer(Route route, UpstreamRequest request, ObjectNode answer) {
        return completedFuture(answer);
    }
}
