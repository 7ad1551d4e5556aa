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

        /** False if a new connection is only worth a try. */
        public boolean isCertainlyNotConnected() {
            return catalog.failure().orElse(null) instanceof NotConnected missing
                    && missing.reason() != NotConnected.Reason.IN_DOUBT;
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
        return Futures.all(routes.stream()
                .map(route -> await(route, catalogs.current(route, kind), namespace))
                .toList());
    }

    /** As {@link #read} on the shared endpoint, but a list may be a few seconds older than its server's hint allows. */
    public CompletableFuture<List<Part>> readRecent(List<Route> routes, ListKind kind) {
        return Futures.all(routes.stream()
                .map(route -> await(route, catalogs.recent(route, kind), Namespace.SHARED))
                .toList());
    }

    /** How long the shared endpoint waits for this server. */
    public Duration waitFor(Route route) {
        return health.isSlowFor(route) ? WAIT_FOR_SLOW_SERVER : route.server().listTimeout();
    }

    /** On a server's own endpoint there is nothing else to show, so there even a slow server gets its full time. */
    private CompletableFuture<Part> await(Route route, CompletableFuture<Catalog> reading, Namespace namespace) {
        boolean knownToBeSlow = namespace.isShared() && health.isSlowFor(route);
        Duration wait = knownToBeSlow
                ? WAIT_FOR_SLOW_SERVER
                : route.server().listTimeout().plusMillis(50);
        CompletableFuture<Catalog> catalog = workers.within(wait, reading, () -> timedOut(route, knownToBeSlow));
        return Outcome.of(catalog).thenApply(outcome -> new Part(route, outcome));
    }

    /** The timeout is noted here too, because the wait may be for a credential, before any list is asked for. */
    private UpstreamFailure timedOut(Route route, boolean knownToBeSlow) {
        UpstreamFailure failure = UpstreamFailure.timeout(route.server().listTimeout());
        if (!knownToBeSlow) {
            health.note(route, failure);
        }
        return failure;
    }
}
