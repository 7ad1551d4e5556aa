package dev.gatehouse.gateway.catalog;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;
import static java.util.concurrent.CompletableFuture.completedFuture;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.google.common.util.concurrent.Striped;
import dev.gatehouse.gateway.upstream.Route;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.db.ClusterSync;
import dev.gatehouse.platform.db.Counter;
import dev.gatehouse.policy.Decision;
import dev.gatehouse.policy.Pinned;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.ServerAccess;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.AccessPolicy;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.ServerWorkload;
import jakarta.inject.Inject;
import java.time.Duration;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.Lock;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Knows, from memory, which definitions of each server an admin has accepted, and notices new ones. A tool or a prompt may have several
 * accepted definitions, since a server may show each user another.
 */
@Service
public class Pins {
    private record Viewer(String server, Definition.Kind kind, String principal) {}

    private final Map<String, PinIndex> indexByServer = new ConcurrentHashMap<>();

    /** The hash that each name had in a user's last list, for those who ask about a call without a list at hand. */
    private final Cache<Viewer, Map<String, String>> lastShown = Caffeine.newBuilder()
            .maximumWeight(200_000)
            .<Viewer, Map<String, String>>weigher((viewer, hashes) -> 5 + hashes.size())
            .expireAfterWrite(Duration.ofHours(1))
            .executor(Runnable::run)
            .build();

    /** Held while a server's index is loaded, so that an older reading of the database never replaces a newer one. */
    private final Striped<Lock> locks = Striped.lock(16);

    private final AtomicLong reviews = new AtomicLong();
    private final PinStore store;
    private final ClusterSync sync;
    private final PolicyEngine engine;
    private final Workers workers;

    @Inject
    public Pins(PinStore store, ClusterSync sync, PolicyEngine engine, Workers workers) {
        this.store = store;
        this.sync = sync;
        this.engine = engine;
        this.workers = workers;
    }

    public void start() {
        sync.watch(Counter.PINS, () -> {
            indexByServer.keySet().forEach(server -> exclusively(server, () -> reload(server)));
            reviews.incrementAndGet();
        });
    }

    /** It grows whenever an admin has accepted or forgotten a definition, on any node. */
    public long reviewCount() {
        return reviews.get();
    }

    /** True if this definition, which the server has just shown, may not be used. */
    public boolean blocks(ServerWorkload server, Definition shown) {
        if (!server.enforcesPins() || !shown.kind().isPinned()) {
            return false;
        }
        PinIndex index = indexByServer.get(server.name());
        return index == null || !index.isAccepted(shown.hash());
    }

    /** What a decision needs to know of a definition that the server has just shown. */
    public Pinned of(ServerAccess access, Definition shown) {
        ServerWorkload server = access.server().server();
        PinIndex index = indexByServer.get(server.name());
        boolean hasHints = shown.kind() == Definition.Kind.TOOL
                && server.pinning() != ServerWorkload.Pinning.OFF
                && access.usesAnnotations();
        return new Pinned(
                blocks(server, shown),
                hasHints && index != null ? index.annotationsOf(shown.name(), shown.hash()) : null);
    }

    /** The names that a server has shown: those that are recorded and, with pinning off too, those of this node's recent lists. It blocks. */
    public Set<String> namesShown(String server, AccessPolicy.Feature feature) {
        Definition.Kind kind = Definition.Kind.of(feature);
        if (!indexByServer.containsKey(server)) {
            exclusively(server, () -> reload(server));
        }
        Set<String> names =
                new HashSet<>(requireNonNull(indexByServer.get(server)).namesOf(kind));
        lastShown.asMap().forEach((viewer, hashes) -> {
            if (viewer.server().equals(server) && viewer.kind() == kind) {
                names.addAll(hashes.keySet());
            }
        });
        return names;
    }

    /** The tools in the list that this user got last through this node, within the hour. */
    public Set<String> toolsShownTo(String server, User user) {
        return requireNonNullElse(
                        lastShown.getIfPresent(new Viewer(server, Definition.Kind.TOOL, user.principal())),
                        Map.<String, String>of())
                .keySet();
    }

    /** For a tool whose definition is not at hand. It goes by the one that this caller last saw, and answers from memory. */
    public Pinned ofTool(Decision.Allowed toServer, String name) {
        if (toServer.server().pinning() == ServerWorkload.Pinning.OFF) {
            return Pinned.NO_HINTS;
        }
        PinIndex index = indexByServer.get(toServer.server().name());
        return index == null
                ? new Pinned(toServer.server().enforcesPins(), null)
                : byName(index, toServer, Definition.Kind.TOOL, name);
    }

    private Pinned byName(PinIndex index, Decision.Allowed toServer, Definition.Kind kind, String name) {
        Map<String, String> seen = lastShown.getIfPresent(new Viewer(
                toServer.server().name(), kind, toServer.request().caller().principal()));
        String hash = seen != null && seen.containsKey(name) ? seen.get(name) : index.newestHashOf(kind, name);
        return new Pinned(
                toServer.server().enforcesPins() && index.hasFirstList(kind) && !index.isAccepted(hash),
                kind == Definition.Kind.TOOL ? index.annotationsOf(name, hash) : null);
    }

    /** For one simulation or preview. It blocks, and reads each server's pins once. */
    public Forecast forecast() {
        return new Forecast();
    }

    /** Records what is new in a list. The future waits for that only if a decision depends on it. */
    public CompletableFuture<Boolean> observe(Route route, Definition.Kind kind, List<Definition> shown) {
        ServerWorkload server = route.server();
        boolean isConfigured =
                engine.snapshot().entry(Kind.SERVER_WORKLOAD, server.name()).isPresent();
        if (!kind.isPinned() || !isConfigured) {
            return completedFuture(true);
        }
        lastShown.put(
                new Viewer(server.name(), kind, route.caller().principal()),
                shown.stream().collect(Collectors.toMap(Definition::name, Definition::hash)));
        if (server.pinning() == ServerWorkload.Pinning.OFF || !hasNews(indexByServer.get(server.name()), kind, shown)) {
            return completedFuture(true);
        }
        CompletableFuture<Boolean> recorded = workers.supply(() -> {
            exclusively(server.name(), () -> record(route, kind, shown));
            return true;
        });
        return server.enforcesPins() || route.access().usesAnnotations() ? recorded : completedFuture(true);
    }

    private static boolean hasNews(@Nullable PinIndex index, Definition.Kind kind, List<Definition> shown) {
        return index == null || !index.hasFirstList(kind) || shown.stream().anyMatch(index::needsRecording);
    }

    private void record(Route route, Definition.Kind kind, List<Definition> shown) {
        PinIndex before = reload(route.serverName());
        if (hasNews(before, kind, shown)) {
            store.record(route, kind, shown, before);
            reload(route.serverName());
        }
    }

    private PinIndex reload(String server) {
        PinIndex index = store.indexOf(server);
        indexByServer.put(server, index);
        return index;
    }

    private void exclusively(String server, Runnable work) {
        Lock lock = locks.get(server);
        lock.lock();
        try {
            work.run();
        } finally {
            lock.unlock();
        }
    }

    /** Tells what pinning would say to a call by name, without asking the server. */
    public final class Forecast {
        private final Map<String, PinIndex> read = new HashMap<>();

        private Forecast() {}

        /** It goes by the definition that this caller last saw through this node, and else by the newest that anyone saw. */
        public Pinned of(Decision.Allowed toServer, AccessPolicy.Feature feature, String name) {
            Definition.Kind kind = Definition.Kind.of(feature);
            String server = toServer.server().name();
            if (toServer.server().pinning() == ServerWorkload.Pinning.OFF || !kind.isPinned()) {
                return Pinned.NO_HINTS;
            }
            return byName(read.computeIfAbsent(server, store::indexOf), toServer, kind, name);
        }
    }
}
