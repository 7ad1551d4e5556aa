package dev.gatehouse.gateway.catalog;

import static java.util.Objects.requireNonNull;

import dev.gatehouse.audit.AuditEvent;
import dev.gatehouse.audit.AuditLog;
import dev.gatehouse.config.Actor;
import dev.gatehouse.gateway.upstream.Route;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.db.ClusterSync;
import dev.gatehouse.platform.db.Counter;
import dev.gatehouse.platform.db.Database;
import dev.gatehouse.platform.state.RecordStore;
import dev.gatehouse.platform.state.SharedState;
import jakarta.inject.Inject;
import java.time.Clock;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Collectors;

/** The pins in the database. The first list that a server gives of each kind is taken as reviewed. Every method blocks. */
@Service
public class PinStore {
    /** The last list that is recorded may take a server past its limit. */
    private static final int MAX_LISTED = 2 * PinIndex.MAX_PINS;

    private final RecordStore<Pin> pins;
    private final RecordStore<String[]> firstLists;
    private final RecordStore<Boolean> waiting;
    private final Database database;
    private final ClusterSync sync;
    private final AuditLog audit;
    private final Clock clock;

    @Inject
    public PinStore(SharedState state, Database database, ClusterSync sync, AuditLog audit, Clock clock) {
        pins = state.store("tool-pin", Pin.class);
        firstLists = state.store("first-tool-list", String[].class);
        waiting = state.store("tools-waiting", Boolean.class);
        this.database = database;
        this.sync = sync;
        this.audit = audit;
        this.clock = clock;
    }

    /** False for a server that has never changed a definition. It reads none of them. */
    public boolean mayHaveWaiting(String server) {
        return waiting.get(server).isPresent();
    }

    /** Oldest first. */
    public List<Pin> of(String server) {
        return pins.list(server, MAX_LISTED).stream()
                .map(RecordStore.Item::value)
                .sorted(Comparator.comparing(Pin::seenAt).thenComparing(Pin::tool))
                .toList();
    }

    public void accept(String server, List<String> hashes, Actor admin) {
        change(server, hashes, admin, "accepted", key -> pins.update(key, Pin::asAccepted));
    }

    /** If the server shows the definition again, it waits for review anew. */
    public void forget(String server, List<String> hashes, Actor admin) {
        // Otherwise it would be accepted again as part of the first list.
        for (Definition.Kind kind : Definition.Kind.values()) {
            firstLists.update(
                    firstListKey(server, kind),
                    first -> Arrays.stream(first)
                            .filter(hash -> !hashes.contains(hash))
                            .toArray(String[]::new));
        }
        change(server, hashes, admin, "forgotten", pins::take);
    }

    PinIndex indexOf(String server) {
        Set<Definition.Kind> kindsSeen = Arrays.stream(Definition.Kind.values())
                .filter(kind -> kind.isPinned()
                        && firstLists.get(firstListKey(server, kind)).isPresent())
                .collect(Collectors.toSet());
        return new PinIndex(of(server), kindsSeen);
    }

    /** Stores what is new in one list, and writes an event for each definition that must wait for review. */
    void record(Route route, Definition.Kind kind, List<Definition> shown, PinIndex before) {
        String server = route.serverName();
        Set<String> reviewed = firstList(route, kind, shown);
        Instant now = clock.instant();
        Map<String, Pin> unknown = shown.stream()
                .filter(before::needsRecording)
                .map(definition -> Pin.of(route, definition, reviewed.contains(definition.hash()), now))
                .collect(Collectors.toMap(pin -> Pin.keyOf(server, pin.hash()), pin -> pin));
        if (!unknown.values().stream().allMatch(Pin::accepted)) {
            waiting.add(server, true, RecordStore.FOR_EVER);
        }
        for (String key : pins.addAll(server, unknown, RecordStore.FOR_EVER)) {
            Pin pin = requireNonNull(unknown.get(key));
            if (!pin.accepted()) {
                String type = kind + (before.newestHashOf(kind, pin.tool()) == null ? ".added" : ".changed");
                audit.recordDone(pin.describe(AuditEvent.success(type).caller(route.caller()))
                        .with("pinning", route.server().pinning().toString()));
            }
        }
    }

    /** Of several nodes and users, exactly one supplies the first list, even an empty one. */
    private Set<String> firstList(Route route, Definition.Kind kind, List<Definition> shown) {
        String key = firstListKey(route.serverName(), kind);
        if (firstLists.add(key, shown.stream().map(Definition::hash).toArray(String[]::new), RecordStore.FOR_EVER)) {
            audit.recordDone(AuditEvent.success(kind + ".pinned")
                    .caller(route.caller())
                    .with("server", route.serverName())
                    .withJson("count", shown.size()));
        }
        return Set.of(firstLists.get(key).orElseThrow());
    }

    private void change(
            String server, List<String> hashes, Actor admin, String deed, Function<String, Optional<Pin>> step) {
        List<String> keys = hashes.stream().map(hash -> Pin.keyOf(server, hash)).toList();
        if (keys.stream().anyMatch(key -> pins.get(key).isEmpty())) {
            throw Refusal.notFound("There is no such definition any more.");
        }
        List<AuditEvent> events = new ArrayList<>();
        for (String key : keys) {
            step.apply(key).ifPresent(pin -> events.add(pin.describe(admin.event(pin.kindOrTool() + "." + deed))));
        }
        database.write(entities -> {
            Counter.PINS.add(entities, 1);
            audit.recordIn(entities, events);
        });
        sync.poll();
    }

    private static String firstListKey(String server, Definition.Kind kind) {
        return kind == Definition.Kind.TOOL ? server : server + " " + kind;
    }
}
