package dev.gatehouse.gateway.task;

import static java.util.Objects.requireNonNull;

import dev.gatehouse.gateway.call.Call;
import dev.gatehouse.gateway.call.KnownTask;
import dev.gatehouse.gateway.call.ServerCall;
import dev.gatehouse.gateway.naming.ShownNames;
import dev.gatehouse.gateway.upstream.Route;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.state.RecordStore;
import dev.gatehouse.platform.state.SharedState;
import dev.gatehouse.policy.Caller;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.AccessPolicy;
import jakarta.inject.Inject;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;

/** The tasks that clients have started, in the database so that any node can serve them. Every method blocks. */
@Service
public class TaskStore {
    /** A server may prolong a task, so its record outlasts the lifetime that was first announced. */
    private static final Duration KEPT_BEYOND_LIFETIME = Duration.ofDays(1);

    private static final Duration KEPT_AT_MOST = Duration.ofDays(30);

    private final RecordStore<KnownTask> tasks;

    /** Which task each of a server's own IDs now stands for, where all callers look alike to that server. */
    private final RecordStore<String> newestById;

    private final ShownNames names;
    private final Clock clock;

    @Inject
    public TaskStore(SharedState state, ShownNames names, Clock clock) {
        this.names = names;
        tasks = state.store("task", KnownTask.class);
        newestById = state.store("task-id", String.class);
        this.clock = clock;
    }

    /** Someone else's task is as unknown as one that never was. So is one of the other era, or of another endpoint's tool. */
    public Optional<KnownTask> find(Call call, String shownId) {
        String only = call.namespace().onlyServer();
        String key = keyOf(call.request().caller(), shownId);
        return tasks.get(key)
                .filter(task -> task.session() != null
                        || newestById.get(idOf(task)).map(key::equals).orElse(true))
                .filter(task -> only == null || only.equals(task.server()))
                .filter(task -> isOffered(call, task))
                .filter(task ->
                        (task.session() == null) == call.client().revision().isModern());
    }

    /** Those that began in a legacy client's present session. */
    public List<KnownTask> ofSession(Call call, int offset, int limit) {
        return tasks.list(requireNonNull(call.client().session()), offset, limit).stream()
                .map(RecordStore.Item::value)
                .filter(task -> isOffered(call, task))
                .toList();
    }

    private boolean isOffered(Call call, KnownTask task) {
        return call.namespace().offers(AccessPolicy.Feature.TOOL, names.shown(task.server(), task.tool()));
    }

    void add(ServerCall call, String ownId, Optional<Duration> lifetime) {
        Route route = call.route();
        KnownTask task = new KnownTask(
                route.serverName(),
                route.server().url().form().toString(),
                call.params().path("name").asText(),
                ownId,
                route.client().revision().isModern() ? null : route.client(),
                call.approval() != null);
        Duration keptFor = lifetime.filter(time -> time.compareTo(KEPT_AT_MOST) < 0)
                .orElse(KEPT_AT_MOST)
                .plus(KEPT_BEYOND_LIFETIME);
        String key = keyOf(route.caller(), TaskIds.shown(route, ownId));
        Instant forgottenAt = clock.instant().plus(keptFor);
        if (task.session() == null && route.looksTheSameForAll()) {
            // A server that counts its tasks starts again after a restart, and an old ID would lead to someone else's
            // task.
            newestById.put(
                    idOf(task), null, key, clock.instant().plus(KEPT_AT_MOST).plus(KEPT_BEYOND_LIFETIME));
        }
        tasks.put(key, route.client().session(), task, forgottenAt);
    }

    private static String idOf(KnownTask task) {
        return task.serverUrl() + " " + task.taskId();
    }

    /** With the realm, so that nobody who gets the user's subject later inherits their tasks. */
    private static String keyOf(Caller caller, String shownId) {
        String realm = Optional.ofNullable(caller.user()).map(User::realm).orElse("");
        return Json.write(List.of(caller.principal(), realm, caller.clientId(), shownId));
    }
}
