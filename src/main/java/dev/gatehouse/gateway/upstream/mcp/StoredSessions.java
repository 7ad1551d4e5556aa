package dev.gatehouse.gateway.upstream.mcp;

import dev.gatehouse.audit.AuditEvent;
import dev.gatehouse.audit.AuditLog;
import dev.gatehouse.gateway.upstream.Route;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.state.RecordStore;
import dev.gatehouse.platform.state.SharedState;
import jakarta.inject.Inject;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Objects;
import java.util.Optional;

/** Servers' sessions in the database, so that every node continues the same one. Every method blocks. */
@Service
public class StoredSessions {
    /** As long as a client's session may be idle. */
    static final Duration IDLE_LIMIT = Duration.ofDays(7);

    private static final int MAX_PER_CLIENT_SESSION = 1000;

    /** It is stored, so keep its names. */
    record Stored(String server, String url, Handshake handshake) {}

    private final RecordStore<Stored> stored;
    private final AuditLog audit;
    private final Clock clock;

    @Inject
    public StoredSessions(SharedState state, AuditLog audit, Clock clock) {
        stored = state.store("upstream-session", Stored.class);
        this.audit = audit;
        this.clock = clock;
    }

    /** A node reads a session that is in use at least every hour, so reading it is what puts its end off. */
    Optional<Handshake> use(SessionKey key) {
        Optional<Handshake> found = stored.get(key.name()).map(Stored::handshake);
        found.ifPresent(unused -> stored.prolong(key.name(), nextEnd()));
        return found;
    }

    /** Returns the session that all nodes are to use: this one, unless another node was first. */
    Handshake add(SessionKey key, Handshake handshake) {
        return stored.add(key.name(), key.session(), new Stored(key.server(), key.url(), handshake), nextEnd())
                ? handshake
                : stored.get(key.name()).map(Stored::handshake).orElse(handshake);
    }

    void updateCookies(SessionKey key, Handshake current) {
        stored.update(key.name(), old -> isOf(old, current) ? new Stored(old.server(), old.url(), current) : old);
    }

    /** Removes a session that its server no longer knows. Of several nodes that find that out, one writes the event. */
    void markLost(SessionKey key, Handshake lost, Route route) {
        if (remove(key, lost)) {
            audit.recordDone(AuditEvent.failure(
                            "mcp.session.lost",
                            "The server no longer knew its session, so what it kept there is gone. A new session takes its place.")
                    .caller(route.caller())
                    .with("server", key.server()));
        }
    }

    /** False if it is gone already, or another session has taken its place. */
    boolean remove(SessionKey key, Handshake handshake) {
        return stored.get(key.name()).filter(old -> isOf(old, handshake)).isPresent() && stored.remove(key.name());
    }

    List<Stored> takeAllOf(String clientSession) {
        List<Stored> all = stored.list(clientSession, MAX_PER_CLIENT_SESSION).stream()
                .map(RecordStore.Item::value)
                .toList();
        stored.removeAllOf(clientSession);
        return all;
    }

    private static boolean isOf(Stored stored, Handshake handshake) {
        return Objects.equals(stored.handshake().session(), handshake.session());
    }

    private Instant nextEnd() {
        return clock.instant().plus(IDLE_LIMIT).plus(Duration.ofHours(1));
    }
}
