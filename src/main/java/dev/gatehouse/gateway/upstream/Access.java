package dev.gatehouse.gateway.upstream;

import dev.gatehouse.credentials.Credential;
import dev.gatehouse.policy.model.ServerWorkload;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;

/**
 * A route with the credential to send on it.
 *
 * @param latest looks the credential up again, for what is sent so late in a call that the first may have expired
 */
public record Access(Route route, Credential credential, Supplier<CompletableFuture<Credential>> latest) {
    public ServerWorkload server() {
        return route.server();
    }

    public Access with(Credential other) {
        return new Access(route, other, latest);
    }
}
