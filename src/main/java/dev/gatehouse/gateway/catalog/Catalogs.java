package dev.gatehouse.gateway.catalog;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.gatehouse.credentials.Credential;
import dev.gatehouse.gateway.upstream.Route;
import dev.gatehouse.gateway.upstream.UpstreamFailure;
import dev.gatehouse.gateway.upstream.UpstreamHealth;
import dev.gatehouse.gateway.upstream.Upstreams;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.policy.model.ServerWorkload;
import jakarta.inject.Inject;
import java.time.Duration;
import java.util.Arrays;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;

/** Each user's view of each server's lists, kept in memory for a short while. */
@Service
public class Catalogs {
    /** Calls are routed by a list this old at most; one half as old is renewed in the background. */
    private static final Duration ROUTING_AGE = Duration.ofSeconds(60);

    private record Key(
            ServerWorkload server,
            Listing listing,
            String principal,
            String clientId,
            String account,
            JsonNode capabilities,
            boolean modern) {
        static Key of(Route route, Listing listing, Credential credential) {
            return new Key(
                    route.server(),
                    listing,
                    route.caller().principal(),
                    route.caller().clientId(),
                    credential.account(),
                    route.client().capabilities(),
                    route.client().isModern());
        }
    }

    private record Definition(String server, Listing listing, ObjectNode json) {}

    private final Cache<Key, Catalog> known = Caffeine.newBuilder()
            .maximumWeight(500_000)
            .<Key, Catalog>weigher((key, catalog) -> 10 + catalog.offers().size())
            .expireAfterWrite(ROUTING_AGE)
            .executor(Runnable::run)
            .build();
    private final Cache<Definition, Offer> offers =
            Caffeine.newBuilder().weakValues().executor(Runnable::run).build();
    private final Map<Key, CompletableFuture<Catalog>> fetching = new ConcurrentHashMap<>();
    private final Upstreams upstreams;
    private final UpstreamHealth health;
    private final Names names;
    private final Pins pins;
    private final Workers workers;

    @Inject
    public Catalogs(Upstreams upstreams, UpstreamHealth health, Names names, Pins pins, Workers workers) {
        this.pins = pins;
        this.upstreams = upstreams;
        this.health = health;
        this.names = names;
        this.workers = workers;
    }

    /** The list as the server would give it now, as far as its own caching hint allows. */
    public CompletableFuture<Catalog> current(Route route, Listing listing) {
        return upstreams.credential(route).thenCompose(credential -> {
            Key key = Key.of(route, listing, credential);
            Catalog catalog = known.getIfPresent(key);
            return catalog != null && catalog.isFresh()
                    ? CompletableFuture.completedFuture(catalog)
                    : fetch(key, route);
        });
    }

    /** Finds what a call names. Only what the server lists can be called, so another spelling cannot slip past a denial. */
    public CompletableFuture<Optional<Offer>> find(Route route, Listing listing, String name, boolean shared) {
        return upstreams.credential(route).thenCompose(credential -> {
            Key key = Key.of(route, listing, credential);
            Catalog catalog = known.getIfPresent(key);
            Optional<Offer> offer = catalog == null ? Optional.empty() : catalog.find(name, shared);
            boolean pinned = listing == Listing.TOOLS && route.server().pinning() == ServerWorkload.Pinning.ENFORCE;
            if (catalog == null || offer.isEmpty() || (pinned && !catalog.isFresh())) {
                return fetch(key, route).thenApply(fresh -> fresh.find(name, shared));
            }
            if (!catalog.isYoungerThan(ROUTING_AGE.dividedBy(2))) {
                Futures.detach(fetch(key, route));
            }
            return CompletableFuture.completedFuture(offer);
        });
    }

    /** After the server has said that its lists changed. */
    public void forget(Route route) {
        Futures.whenDone(
                upstreams.credential(route),
                outcome -> outcome.value()
                        .ifPresent(credential -> Arrays.stream(Listing.values())
                                .map(listing -> Key.of(route, listing, credential))
                                .forEach(key -> {
                                    // A read under way may have begun before the change.
                                    fetching.remove(key);
                                    known.invalidate(key);
                                })));
    }

    private CompletableFuture<Catalog> fetch(Key key, Route route) {
        CompletableFuture<Catalog> fresh = new CompletableFuture<>();
        CompletableFuture<Catalog> running = fetching.putIfAbsent(key, fresh);
        if (running != null) {
            return running;
        }
        Duration limit = route.server().listTimeout();
        Function<ObjectNode, Offer> offerOf = json -> offers.get(
                new Definition(route.server().name(), key.listing(), json),
                same -> new Offer(same.server(), same.listing(), json, names));
        var reading = upstreams
                .with(route, channel -> new Pager(channel, key.listing(), limit, offerOf).read())
                .thenCompose(catalog -> key.listing() == Listing.TOOLS
                        ? pins.observe(route, catalog)
                        : CompletableFuture.completedFuture(catalog));
        Futures.whenDone(workers.within(limit, reading, () -> UpstreamFailure.timeout(limit)), outcome -> {
            if (fetching.remove(key, fresh)) {
                outcome.value().ifPresent(catalog -> known.put(key, catalog));
            }
            health.note(route.server().name(), outcome.failure().orElse(null));
            outcome.failure().ifPresentOrElse(fresh::completeExceptionally, () -> fresh.complete(outcome.orThrow()));
        });
        return fresh;
    }
}
