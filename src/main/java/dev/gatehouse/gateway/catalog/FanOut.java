package dev.gatehouse.gateway.catalog;

import dev.gatehouse.gateway.naming.Namespace;
import dev.gatehouse.gateway.upstream.NotConnected;
import dev.gatehouse.gateway.upstream.Route;
import dev.gatehouse.gateway.upstream.UpstreamFailure;
import dev.gatehouse.gateway.upstream.UpstreamHealth;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.async.Outcome;
import dev.gatehouse.platform.async.Workers;
import jakarta.inject.Inject;
import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;

/** Reads one list from many servers, in parallel. A server that fails costs only its own part. */
@Service
public class FanOut {
    /** All that is waited for a server that last timed out. Its list is still fetched, so it returns by itself. */
    private static final Duration WAIT_FOR_SLOW_SERVER = Duration.ofMillis(250);

    /** One server's list, or why it gave none. */
    public record Part(Route route, Outcome<Catalog> catalog) {
        public String server() {
            return route.serverName();
        }

        public Collection<CatalogEntry> entries() {
            return catalog.value().map(Catalog::entries).orElse(List.of());
        }

        public boolean needsConnection() {
            return catalog.failure().orElse(null) instanceof NotConnected;
        }

        /** Why the server gave no list, in words that are safe for the caller. */
        public Optional<String> problem() {
            return catalog.failure().map(UpstreamFailure::inWords);
        }

        /** What was left out of the list. A note quotes the server's names, which under enforce must not reach a model unreviewed. */
        public List<String> notes() {
            List<String> notes = catalog.value().map(Catalog::notes).orElse(List.of());
            return route.server().enforcesPins() && !notes.isEmpty()
                    ? List.of("Part of its list is not valid, and was left out.")
                    : notes;
        }
    }

    private final Catalogs catalogs;
    private final UpstreamHealth health;
    private final Workers workers;

    @Inject
    public FanOut(Catalogs catalogs, UpstreamHealth health, Workers workers) {
        this.catalogs = catalogs;
        this.health = health;
        this.workers = workers;
    }

    public CompletableFuture<List<Part>> read(List<Route> routes, ListKind kind, Namespace namespace) {
        return Futures.all(
                routes.stream().map(route -> readOne(route, kind, namespace)).toList());
    }

    /** On a server's own endpoint there is nothing else to show, so there even a slow server gets its full time. */
    private CompletableFuture<Part> readOne(Route route, ListKind kind, Namespace namespace) {
        boolean knownToBeSlow = namespace.isShared()
                && health.of(route.serverName())
                        .filter(UpstreamHealth.Status::slow)
                        .isPresent();
        Duration wait = knownToBeSlow
                ? WAIT_FOR_SLOW_SERVER
                : route.server().listTimeout().plusMillis(50);
        CompletableFuture<Catalog> catalog =
                workers.within(wait, catalogs.current(route, kind), () -> timedOut(route, knownToBeSlow));
        return Outcome.of(catalog).thenApply(outcome -> new Part(route, outcome));
    }

    /** The timeout is noted here too, because the wait may be for a credential, before any list is asked for. */
    private UpstreamFailure timedOut(Route route, boolean knownToBeSlow) {
        UpstreamFailure failure = UpstreamFailure.timeout(route.server().listTimeout());
        if (!knownToBeSlow) {
            health.note(route.serverName(), failure);
        }
        return failure;
    }
}
