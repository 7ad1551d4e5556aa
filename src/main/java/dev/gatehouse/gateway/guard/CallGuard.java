package dev.gatehouse.gateway.guard;

import static java.util.concurrent.CompletableFuture.completedFuture;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.call.ServerCall;
import dev.gatehouse.gateway.catalog.Definition;
import dev.gatehouse.gateway.upstream.Route;
import dev.gatehouse.gateway.upstream.ServerOutput;
import java.util.concurrent.CompletableFuture;

/** One check on what crosses the gateway. A guard overrides only what it needs. It may run on an I/O thread, so it must not block. */
public interface CallGuard {
    /** False keeps a tool, a prompt, a resource or a server's instructions from the client's sight. */
    default boolean visible(Route route, Definition definition) {
        return true;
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
}
