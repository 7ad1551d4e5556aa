package dev.gatehouse.gateway.upstream.mcp;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.gatehouse.gateway.upstream.Access;
import dev.gatehouse.gateway.upstream.UpstreamFailure;
import dev.gatehouse.gateway.upstream.UpstreamFailure.Fault;
import dev.gatehouse.gateway.upstream.http.HttpPool;
import dev.gatehouse.gateway.upstream.program.Launcher;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.settings.Setting;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.policy.model.ServerWorkload;
import jakarta.inject.Inject;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Predicate;

/** This node's processes: it starts them within the limits, waits longer after each failure, and stops those that are not needed. */
@Service
public class RunningPrograms {
    /** A user needs one for each of their clients. */
    private static final int MAX_PER_USER_AND_SERVER = 5;

    private static final Duration KEPT_WITHOUT_A_CALL = Duration.ofSeconds(3);
    /** At a limit, a user's process gives way to another user's only after this long. */
    private static final Duration IDLE_BEFORE_GIVING_WAY = Duration.ofMinutes(1);
    /** A program that ran this long did work, and the pauses start afresh. */
    private static final Duration STABLE_AFTER = Duration.ofMinutes(1);

    private static final long LONGEST_PAUSE_SECONDS = 60;

    private record Owner(ServerWorkload server, String principal, int secretsHash) {
        static Owner of(ProgramKey key) {
            return new Owner(key.server(), key.principal(), key.secrets().hashCode());
        }
    }

    private record AwaitedStart(ProgramKey key, CompletableFuture<Boolean> started) {}

    private record Failures(int inARow, Instant pausedUntil, UpstreamFailure latest) {}

    private final Map<ProgramKey, ChannelSession> running = new ConcurrentHashMap<>();
    private final Set<AwaitedStart> awaitedStarts = ConcurrentHashMap.newKeySet();
    private final Cache<Owner, Failures> failures = Caffeine.newBuilder()
            .maximumSize(10_000)
            .expireAfterWrite(Duration.ofMinutes(10))
            .executor(Runnable::run)
            .build();
    private final ChannelSessions sessions;
    private final Launcher launcher;
    private final HttpPool http;
    private final Clock clock;
    private final int maxOnNode;

    @Inject
    public RunningPrograms(
            ChannelSessions sessions,
            Launcher launcher,
            HttpPool http,
            Settings settings,
            Workers workers,
            Clock clock) {
        this.sessions = sessions;
        this.launcher = launcher;
        this.http = http;
        this.clock = clock;
        maxOnNode = settings.number(Setting.MAX_PROCESSES);
        workers.every(Duration.ofSeconds(1), "Stopping idle programs", this::reviewAll);
        workers.onShutdown(() -> running.values().forEach(ChannelSession::end));
    }

    Optional<ChannelSession> find(ProgramKey key) {
        return Optional.ofNullable(running.get(key))
                .filter(session -> !session.closed().isDone());
    }

    /** Throws an {@link UpstreamFailure} if none may be started now. */
    ChannelSession require(ProgramKey key, Access access) {
        return find(key).orElseGet(() -> start(key, access));
    }

    /** Completes when this process is started, or when nobody waits any more. */
    CompletableFuture<Boolean> whenStarted(ProgramKey key, CompletableFuture<Boolean> givenUp) {
        CompletableFuture<Boolean> started = new CompletableFuture<>();
        AwaitedStart awaited = new AwaitedStart(key, started);
        awaitedStarts.add(awaited);
        Futures.forward(givenUp, started);
        Futures.whenDone(started, outcome -> awaitedStarts.remove(awaited));
        return started;
    }

    private synchronized ChannelSession start(ProgramKey key, Access access) {
        running.values().removeIf(session -> session.closed().isDone());
        ChannelSession known = running.get(key);
        if (known != null) {
            return known;
        }
        requireNoPause(key);
        makeRoom(key);
        Instant startedAt = clock.instant();
        Channel channel =
                new ProgramChannel(http, launcher, new Launcher.Order(key.server(), key.principal(), key.secrets()));
        ChannelSession session = sessions.open(channel, access);
        running.put(key, session);
        Futures.whenDone(channel.closed(), reason -> {
            if (!session.wasEnded()) {
                countFailure(key, startedAt, reason.orThrow());
            }
        });
        return session;
    }

    private void requireNoPause(ProgramKey key) {
        Failures known = failures.getIfPresent(Owner.of(key));
        if (known != null && known.pausedUntil().isAfter(clock.instant())) {
            long seconds =
                    Duration.between(clock.instant(), known.pausedUntil()).toSeconds() + 1;
            throw new UpstreamFailure(
                            Fault.UNREACHABLE,
                            known.latest().getMessage() + ", and is started again in " + seconds + " s")
                    .withDetailOf(known.latest());
        }
    }

    /** After one failure it may start again at once. Then the pause is 1 s, and doubles. */
    private void countFailure(ProgramKey key, Instant startedAt, UpstreamFailure failure) {
        Instant now = clock.instant();
        failures.asMap().compute(Owner.of(key), (owner, before) -> {
            int inARow = before == null || startedAt.plus(STABLE_AFTER).isBefore(now) ? 1 : before.inARow() + 1;
            long pause = inARow == 1 ? 0 : Math.min(LONGEST_PAUSE_SECONDS, 1L << Math.min(inARow - 2, 10));
            return new Failures(inARow, now.plusSeconds(pause), failure);
        });
    }

    private void makeRoom(ProgramKey key) {
        Predicate<ProgramKey> ofServer =
                other -> other.server().name().equals(key.server().name());
        makeRoomAmong(
                key,
                ofServer.and(other -> !key.isNobodys() && other.principal().equals(key.principal())),
                MAX_PER_USER_AND_SERVER,
                "for one user");
        makeRoomAmong(key, ofServer, key.server().maxProcesses(), "under its maxProcesses");
        makeRoomAmong(key, other -> true, maxOnNode, "under " + Setting.MAX_PROCESSES.variable());
    }

    private void makeRoomAmong(ProgramKey key, Predicate<ProgramKey> counts, int limit, String whose) {
        List<ProgramKey> counted = running.keySet().stream().filter(counts).toList();
        if (counted.size() < limit) {
            return;
        }
        ProgramKey oldest = counted.stream()
                .filter(other -> mayGiveWay(other, key))
                .min(Comparator.comparing((ProgramKey other) -> !other.isNobodys())
                        .thenComparing(
                                other -> requireNonNull(running.get(other)).usedAt()))
                .orElseThrow(() -> new UpstreamFailure(
                        Fault.UNREACHABLE,
                        "all " + limit + " processes that may run " + whose + " are in use; try again later"));
        requireNonNull(running.remove(oldest)).end();
    }

    private boolean mayGiveWay(ProgramKey old, ProgramKey wanted) {
        ChannelSession session = requireNonNull(running.get(old));
        boolean atOnce = !session.hasState() || old.principal().equals(wanted.principal());
        return session.isIdleFor(atOnce ? Duration.ZERO : IDLE_BEFORE_GIVING_WAY);
    }

    private void reviewAll() {
        running.forEach((key, session) -> {
            boolean unneeded = !session.hasState()
                    ? session.isIdleFor(KEPT_WITHOUT_A_CALL) || (!key.isNobodys() && !sessions.mayStay(session))
                    : session.isIdleFor(key.server().idleTimeout()) || !sessions.mayStay(session);
            if (unneeded) {
                session.end();
            }
        });
        synchronized (this) {
            running.values().removeIf(session -> session.closed().isDone());
        }
        awaitedStarts.forEach(awaited ->
                find(awaited.key()).ifPresent(session -> awaited.started().complete(true)));
    }
}
