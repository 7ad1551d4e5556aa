package dev.gatehouse.gateway.catalog;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.util.concurrent.Striped;
import dev.gatehouse.audit.AuditEvent;
import dev.gatehouse.audit.AuditLog;
import dev.gatehouse.config.Actor;
import dev.gatehouse.gateway.upstream.Route;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.db.ClusterSync;
import dev.gatehouse.platform.db.Counter;
import dev.gatehouse.platform.db.Database;
import dev.gatehouse.platform.state.RecordStore;
import dev.gatehouse.platform.state.SharedState;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.ServerWorkload;
import jakarta.inject.Inject;
import java.time.Clock;
import java.time.Instant;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.Lock;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Collectors;

/**
 * Every definition that each server has shown of each tool. The first list a server gives is taken as reviewed. A tool may
 * have several accepted definitions, since a server may show each user another.
 */
@Service
public class Pins {
    private static final int MAX_PER_SERVER = 25_000;
    /** For a server that changes a definition on every request. Those past it are not recorded, and stay unaccepted. */
    private static final int MAX_WAITING_PER_TOOL = 20;

    public record Pin(
            String server,
            String tool,
            String hash,
            JsonNode definition,
            boolean accepted,
            Instant seenAt,
            String seenBy) {
        String key() {
            return server + " " + hash;
        }
    }

    private record Known(Map<String, Boolean> acceptedByHash, Map<String, Long> waitingByTool) {
        boolean needsRecording(Offer tool) {
            return !acceptedByHash.containsKey(tool.hash())
                    && acceptedByHash.size() < MAX_PER_SERVER
                    && waitingByTool.getOrDefault(tool.name(), 0L) < MAX_WAITING_PER_TOOL;
        }
    }

    private final Map<String, Known> byServer = new ConcurrentHashMap<>();
    private final Striped<Lock> locks = Striped.lock(16);
    private final RecordStore<Pin> pins;
    private final RecordStore<String[]> firstLists;
    private final RecordStore<Boolean> waiting;
    private final Database database;
    private final ClusterSync sync;
    private final PolicyEngine engine;
    private final AuditLog audit;
    private final Workers workers;
    private final Clock clock;

    @Inject
    public Pins(
            SharedState state,
            Database database,
            ClusterSync sync,
            PolicyEngine engine,
            AuditLog audit,
            Workers workers,
            Clock clock) {
        pins = state.store("tool-pin", Pin.class);
        firstLists = state.store("first-tool-list", String[].class);
        waiting = state.store("tools-waiting", Boolean.class);
        this.database = database;
        this.sync = sync;
        this.engine = engine;
        this.audit = audit;
        this.workers = workers;
        this.clock = clock;
    }

    public void start() {
        sync.watch(Counter.PINS, () -> byServer.keySet().forEach(server -> exclusively(server, () -> reload(server))));
    }

    public boolean admits(ServerWorkload server, Offer tool) {
        if (server.pinning() != ServerWorkload.Pinning.ENFORCE) {
            return true;
        }
        Known known = byServer.get(server.name());
        return known != null && known.acceptedByHash().getOrDefault(tool.hash(), false);
    }

    /** False for a server that has never changed a tool. It reads none of the definitions. */
    public boolean mayHaveWaiting(String server) {
        return waiting.get(server).isPresent();
    }

    /** Oldest first. */
    public List<Pin> of(String server) {
        return pins.list(server, MAX_PER_SERVER + 1000).stream()
                .map(RecordStore.Item::value)
                .sorted(Comparator.comparing(Pin::seenAt).thenComparing(Pin::tool))
                .toList();
    }

    public void accept(String server, List<String> hashes, Actor admin) {
        change(
                server,
                hashes,
                () -> admin.event("tool.accepted"),
                key -> pins.update(
                        key,
                        pin -> new Pin(
                                server, pin.tool(), pin.hash(), pin.definition(), true, pin.seenAt(), pin.seenBy())));
    }

    /** If the server shows the definition again, it waits for review anew. */
    public void forget(String server, List<String> hashes, Actor admin) {
        // Or it would be accepted again as part of the first list.
        firstLists.update(
                server,
                first -> Arrays.stream(first)
                        .filter(hash -> !hashes.contains(hash))
                        .toArray(String[]::new));
        change(server, hashes, () -> admin.event("tool.forgotten"), pins::take);
    }

    /** Records what is new in a list. Only under enforce does the list wait for that. */
    CompletableFuture<Catalog> observe(Route route, Catalog catalog) {
        ServerWorkload server = route.server();
        Known known = byServer.get(server.name());
        if (server.pinning() == ServerWorkload.Pinning.OFF
                || engine.snapshot().entry(Kind.SERVER_WORKLOAD, server.name()).isEmpty()
                || (known != null && catalog.offers().stream().noneMatch(known::needsRecording))) {
            return CompletableFuture.completedFuture(catalog);
        }
        CompletableFuture<Catalog> recorded = workers.supply(() -> {
            exclusively(server.name(), () -> record(route, catalog));
            return catalog;
        });
        return server.pinning() == ServerWorkload.Pinning.ENFORCE
                ? recorded
                : CompletableFuture.completedFuture(catalog);
    }

    private void record(Route route, Catalog catalog) {
        String server = route.server().name();
        List<Pin> before = reload(server);
        List<Offer> unknown = catalog.offers().stream()
                .filter(requireNonNull(byServer.get(server))::needsRecording)
                .toList();
        // Of several nodes and users, exactly one supplies the first list, even an empty one.
        if (firstLists.add(
                server, catalog.offers().stream().map(Offer::hash).toArray(String[]::new), RecordStore.FOR_EVER)) {
            audit.recordDone(AuditEvent.success("tool.pinned")
                    .caller(route.caller())
                    .with("server", server)
                    .withJson("count", catalog.offers().size()));
        }
        if (unknown.isEmpty()) {
            return;
        }
        Set<String> reviewed = Set.of(firstLists.get(server).orElseThrow());
        Map<String, Pin> seen = unknown.stream()
                .map(tool -> new Pin(
                        server,
                        tool.name(),
                        tool.hash(),
                        tool.definition(),
                        reviewed.contains(tool.hash()),
                        clock.instant(),
                        route.caller().subject()))
                .collect(Collectors.toMap(Pin::key, pin -> pin));
        if (!seen.values().stream().allMatch(Pin::accepted)) {
            waiting.add(server, true, RecordStore.FOR_EVER);
        }
        Set<String> oldTools = before.stream().map(Pin::tool).collect(Collectors.toSet());
        pins.addAll(server, seen, RecordStore.FOR_EVER).stream()
                .map(key -> requireNonNull(seen.get(key)))
                .filter(pin -> !pin.accepted())
                .forEach(pin -> audit.recordDone(
                        AuditEvent.success(oldTools.contains(pin.tool()) ? "tool.changed" : "tool.added")
                                .caller(route.caller())
                                .with("server", server)
                                .with("tool", pin.tool())
                                .with("hash", pin.hash())
                                .with("pinning", route.server().pinning().toString())));
        reload(server);
    }

    private void change(
            String server, List<String> hashes, Supplier<AuditEvent> event, Function<String, Optional<Pin>> step) {
        if (hashes.stream().anyMatch(hash -> pins.get(server + " " + hash).isEmpty())) {
            throw Refusal.notFound("There is no such definition any more.");
        }
        List<AuditEvent> events = hashes.stream()
                .flatMap(hash -> step.apply(server + " " + hash).stream())
                .map(pin -> event.get()
                        .with("server", server)
                        .with("tool", pin.tool())
                        .with("hash", pin.hash()))
                .toList();
        database.write(entities -> {
            Counter.PINS.add(entities, 1);
            audit.recordIn(entities, events);
        });
        sync.poll();
    }

    private List<Pin> reload(String server) {
        List<Pin> stored = of(server);
        byServer.put(
                server,
                new Known(
                        stored.stream().collect(Collectors.toMap(Pin::hash, Pin::accepted)),
                        stored.stream()
                                .filter(pin -> !pin.accepted())
                                .collect(Collectors.groupingBy(Pin::tool, Collectors.counting()))));
        return stored;
    }

    /** So that an older reading of the database never replaces a newer one. */
    private void exclusively(String server, Runnable work) {
        var lock = locks.get(server);
        lock.lock();
        try {
            work.run();
        } finally {
            lock.unlock();
        }
    }
}
