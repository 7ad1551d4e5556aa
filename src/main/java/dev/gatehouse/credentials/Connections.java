package dev.gatehouse.credentials;

import dev.gatehouse.audit.AuditEvent;
import dev.gatehouse.audit.AuditLog;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.state.RecordStore;
import dev.gatehouse.platform.state.SharedState;
import dev.gatehouse.policy.Snapshot;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.CredentialProvider;
import dev.gatehouse.policy.model.Entry;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.ServerWorkload;
import dev.gatehouse.policy.model.Spec;
import dev.gatehouse.tokens.Revocations;
import jakarta.inject.Inject;
import java.time.Clock;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Users' own upstream accounts, sealed per user, server and Credential Provider. */
@Service
public class Connections {
    private static final int MAX_LISTED = 1000;

    private final RecordStore<Connection> connections;
    private final ProviderRevocation atProvider;
    private final Revocations revocations;
    private final AuditLog audit;
    private final Clock clock;

    @Inject
    public Connections(
            SharedState state, ProviderRevocation atProvider, Revocations revocations, AuditLog audit, Clock clock) {
        connections = state.store("connection", Connection.class);
        this.atProvider = atProvider;
        this.revocations = revocations;
        this.audit = audit;
        this.clock = clock;
    }

    public List<Connection> of(String userKey) {
        return connections.list(userKey, MAX_LISTED).stream()
                .map(RecordStore.Item::value)
                .toList();
    }

    /** The user's own connections that are not void. */
    public List<Connection> standing(User user, Snapshot snapshot) {
        return of(user.key()).stream()
                .filter(connection -> connection.belongsTo(user) && !isVoid(connection, snapshot))
                .toList();
    }

    public Optional<Connection> find(User user, ServerWorkload server, CredentialProvider.Personal provider) {
        return stored(user, server.name(), provider.name()).filter(connection -> connection.isFor(server, provider));
    }

    /** Ends those of a user's connections that the test picks, here and at their providers. It returns their number. */
    public int disconnect(String userKey, Predicate<Connection> which, Supplier<AuditEvent> event) {
        List<Connection> removed = remove(userKey, which, event);
        atProvider.revoke(userKey, removed);
        return removed.size();
    }

    /** The user's connection, even if an edit of the configuration has made it void. */
    Optional<Connection> stored(User user, String server, String provider) {
        return connections
                .get(key(user, server, provider))
                .or(() -> connections.get(keyWithoutProvider(user, server)))
                .filter(connection ->
                        connection.belongsTo(user) && connection.provider().equals(provider));
    }

    Connection draft(
            User user,
            ServerWorkload server,
            CredentialProvider.Personal provider,
            String secret,
            @Nullable OauthEndpoints endpoints) {
        return new Connection(
                Secrets.newId(),
                server.name(),
                server.url().form().toString(),
                provider.name(),
                clock.instant(),
                secret,
                null,
                null,
                endpoints,
                user.realm());
    }

    /** The connection that it replaces is not revoked at the provider, where both may be parts of one grant. */
    void save(User user, Connection connection) {
        Optional<Connection> replaced = stored(user, connection.server(), connection.provider());
        audit.record(connection.describe(AuditEvent.success("connection.made").user(user)));
        connections.put(
                key(user, connection.server(), connection.provider()), user.key(), connection, RecordStore.FOR_EVER);
        String olderKey = keyWithoutProvider(user, connection.server());
        if (connections
                .get(olderKey)
                .filter(old -> old.provider().equals(connection.provider()))
                .isPresent()) {
            connections.remove(olderKey);
        }
        replaced.ifPresent(old -> revocations.revoke(entities -> List.of(old.id())));
    }

    /** Stores new tokens, unless the user has made another connection or disconnected meanwhile. */
    void update(User user, Connection renewed) {
        for (String key :
                List.of(key(user, renewed.server(), renewed.provider()), keyWithoutProvider(user, renewed.server()))) {
            connections.update(key, stored -> stored.id().equals(renewed.id()) ? renewed : stored);
        }
    }

    /** Deletes connections here only, and returns them. Their IDs are revoked, so that no node goes on using a cached copy. */
    List<Connection> remove(String userKey, Predicate<Connection> which, Supplier<AuditEvent> event) {
        List<Connection> removed = new ArrayList<>();
        for (RecordStore.Item<Connection> item : connections.list(userKey, MAX_LISTED)) {
            Connection connection = item.value();
            if (which.test(connection) && connections.removeByHandle(item.handle())) {
                revocations.revoke(entities -> List.of(connection.id()));
                audit.recordDone(connection.describe(event.get()));
                removed.add(connection);
            }
        }
        return removed;
    }

    private static boolean isVoid(Connection connection, Snapshot snapshot) {
        Spec server = snapshot.entry(Kind.SERVER_WORKLOAD, connection.server())
                .map(Entry::spec)
                .orElse(null);
        Spec provider = snapshot.entry(Kind.CREDENTIAL_PROVIDER, connection.provider())
                .map(Entry::spec)
                .orElse(null);
        // One whose entries are gone is still shown, so that its user can delete it.
        return server instanceof ServerWorkload workload
                && provider instanceof CredentialProvider.Personal personal
                && !connection.isFor(workload, personal);
    }

    /** A name has no slash, so this is never the same as a key without a provider. */
    private static String key(User user, String server, String provider) {
        return server + "/" + provider + " " + user.key();
    }

    /** Where format version 1 keeps a connection. It stays there until the user connects again. */
    private static String keyWithoutProvider(User user, String server) {
        return server + " " + user.key();
    }
}
