package dev.gatehouse.admin;

import dev.gatehouse.audit.AuditEvent;
import dev.gatehouse.audit.AuditLog;
import dev.gatehouse.config.Actor;
import dev.gatehouse.credentials.Connections;
import dev.gatehouse.identity.Sessions;
import dev.gatehouse.oauth.authorize.Consents;
import dev.gatehouse.oauth.clients.RegisteredClients;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.Service;
import dev.gatehouse.policy.Audience;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.SigningAlgorithm;
import dev.gatehouse.tokens.Grant;
import dev.gatehouse.tokens.Grants;
import dev.gatehouse.tokens.KeyRing;
import jakarta.inject.Inject;
import java.time.Clock;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Lists and ends what is live now: grants, sessions, self-registered clients and signing keys. */
@Service
public class AccessService {
    public static final int MAX_LISTED = 200;

    public record GrantView(
            String id,
            String client,
            String clientName,
            @Nullable String idp,
            @Nullable String userId,
            @Nullable String userName,
            List<String> servers,
            List<String> scopes,
            Instant createdAt,
            Instant expiresAt) {}

    public record SessionView(
            String id,
            String idp,
            String userId,
            String userName,
            String address,
            Instant createdAt,
            Instant expiresAt) {}

    public record ClientView(String id, String name, List<String> redirectUris, boolean used, Instant createdAt) {}

    /** The state is next, signing or verifying. */
    public record KeyView(String id, SigningAlgorithm algorithm, String state, Instant createdAt, Instant signsFrom) {}

    private final Grants grants;
    private final Sessions sessions;
    private final Consents consents;
    private final Connections connections;
    private final RegisteredClients clients;
    private final KeyRing keys;
    private final AuditLog audit;
    private final Clock clock;

    @Inject
    public AccessService(
            Grants grants,
            Sessions sessions,
            Consents consents,
            Connections connections,
            RegisteredClients clients,
            KeyRing keys,
            AuditLog audit,
            Clock clock) {
        this.grants = grants;
        this.sessions = sessions;
        this.consents = consents;
        this.connections = connections;
        this.clients = clients;
        this.keys = keys;
        this.audit = audit;
        this.clock = clock;
    }

    /** Lists the live grants. A user's key is idp:subject, and a null filter matches all. */
    public List<GrantView> grants(@Nullable String userKey, @Nullable String clientId) {
        return grants.live(userKey, clientId, MAX_LISTED).stream()
                .map(live -> {
                    Grant grant = live.grant();
                    Optional<User> user = Optional.ofNullable(grant.caller().user());
                    return new GrantView(
                            grant.id(),
                            grant.caller().clientId(),
                            grant.clientName(),
                            user.map(User::idp).orElse(null),
                            user.map(User::subject).orElse(null),
                            user.map(User::label).orElse(null),
                            grant.audiences().stream().map(Audience::server).toList(),
                            grant.scopes(),
                            grant.createdAt(),
                            live.expiresAt());
                })
                .toList();
    }

    public List<SessionView> sessions(@Nullable String userKey) {
        return sessions.list(userKey, MAX_LISTED).stream()
                .map(item -> {
                    User user = item.value().user();
                    return new SessionView(
                            item.handle(),
                            user.idp(),
                            user.subject(),
                            user.label(),
                            item.value().address(),
                            item.value().startedAt(),
                            item.expiresAt());
                })
                .toList();
    }

    public List<ClientView> clients(String containing, int offset) {
        return clients.list(containing, offset, MAX_LISTED).stream()
                .map(registered -> new ClientView(
                        registered.client().id(),
                        registered.client().name(),
                        registered.client().redirectUris(),
                        registered.used(),
                        registered.createdAt()))
                .toList();
    }

    public List<KeyView> keys() {
        return keys.published().stream()
                .map(key -> {
                    String resting = key.signsFrom().isAfter(clock.instant()) ? "next" : "verifying";
                    return new KeyView(
                            key.id(),
                            key.algorithm(),
                            keys.signing(key.algorithm()).id().equals(key.id()) ? "signing" : resting,
                            key.createdAt(),
                            key.signsFrom());
                })
                .toList();
    }

    public void revokeGrant(Admin admin, String id) {
        AuditEvent event = admin.writer().event("grant.revoked").with("grantId", id);
        recordIf(grants.revoke(id), event, "grant");
    }

    public void revokeSession(Admin admin, String id) {
        AuditEvent event = admin.writer().event("session.revoked").with("sessionId", id);
        recordIf(sessions.revoke(id), event, "session");
    }

    public void deleteClient(Admin admin, String id) {
        AuditEvent event = admin.writer().event("client.deleted").with("name", id);
        recordIf(clients.delete(id), event, "self-registered client");
    }

    /**
     * Ends a user's sessions, consents, grants and connections, and returns the number of grants. Sessions go first, so
     * that none can make a new grant meanwhile.
     */
    public int revokeUser(Admin admin, String userKey) {
        Actor actor = admin.writer();
        if (!userKey.contains(":")) {
            throw Refusal.invalidRequest("The user must be given as provider:subject, as in local:admin.");
        }
        sessions.revokeAll(userKey);
        consents.forgetAll(userKey);
        int count = grants.revokeAll(userKey, null, grant -> true);
        connections
                .of(userKey)
                .forEach(connection -> connections.disconnect(
                        userKey,
                        connection.server(),
                        actor.event("connection.ended").with("name", userKey)));
        audit.recordDone(actor.event("user.revoked").with("name", userKey).withJson("grants", count));
        return count;
    }

    public void rotateKeys(Admin admin) {
        keys.rotateNow(admin.writer()::event);
    }

    public void retireKey(Admin admin, String id) {
        keys.retire(id, admin.writer()::event);
    }

    private void recordIf(boolean done, AuditEvent event, String what) {
        if (!done) {
            throw Refusal.notFound("There is no such " + what + " any more.");
        }
        audit.recordDone(event);
    }
}
