package dev.gatehouse.admin;

import dev.gatehouse.audit.AuditEvent;
import dev.gatehouse.audit.AuditLog;
import dev.gatehouse.config.Actor;
import dev.gatehouse.identity.Sessions;
import dev.gatehouse.oauth.clients.ClientRevocations;
import dev.gatehouse.oauth.clients.Clients;
import dev.gatehouse.oauth.clients.RegisteredClients;
import dev.gatehouse.people.PeopleFinder;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.state.RecordStore;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.Audience;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.Snapshot;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.SigningAlgorithm;
import dev.gatehouse.tokens.Grant;
import dev.gatehouse.tokens.Grants;
import dev.gatehouse.tokens.KeyRing;
import dev.gatehouse.tokens.Outdated;
import jakarta.inject.Inject;
import java.time.Clock;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Lists and ends what is live now: grants, sessions, self-registered clients and signing keys. */
@Service
public class AccessService {
    public static final int MAX_LISTED = 200;

    public static final String GRANT_CURSOR = "[0-9a-f]{32}";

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

    /** One page of a list. The next one starts at the cursor, which is null after the last. */
    public record Page<T>(List<T> items, @Nullable String nextCursor) {}

    public record ClientView(String id, String name, List<String> redirectUris, boolean used, Instant createdAt) {}

    /** The state is next, signing or verifying. */
    public record KeyView(String id, SigningAlgorithm algorithm, String state, Instant createdAt, Instant signsFrom) {}

    private final Grants grants;
    private final Sessions sessions;
    private final PeopleFinder finder;
    private final RegisteredClients clients;
    private final Clients allClients;
    private final ClientRevocations clientRevocations;
    private final PolicyEngine engine;
    private final KeyRing keys;
    private final AuditLog audit;
    private final Clock clock;

    @Inject
    public AccessService(
            Grants grants,
            Sessions sessions,
            PeopleFinder finder,
            RegisteredClients clients,
            Clients allClients,
            ClientRevocations clientRevocations,
            PolicyEngine engine,
            KeyRing keys,
            AuditLog audit,
            Clock clock) {
        this.grants = grants;
        this.sessions = sessions;
        this.finder = finder;
        this.clients = clients;
        this.allClients = allClients;
        this.clientRevocations = clientRevocations;
        this.engine = engine;
        this.keys = keys;
        this.audit = audit;
        this.clock = clock;
    }

    /** Lists the live grants, newest first. A user is named as {@link PeopleFinder} takes it, and a null filter matches all. */
    public Page<GrantView> grants(@Nullable String user, @Nullable String clientId, @Nullable String cursor) {
        String userKey = keyOf(user);
        requireCursor(cursor, GRANT_CURSOR);
        Snapshot snapshot = engine.snapshot();
        List<GrantView> found = new ArrayList<>();
        String before = cursor;
        List<Grants.Live> batch;
        do {
            batch = grants.live(userKey, clientId, before, MAX_LISTED + 1);
            for (Grants.Live live : batch) {
                if (!Outdated.grant(snapshot, live.grant())) {
                    found.add(viewOf(live));
                }
                before = live.grant().id();
            }
        } while (batch.size() > MAX_LISTED && found.size() <= MAX_LISTED);
        return found.size() > MAX_LISTED
                ? new Page<>(
                        found.subList(0, MAX_LISTED), found.get(MAX_LISTED - 1).id())
                : new Page<>(found, null);
    }

    /** A page leaves out the sessions that an edit has ended, so one with a cursor may still be short. */
    public Page<SessionView> sessions(@Nullable String user, @Nullable String cursor) {
        String userKey = keyOf(user);
        requireCursor(cursor, "\\d{1,9}");
        int offset = cursor == null ? 0 : Integer.parseInt(cursor);
        List<RecordStore.Item<Sessions.Session>> stored = sessions.list(userKey, offset, MAX_LISTED + 1);
        return new Page<>(
                stored.stream()
                        .limit(MAX_LISTED)
                        .filter(item -> !sessions.isOutdated(item.value()))
                        .map(AccessService::viewOf)
                        .toList(),
                stored.size() > MAX_LISTED ? String.valueOf(offset + MAX_LISTED) : null);
    }

    /** A name that is not exactly one person's stays as it is, and so matches nothing. */
    private @Nullable String keyOf(@Nullable String user) {
        List<String> keys = user == null ? List.of() : finder.keysOf(user);
        return keys.size() == 1 ? keys.get(0) : user;
    }

    private static void requireCursor(@Nullable String cursor, String form) {
        if (cursor != null && !cursor.matches(form)) {
            throw Refusal.invalidRequest("cursor must be the nextCursor of the page before.");
        }
    }

    private static GrantView viewOf(Grants.Live live) {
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
    }

    private static SessionView viewOf(RecordStore.Item<Sessions.Session> item) {
        User user = item.value().user();
        return new SessionView(
                item.handle(),
                user.idp(),
                user.subject(),
                user.label(),
                item.value().address(),
                item.value().startedAt(),
                item.expiresAt());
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

    /** Ends a client's tokens, grants and consents, and returns the number of grants. The client itself stays. */
    public int revokeClient(Admin admin, String clientId) {
        Actor actor = admin.writer();
        if (!allClients.isKnown(clientId)
                && grants.live(null, clientId, null, 1).isEmpty()) {
            throw Refusal.notFound("No client has the ID " + Text.quote(clientId)
                    + ", so nothing was revoked. Give the whole client ID, not its display name.");
        }
        int count = clientRevocations.revokeAll(clientId);
        audit.recordDone(actor.event("client.revoked").with("name", clientId).withJson("grants", count));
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
