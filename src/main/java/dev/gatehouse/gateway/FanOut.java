package dev.gatehouse.gateway;

import dev.gatehouse.credentials.CredentialFailure;
import dev.gatehouse.gateway.catalog.Catalog;
import dev.gatehouse.gateway.catalog.Catalogs;
import dev.gatehouse.gateway.catalog.Listing;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.gateway.upstream.Route;
import dev.gatehouse.gateway.upstream.UpstreamFailure;
import dev.gatehouse.gateway.upstream.UpstreamHealth;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.async.Outcome;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.http.ErrorReplies;
import jakarta.inject.Inject;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;

/** Reads one list from every server that the caller may use, in parallel. A server that fails costs only its own part. */
@Service
public class FanOut {
    /** All that is waited for a server that last timed out. Its list is still fetched, so it returns by itself. */
    private static final Duration BRIEF = Duration.ofMillis(250);

    record Part(Route route, Outcome<Catalog> catalog) {
        String server() {
            return route.server().name();
        }

        boolean needsConnection() {
            return catalog.failure()
                    .filter(failure -> failure instanceof CredentialFailure credential && credential.needsConnection())
                    .isPresent();
        }

        /** Why the server gave no list, in words that are safe for the caller. */
        Optional<String> problem() {
            return catalog.failure().map(failure -> {
                if (failure instanceof UpstreamFailure || failure instanceof CredentialFailure) {
                    return String.valueOf(failure.getMessage());
                }
                return failure instanceof RpcError error
                        ? "it answered with JSON-RPC error " + error.code()
                        : ErrorReplies.asRefusal(failure).reason();
            });
        }
    }

    private final SecondHop secondHop;
    private final Catalogs catalogs;
    private final UpstreamHealth health;
    private final Workers workers;

    @Inject
    public FanOut(SecondHop secondHop, Catalogs catalogs, UpstreamHealth health, Workers workers) {
        this.secondHop = secondHop;
        this.catalogs = catalogs;
        this.health = health;
        this.workers = workers;
    }

    CompletableFuture<List<Part>> read(Call call, Listing listing) {
        return Futures.all(secondHop.reachable(call.visit()).stream()
                .map(call::route)
                .map(route -> {
                    boolean slow = call.visit().isShared()
                            && health.of(route.server().name())
                                    .filter(UpstreamHealth.Status::slow)
                                    .isPresent();
                    Duration limit = route.server().listTimeout();
                    return Outcome.of(workers.within(
                                    slow ? BRIEF : limit.plusMillis(50),
                                    catalogs.current(route, listing),
                                    () -> timedOut(route, slow)))
                            .thenApply(catalog -> new Part(route, catalog));
                })
                .toList());
    }

    /** Noted here too, because the wait may be for a credential, before any list is asked for. */
    private UpstreamFailure timedOut(Route route, boolean known) {
        UpstreamFailure failure = UpstreamFailure.timeout(route.server().listTimeout());
        if (!known) {
            health.note(route.server().name(), failure);
        }
        return failure;
    }
}
