package dev.gatehouse.gateway.upstream;

import dev.gatehouse.credentials.Credential;
import dev.gatehouse.policy.model.ServerWorkload;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;

/**
 * A route with the credential to send on it.
 *
 * @param credentials looks a route's credential up again
 */
public record Access(Route route, Credential credential, Function<Route, CompletableFuture<Credential>> credentials) {
    public ServerWorkload server() {
        return route.server();
    }

    public Access on(Route current) {
        return new Access(current, credential, credentials);
    }

    /** For what is sent so late that the credential may have expired. It fails if the account is now another one. */
    public CompletableFuture<Access> renewed() {
        return credentials.apply(route).thenApply(latest -> {
            if (!latest.account().equals(credential.account())) {
                throw NotConnected.noAccess(route);
            }
            return new Access(route, latest, credentials);
        });
    }
}
