package dev.gatehouse.credentials;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.google.common.util.concurrent.Uninterruptibles;
import dev.gatehouse.audit.AuditEvent;
import dev.gatehouse.audit.AuditLog;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.outbound.Outbound;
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
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Users' own upstream accounts, sealed per user and server. */
@Service
public class Connections {
    /** How long one node has the sole right to refresh a connection. It is longer than a token request can take. */
    private static final Duration REFRESH_LEASE = Duration.ofSeconds(15);

    private final RecordStore<Connection> connections;
    private final RecordStore<Boolean> refreshLeases;
    private final OauthDiscovery discovery;
    private final Revocations revocations;
    private final Outbound outbound;
    private final AuditLog audit;
    private final Clock clock;

    @Inject
    public Connections(
            SharedState state,
            OauthDiscovery discovery,
            Revocations revocations,
            Outbound outbound,
            AuditLog audit,
            Clock clock) {
        connections = state.store("connection", Connection.class);
        refreshLeases = state.store("connection-refresh", Boolean.class);
        this.discovery = discovery;
        this.revocations = revocations;
        this.outbound = outbound;
        this.audit = audit;
        this.clock = clock;
    }

    public List<Connection> of(String userKey) {
        return connections.list(userKey, 1000).stream()
                .map(RecordStore.Item::value)
                .toList();
    }

    /** The user's own connections that are not void. */
    public List<Connection> standing(User user, Snapshot snapshot) {
        return of(user.key()).stream()
                .filter(connection -> connection.belongsTo(user) && !isVoid(connection, snapshot))
                .toList();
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

    public Optional<Connection> find(User user, ServerWorkload server, CredentialProvider.Personal provider) {
        return connections
                .get(key(user.key(), server.name()))
                .filter(connection -> connection.belongsTo(user) && connection.isFor(server, provider));
    }

    /** Deletes a user's connection. Its ID is revoked too, so that no node goes on using a cached copy. */
    public void disconnect(String userKey, String server, AuditEvent event) {
        connections.take(key(userKey, server)).ifPresent(connection -> {
            revocations.revoke(entities -> List.of(connection.id()));
            audit.recordDone(event.with("server", server));
        });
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

    void save(User user, Connection connection) {
        String key = key(user.key(), connection.server());
        Optional<Connection> replaced = connections.get(key);
        audit.record(AuditEvent.success("connection.made").user(user).with("server", connection.server()));
        connections.put(key, user.key(), connection, RecordStore.FOR_EVER);
        replaced.ifPresent(old -> revocations.revoke(entities -> List.of(old.id())));
    }

    Duration remaining(Connection connection) {
        return Duration.between(
                clock.instant(),
                requireNonNullElse(connection.expiresAt(), RecordStore.FOR_EVER.minusSeconds(1))
                        .truncatedTo(ChronoUnit.MILLIS));
    }

    /**
     * Returns the user's connection, refreshed if it has expired or the server refused it. Only one node at a time may
     * refresh, because sending a rotated refresh token twice ends the grant.
     */
    Connection usable(
            User user, ServerWorkload server, CredentialProvider.Personal provider, @Nullable Credential refused) {
        Instant deadline = clock.instant().plus(REFRESH_LEASE).plusSeconds(1);
        while (clock.instant().isBefore(deadline)) {
            Connection connection = find(user, server, provider).orElseThrow(CredentialFailure::notConnected);
            if (isUsable(connection, provider, refused)) {
                return connection;
            }
            if (connection.refreshToken() == null) {
                throw CredentialFailure.notConnected();
            }
            if (refreshLeases.add(connection.id(), true, clock.instant().plus(REFRESH_LEASE))) {
                try {
                    Connection latest = find(user, server, provider).orElseThrow(CredentialFailure::notConnected);
                    return isUsable(latest, provider, refused)
                            ? latest
                            : refresh(user, server, latest, (CredentialProvider.UserOauth) provider);
                } finally {
                    refreshLeases.remove(connection.id());
                }
            }
            Uninterruptibles.sleepUninterruptibly(Duration.ofMillis(100));
        }
        throw CredentialFailure.because("another request is still refreshing the user's token");
    }

    private boolean isUsable(
            Connection connection, CredentialProvider.Personal provider, @Nullable Credential refused) {
        return !remaining(connection).isNegative()
                && !connection.credential(provider).equals(refused);
    }

    private Connection refresh(
            User user, ServerWorkload server, Connection connection, CredentialProvider.UserOauth provider) {
        OauthEndpoints endpoints = requireNonNull(connection.endpoints());
        if (!discovery.mayGetSecret(endpoints, server, provider)) {
            throw CredentialFailure.notConnected();
        }
        TokenReply reply = endpoints.requestTokens(
                outbound,
                provider,
                Map.of("grant_type", "refresh_token", "refresh_token", requireNonNull(connection.refreshToken())));
        // A wrong secret in the configuration is the admin's to mend, and must not cost every user their connection.
        boolean misconfigured = reply.error().equals("invalid_client")
                && endpoints.client().clientId().equals(provider.clientId());
        if (reply.endsGrant() && !misconfigured) {
            discovery.forgetIfUnknown(connection.server(), endpoints, reply);
            // Only this connection is deleted: the user may have made a new one meanwhile.
            if (connections
                    .get(key(user.key(), connection.server()))
                    .filter(stored -> stored.id().equals(connection.id()))
                    .isPresent()) {
                disconnect(
                        user.key(),
                        connection.server(),
                        AuditEvent.failure("connection.ended", "the refresh was refused: " + reply.error())
                                .user(user));
            }
            throw CredentialFailure.notConnected();
        }
        Connection renewed = connection.renewed(reply, clock.instant());
        connections.update(
                key(user.key(), connection.server()), stored -> stored.id().equals(connection.id()) ? renewed : stored);
        reply.requireAccessToken();
        return renewed;
    }

    private static String key(String userKey, String server) {
        return server + " " + userKey;
    }
}
