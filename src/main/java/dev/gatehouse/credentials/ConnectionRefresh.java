package dev.gatehouse.credentials;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.google.common.util.concurrent.Uninterruptibles;
import dev.gatehouse.audit.AuditEvent;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.outbound.Outbound;
import dev.gatehouse.platform.state.RecordStore;
import dev.gatehouse.platform.state.SharedState;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.CredentialProvider;
import dev.gatehouse.policy.model.ServerWorkload;
import jakarta.inject.Inject;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Keeps the tokens of users' connections usable, and tells what a refused refresh means for the user. */
@Service
public class ConnectionRefresh {
    /** How long one node has the sole right to refresh a connection. It is longer than its two token requests can take. */
    private static final Duration LEASE = Duration.ofSeconds(20);

    /** A refresh token that was refused in an unclear way is tried again, but not by every request. */
    private static final Duration PAUSE_AFTER_REFUSAL = Duration.ofSeconds(10);

    private final Cache<String, Instant> pausedUntil = Caffeine.newBuilder()
            .maximumSize(10_000)
            .expireAfterWrite(PAUSE_AFTER_REFUSAL)
            .executor(Runnable::run)
            .build();

    private final RecordStore<Boolean> leases;
    private final Connections connections;
    private final OauthDiscovery discovery;
    private final Registrations registrations;
    private final Outbound outbound;
    private final Clock clock;

    @Inject
    public ConnectionRefresh(
            SharedState state,
            Connections connections,
            OauthDiscovery discovery,
            Registrations registrations,
            Outbound outbound,
            Clock clock) {
        leases = state.store("connection-refresh", Boolean.class);
        this.connections = connections;
        this.discovery = discovery;
        this.registrations = registrations;
        this.outbound = outbound;
        this.clock = clock;
    }

    /**
     * Returns the user's connection, refreshed if it has expired or the server refused it. Only one node at a time may
     * refresh, because sending a rotated refresh token twice ends the grant.
     */
    Connection usable(
            User user, ServerWorkload server, CredentialProvider.Personal provider, @Nullable Credential refused) {
        Instant deadline = clock.instant().plus(LEASE).plusSeconds(1);
        while (clock.instant().isBefore(deadline)) {
            Connection connection =
                    connections.find(user, server, provider).orElseThrow(CredentialFailure::notConnected);
            if (isUsable(connection, provider, refused)) {
                return connection;
            }
            if (connection.refreshToken() == null || isPaused(connection)) {
                throw CredentialFailure.notConnected();
            }
            if (leases.add(connection.id(), true, clock.instant().plus(LEASE))) {
                try {
                    Connection latest =
                            connections.find(user, server, provider).orElseThrow(CredentialFailure::notConnected);
                    return isUsable(latest, provider, refused)
                            ? latest
                            : refresh(user, server, latest, (CredentialProvider.UserOauth) provider);
                } finally {
                    leases.remove(connection.id());
                }
            }
            Uninterruptibles.sleepUninterruptibly(Duration.ofMillis(100));
        }
        throw CredentialFailure.because("another request is still refreshing the user's token. Try again in a moment");
    }

    private boolean isUsable(
            Connection connection, CredentialProvider.Personal provider, @Nullable Credential refused) {
        return !connection.remainingAt(clock.instant()).isNegative()
                && !connection.credential(provider).equals(refused);
    }

    private boolean isPaused(Connection connection) {
        Instant until = pausedUntil.getIfPresent(connection.id());
        return until != null && until.isAfter(clock.instant());
    }

    private Connection refresh(
            User user, ServerWorkload server, Connection connection, CredentialProvider.UserOauth provider) {
        TokenReply reply;
        try {
            reply = requestTokens(server, connection, provider);
        } catch (CredentialFailure failure) {
            throw failure.connecting() == CredentialFailure.Connecting.DOES_NOT_HELP
                    ? outage(String.valueOf(failure.getMessage()))
                    : failure;
        }
        Connection renewed = connection.renewed(reply, clock.instant());
        connections.update(user, renewed);
        if (reply.accessToken() == null) {
            throw failureOf(reply, user, connection, provider).stating(reply);
        }
        return renewed;
    }

    /** Entra ID needs the scope again. Others refuse it, or have granted less than was asked, so it is then left out. */
    private TokenReply requestTokens(
            ServerWorkload server, Connection connection, CredentialProvider.UserOauth provider) {
        OauthEndpoints endpoints = requireNonNull(connection.endpoints());
        if (!discovery.mayGetSecret(endpoints, server, provider)) {
            throw CredentialFailure.notConnected();
        }
        Map<String, String> grant =
                Map.of("grant_type", "refresh_token", "refresh_token", requireNonNull(connection.refreshToken()));
        Fetchers fetchers = Fetchers.of(outbound, server, provider);
        if (!endpoints.scopes().isEmpty()) {
            Map<String, String> withScope = new LinkedHashMap<>(grant);
            withScope.put("scope", String.join(" ", endpoints.scopes()));
            TokenReply reply = endpoints.requestTokens(fetchers, provider, withScope);
            if (!reply.blamesScope()) {
                return reply;
            }
        }
        return endpoints.requestTokens(fetchers, provider, grant);
    }

    /** The connection is deleted only if its grant has certainly ended. In every other case it works again when the provider does. */
    private CredentialFailure failureOf(
            TokenReply reply, User user, Connection connection, CredentialProvider.UserOauth provider) {
        OauthEndpoints endpoints = requireNonNull(connection.endpoints());
        if (reply.error().endsWith("_client") && endpoints.isConfiguredIn(provider)) {
            return CredentialFailure.because(reply.problem()
                    + ". An admin must correct the clientId or clientSecret of Credential Provider '" + provider.name()
                    + "'");
        }
        if (reply.endsGrant()) {
            registrations.forgetIfRefused(connection.server(), endpoints, reply.error());
            connections.remove(
                    user.key(),
                    stored -> stored.id().equals(connection.id()),
                    () -> AuditEvent.failure(
                                    "connection.ended",
                                    "the refresh was refused: " + reply.error() + reply.statedReason())
                            .user(user));
            return CredentialFailure.notConnected();
        }
        if (reply.isOutage()) {
            return outage(reply.problem());
        }
        if (reply.status() / 100 == 4) {
            pausedUntil.put(connection.id(), clock.instant().plus(PAUSE_AFTER_REFUSAL));
            return CredentialFailure.notConnected();
        }
        // Some authorization servers answer a dead token with 500, or with 200 and an error of their own.
        return CredentialFailure.inDoubt(reply.problem());
    }

    private static CredentialFailure outage(String problem) {
        return CredentialFailure.because(problem + ". Try again later; if it goes on, tell an admin");
    }
}
