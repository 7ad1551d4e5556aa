package dev.gatehouse.gateway;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.gatehouse.gateway.protocol.ClientProfile;
import dev.gatehouse.gateway.protocol.Revision;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.state.RecordStore;
import dev.gatehouse.platform.state.SharedState;
import dev.gatehouse.tokens.Revocations;
import jakarta.inject.Inject;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The sessions of legacy clients. Each is good only for the user, client and endpoint that opened it. */
@Service
public class McpSessions {
    private static final Duration IDLE_LIMIT = Duration.ofDays(7);

    record Session(
            String principal, String clientId, @Nullable String server, ClientProfile client, Instant renewedAt) {}

    private final Cache<String, Session> nearby = Caffeine.newBuilder()
            .maximumSize(20_000)
            .expireAfterWrite(Duration.ofMinutes(1))
            .executor(Runnable::run)
            .build();
    private final RecordStore<Session> store;
    private final Revocations revocations;
    private final Clock clock;

    @Inject
    public McpSessions(SharedState state, Revocations revocations, Clock clock) {
        store = state.store("mcp-session", Session.class);
        this.revocations = revocations;
        this.clock = clock;
    }

    /** Opens or updates a session, and returns the client as it is known in it. */
    ClientProfile save(String id, Visit visit, ClientProfile declared) {
        ClientProfile client = declared.inSession(store.handleOf(id));
        Session session = new Session(
                visit.caller().principal(), visit.caller().clientId(), visit.server(), client, clock.instant());
        store.put(id, session.principal(), session, clock.instant().plus(IDLE_LIMIT));
        nearby.put(id, session);
        return client;
    }

    /** Someone else's session is as unknown as one that never was. */
    ClientProfile require(@Nullable String id, Visit visit) {
        if (id == null) {
            throw RpcError.invalidRequest(
                    "The header Mcp-Session-Id is missing. Send initialize first, or use revision " + Revision.MODERN
                            + ".");
        }
        Session session = nearby.getIfPresent(id);
        if (session == null) {
            session = store.get(id).orElse(null);
            Optional.ofNullable(session).ifPresent(found -> nearby.put(id, found));
        }
        if (session == null
                || revocations.contains(session.client().session())
                || !session.principal().equals(visit.caller().principal())
                || !session.clientId().equals(visit.caller().clientId())
                || !Objects.equals(session.server(), visit.server())) {
            throw new RpcError(-32001, "The session is unknown or has ended. Send initialize again.").withStatus(404);
        }
        if (session.renewedAt().plus(Duration.ofDays(1)).isBefore(clock.instant())) {
            save(id, visit, session.client());
        }
        return session.client();
    }

    /** The revocation is how other nodes learn of it. */
    void end(String id) {
        revocations.revoke(entities -> List.of(store.handleOf(id)));
        store.remove(id);
    }
}
