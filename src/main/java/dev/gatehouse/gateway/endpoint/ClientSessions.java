package dev.gatehouse.gateway.endpoint;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.gatehouse.gateway.call.AuthenticatedRequest;
import dev.gatehouse.gateway.protocol.ClientProfile;
import dev.gatehouse.gateway.protocol.Revision;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.json.JsonOutline;
import dev.gatehouse.platform.state.RecordStore;
import dev.gatehouse.platform.state.SharedState;
import dev.gatehouse.policy.Caller;
import dev.gatehouse.tokens.Revocations;
import jakarta.inject.Inject;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** The sessions of legacy clients. Each is good only for the user, client and endpoint that opened it. */
@Service
public class ClientSessions {
    private static final Duration IDLE_LIMIT = Duration.ofDays(7);

    /** A session in use is written again this often, which puts its end off. */
    private static final Duration RENEWAL_INTERVAL = Duration.ofDays(1);

    private static final int BYTES_PER_SESSION = 512;

    /** It is stored, so keep its names. The server is the endpoint's name, and null for /mcp. */
    record Session(
            String principal, String clientId, @Nullable String server, ClientProfile client, Instant renewedAt) {
        boolean belongsTo(AuthenticatedRequest request) {
            return principal.equals(request.caller().principal())
                    && clientId.equals(request.caller().clientId())
                    && Objects.equals(server, request.namespace().endpointName());
        }
    }

    private final Cache<String, Session> recentlyUsed = Caffeine.newBuilder()
            .maximumWeight(24L * 1024 * 1024)
            .<String, Session>weigher((id, session) ->
                    BYTES_PER_SESSION + JsonOutline.nodeBytes(session.client().capabilities()))
            .expireAfterWrite(Duration.ofMinutes(1))
            .executor(Runnable::run)
            .build();
    private final RecordStore<Session> stored;
    private final Revocations revocations;
    private final Clock clock;

    @Inject
    public ClientSessions(SharedState state, Revocations revocations, Clock clock) {
        stored = state.store("mcp-session", Session.class);
        this.revocations = revocations;
        this.clock = clock;
    }

    /** Opens or updates a session, and returns the client as it is known in it. */
    ClientProfile save(String id, AuthenticatedRequest request, ClientProfile declared) {
        ClientProfile client = declared.inSession(stored.handleOf(id));
        Caller caller = request.caller();
        Session session = new Session(
                caller.principal(), caller.clientId(), request.namespace().endpointName(), client, clock.instant());
        stored.put(id, session.principal(), session, clock.instant().plus(IDLE_LIMIT));
        recentlyUsed.put(id, session);
        return client;
    }

    /** Someone else's session is as unknown as one that never was. */
    ClientProfile require(@Nullable String id, AuthenticatedRequest request) {
        if (id == null) {
            throw RpcError.invalidRequest(
                    "The header Mcp-Session-Id is missing. Send initialize first, or use revision " + Revision.MODERN
                            + ".");
        }
        Session session = find(id);
        if (session == null || revocations.contains(session.client().session()) || !session.belongsTo(request)) {
            throw new RpcError(-32001, "The session is unknown or has ended. Send initialize again.").withStatus(404);
        }
        if (session.renewedAt().plus(RENEWAL_INTERVAL).isBefore(clock.instant())) {
            save(id, request, session.client());
        }
        return session.client();
    }

    /** Other nodes may have the session in memory. The revocation is how they learn that it has ended. */
    void end(String id) {
        revocations.revoke(entities -> List.of(stored.handleOf(id)));
        stored.remove(id);
    }

    private @Nullable Session find(String id) {
        Session session = recentlyUsed.getIfPresent(id);
        if (session == null) {
            session = stored.get(id).orElse(null);
            if (session != null) {
                recentlyUsed.put(id, session);
            }
        }
        return session;
    }
}
