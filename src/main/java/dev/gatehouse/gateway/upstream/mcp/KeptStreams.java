package dev.gatehouse.gateway.upstream.mcp;

import static java.util.Objects.requireNonNull;

import dev.gatehouse.gateway.upstream.Route;
import dev.gatehouse.gateway.upstream.RouteReview;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.settings.Setting;
import dev.gatehouse.platform.settings.Settings;
import jakarta.inject.Inject;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Predicate;
import java.util.logging.Logger;
import org.jspecify.annotations.Nullable;

/**
 * The side streams that this node keeps open between calls. A server with state, such as a browser, pings on that stream and drops the
 * session if nobody answers. Each takes a connection, so their number is capped, and the least recently used goes first.
 */
@Service
public class KeptStreams {
    /** So that one user who opens session after session cannot push everyone else's out. */
    static final int MAX_PER_USER = 100;

    private static final Logger LOG = Logger.getLogger(KeptStreams.class.getName());

    /** That check needs the database, so a stream gets it only this often. */
    private static final Duration PAUSE_BETWEEN_GRANT_CHECKS = Duration.ofMinutes(5);

    private static final class Kept {
        private final SideStream side;
        private Instant grantCheckedAt;

        Kept(SideStream side, Instant now) {
            this.side = side;
            grantCheckedAt = now;
        }
    }

    private final Map<SessionKey, Kept> streams = new ConcurrentHashMap<>();
    private final RouteReview review;
    private final StoredSessions stored;
    private final Clock clock;
    private final int maxIdle;
    private boolean hasWarned;

    @Inject
    public KeptStreams(RouteReview review, StoredSessions stored, Settings settings, Workers workers, Clock clock) {
        this.review = review;
        this.stored = stored;
        this.clock = clock;
        maxIdle = settings.number(Setting.MAX_IDLE_STREAMS);
        workers.every(Duration.ofSeconds(2), "Checking idle streams to servers", this::reviewAll);
    }

    /** Called when a session's stream is opened. */
    synchronized void keep(SessionKey key, McpSession session) {
        SideStream side = requireNonNull(session.open().side());
        Kept replaced = streams.put(key, new Kept(side, clock.instant()));
        if (replaced != null && !replaced.side.equals(side)) {
            replaced.side.close();
        }
        closeOldestBeyond(MAX_PER_USER, other -> other.principal().equals(key.principal()));
        if (closeOldestBeyond(maxIdle, other -> true) && !hasWarned) {
            hasWarned = true;
            LOG.warning("This node keeps " + maxIdle
                    + " idle streams to servers, and now closes the oldest. Their servers may drop"
                    + " those sessions. " + Setting.MAX_IDLE_STREAMS.variable() + " sets the number.");
        }
    }

    /** The session of a kept stream outlives this node's cache of sessions, and must not be opened a second time. */
    Optional<OpenSession> find(SessionKey key, Handshake handshake) {
        return Optional.ofNullable(streams.get(key))
                .map(kept -> kept.side.session().open())
                .filter(open -> Objects.equals(open.handshake().session(), handshake.session()));
    }

    void close(SessionKey key, @Nullable SideStream side) {
        if (side != null) {
            streams.computeIfPresent(key, (same, kept) -> kept.side.equals(side) ? null : kept);
            side.close();
        }
    }

    void closeAllOf(String clientSession) {
        streams.forEach((key, kept) -> {
            if (clientSession.equals(key.session())) {
                close(key, kept.side);
            }
        });
    }

    /** True if it closed any. */
    private boolean closeOldestBeyond(int limit, Predicate<SessionKey> counts) {
        if (streams.size() <= limit) {
            return false;
        }
        record Idle(SessionKey key, SideStream side, Instant since) {}
        List<Idle> surplus = streams.entrySet().stream()
                .filter(entry ->
                        counts.test(entry.getKey()) && entry.getValue().side.isIdle())
                .map(entry -> new Idle(
                        entry.getKey(),
                        entry.getValue().side,
                        entry.getValue().side.usedAt()))
                .sorted(Comparator.comparing(Idle::since).reversed())
                .skip(limit)
                .toList();
        surplus.forEach(idle -> close(idle.key(), idle.side()));
        return !surplus.isEmpty();
    }

    private void reviewAll() {
        streams.forEach((key, kept) -> {
            if (kept.side.isIdle()) {
                review(key, kept);
            }
        });
        closeOldestBeyond(maxIdle, key -> true);
    }

    /** A caller who is refused may be let in again, so the server's session stays. It is ended when nothing can reach it any more. */
    private void review(SessionKey key, Kept kept) {
        Instant now = clock.instant();
        McpSession session = kept.side.session();
        Optional<Route> current = review.current(session.access());
        boolean grantEnded = false;
        if (current.isEmpty()
                || kept.grantCheckedAt.plus(PAUSE_BETWEEN_GRANT_CHECKS).isBefore(now)) {
            kept.grantCheckedAt = now;
            grantEnded = review.hasGrantEnded(session.access().route());
        }
        boolean unused = kept.side.usedAt().plus(StoredSessions.IDLE_LIMIT).isBefore(now);
        if (current.isPresent() && !grantEnded && !unused && kept.side.isWanted()) {
            kept.side.goOnWith(session, session.with(session.access().on(current.get())));
            return;
        }
        close(key, kept.side);
        if (grantEnded && key.grant() != null && stored.remove(key, session.handshake())) {
            Futures.detach(session.renewed().thenAccept(McpSession::end));
        }
    }
}
