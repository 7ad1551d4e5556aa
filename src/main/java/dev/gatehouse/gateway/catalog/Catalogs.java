package dev.gatehouse.gateway.catalog;

import static java.util.concurrent.CompletableFuture.completedFuture;

import com.fasterxml.jackson.databind.JsonNode;
import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.gatehouse.credentials.Credential;
import dev.gatehouse.gateway.naming.Namespace;
import dev.gatehouse.gateway.naming.ShownNames;
import dev.gatehouse.gateway.upstream.Route;
import dev.gatehouse.gateway.upstream.UpstreamFailure;
import dev.gatehouse.gateway.upstream.UpstreamHealth;
import dev.gatehouse.gateway.upstream.Upstreams;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.json.JsonOutline;
import dev.gatehouse.platform.limits.ByteBudget;
import dev.gatehouse.policy.model.ServerWorkload;
import jakarta.inject.Inject;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;

/** Each user's view of each server's lists, kept in memory for a short while. */
@Service
public class Catalogs {
    /** Calls are routed by a list this old at most. One that is half as old is renewed in the background. */
    private static final Duration ROUTING_AGE = Duration.ofSeconds(60);

    /** After a list was read in vain for an unknown name, other unknown names do not read it again for this long. */
    private static final Duration PAUSE_AFTER_UNKNOWN_NAME = Duration.ofSeconds(5);

    private static final long MAX_HEAP_BYTES = 64L * 1024 * 1024;

    private record Key(
            ServerWorkload server,
            ListKind kind,
            String principal,
            String clientId,
            String account,
            JsonNode capabilities,
            boolean modernClient) {
        static Key of(Route route, ListKind kind, Credential credential) {
            return new Key(
                    route.server(),
                    kind,
                    route.caller().principal(),
                    route.caller().clientId(),
                    credential.account(),
                    route.client().capabilities(),
                    route.client().revision().isModern());
        }
    }

    private final Cache<Key, Catalog> known = Caffeine.newBuilder()
            .maximumWeight(MAX_HEAP_BYTES)
            .<Key, Catalog>weigher((key, catalog) -> JsonOutline.nodeBytes(key.capabilities()) + catalog.heapBytes())
            .expireAfterWrite(ROUTING_AGE)
            .executor(Runnable::run)
            .build();
    private final Map<Key, CompletableFuture<Catalog>> fetching = new ConcurrentHashMap<>();
    private final SharedEntries sharedEntries;
    private final Upstreams upstreams;
    private final UpstreamHealth health;
    private final Pins pins;
    private final ByteBudget budget;
    private final Workers workers;
    private final Clock clock;

    @Inject
    public Catalogs(
            Upstreams upstreams,
            UpstreamHealth health,
            ShownNames names,
            Pins pins,
            ByteBudget budget,
            Workers workers,
            Clock clock) {
        sharedEntries = new SharedEntries(names);
        this.upstreams = upstreams;
        this.health = health;
        this.pins = pins;
        this.budget = budget;
        this.workers = workers;
        this.clock = clock;
    }

    /** The list as the server would give it now, as far as its own caching hint allows. */
    public CompletableFuture<Catalog> current(Route route, ListKind kind) {
        return upstreams.credential(route).thenCompose(credential -> {
            Key key = Key.of(route, kind, credential);
            Catalog catalog = known.getIfPresent(key);
            return catalog != null && catalog.isFresh(clock.instant()) ? completedFuture(catalog) : fetch(key, route);
        });
    }

    /** For looking a name up at many servers. A list of the last few seconds will do, so that wrong names cannot flood them all. */
    CompletableFuture<Catalog> recent(Route route, ListKind kind) {
        return upstreams.credential(route).thenCompose(credential -> {
            Catalog catalog = known.getIfPresent(Key.of(route, kind, credential));
            return catalog != null && catalog.isYoungerThan(PAUSE_AFTER_UNKNOWN_NAME, clock.instant())
                    ? completedFuture(catalog)
                    : current(route, kind);
        });
    }

    /** Finds what a call names. Only what the server lists can be called, so another spelling cannot slip past a denial. */
    public CompletableFuture<Optional<CatalogEntry>> find(
            Route route, ListKind kind, String name, Namespace namespace) {
        return upstreams.credential(route).thenCompose(credential -> {
            Key key = Key.of(route, kind, credential);
            Catalog catalog = known.getIfPresent(key);
            Optional<CatalogEntry> entry = catalog == null ? Optional.empty() : catalog.find(name, namespace);
            if (catalog == null || !canAnswer(catalog, entry.isPresent(), route.server())) {
                return fetch(key, route).thenApply(fresh -> findInFresh(fresh, name, namespace));
            }
            if (!catalog.isYoungerThan(ROUTING_AGE.dividedBy(2), clock.instant())) {
                Futures.detach(fetch(key, route));
            }
            return completedFuture(entry);
        });
    }

    /** For when the server has said that its lists changed. */
    public void forget(Route route) {
        Futures.detach(upstreams.credential(route).thenAccept(credential -> {
            for (ListKind kind : ListKind.values()) {
                Key key = Key.of(route, kind, credential);
                // A read under way may have begun before the change.
                fetching.remove(key);
                known.invalidate(key);
            }
        }));
    }

    /** Under enforce a changed definition must be noticed before the call, so a stale list will not do. */
    private boolean canAnswer(Catalog cached, boolean hasName, ServerWorkload server) {
        Instant now = clock.instant();
        return hasName
                ? !server.enforcesPins() || cached.isFresh(now)
                : cached.wasReadInVain() && cached.isYoungerThan(PAUSE_AFTER_UNKNOWN_NAME, now);
    }

    private static Optional<CatalogEntry> findInFresh(Catalog fresh, String name, Namespace namespace) {
        Optional<CatalogEntry> entry = fresh.find(name, namespace);
        if (entry.isEmpty()) {
            fresh.markReadInVain();
        }
        return entry;
    }

    /** Requests that need the same list at the same time share one reading of it. */
    private CompletableFuture<Catalog> fetch(Key key, Route route) {
        CompletableFuture<Catalog> fresh = new CompletableFuture<>();
        CompletableFuture<Catalog> running = fetching.putIfAbsent(key, fresh);
        if (running != null) {
            return running;
        }
        Duration limit = route.server().listTimeout();
        CompletableFuture<Catalog> reading = Futures.attempt(() -> read(route, key.kind()));
        Futures.whenDone(workers.within(limit, reading, () -> UpstreamFailure.timeout(limit)), outcome -> {
            if (fetching.remove(key, fresh)) {
                outcome.value().ifPresent(catalog -> known.put(key, catalog));
            }
            health.note(route, outcome.failure().orElse(null));
            outcome.complete(fresh);
        });
        return fresh;
    }

    private CompletableFuture<Catalog> read(Route route, ListKind kind) {
        return new ListReader(upstreams, sharedEntries, budget, clock, route, kind)
                .read()
                .thenCompose(catalog -> {
                    List<Definition> definitions = catalog.entries().stream()
                            .map(CatalogEntry::definition)
                            .toList();
                    return pins.observe(route, kind.ofEntries(), definitions).thenApply(recorded -> catalog);
                });
    }
}
