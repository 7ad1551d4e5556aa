package dev.gatehouse.credentials;

import static java.util.Objects.requireNonNullElse;

import dev.gatehouse.audit.AuditEvent;
import dev.gatehouse.platform.state.RecordStore;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.CredentialProvider;
import dev.gatehouse.policy.model.ServerWorkload;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * One user's account at one server: an API key, or OAuth tokens with the client they were issued to. It is void if the
 * server's URL, the Credential Provider or its OAuth client has changed since, so that no secret can be sent anywhere else. The
 * realm is the user's, so that nobody who gets their subject later inherits it.
 */
public record Connection(
        String id,
        String server,
        String serverUrl,
        String provider,
        Instant connectedAt,
        String secret,
        @Nullable Instant expiresAt,
        @Nullable String refreshToken,
        @Nullable OauthEndpoints endpoints,
        @Nullable String realm) {
    boolean belongsTo(User user) {
        return Objects.equals(realm, user.realm());
    }

    boolean isFor(ServerWorkload workload, CredentialProvider.Personal personal) {
        return serverUrl.equals(workload.url().form().toString())
                && provider.equals(personal.name())
                && (personal instanceof CredentialProvider.UserOauth oauth
                        ? endpoints != null && endpoints.fit(oauth)
                        : endpoints == null);
    }

    Credential credential(CredentialProvider.Personal personal) {
        if (personal instanceof CredentialProvider.PersonalApiKey key) {
            if (key.env() != null) {
                return Credential.inVariable(key.env(), secret, id);
            }
            return key.query() == null
                    ? Credential.inHeader(key.header(), key.headerValue(secret), id)
                    : new Credential(Map.of(), Map.of(key.query(), secret), id);
        }
        return Credential.inHeader(
                "Authorization", ((CredentialProvider.UserOauth) personal).scheme() + " " + secret, id);
    }

    /** Negative once its access token must be renewed. */
    Duration remainingAt(Instant now) {
        return Duration.between(
                now,
                requireNonNullElse(expiresAt, RecordStore.FOR_EVER.minusSeconds(1))
                        .truncatedTo(ChronoUnit.MILLIS));
    }

    AuditEvent describe(AuditEvent event) {
        return event.with("server", server).with("credentialProvider", provider);
    }

    /**
     * Returns this connection with the tokens of a reply. A reply without a refresh token leaves the old one. A reply
     * without an access token still saves a rotated refresh token.
     */
    Connection renewed(TokenReply reply, Instant now) {
        String accessToken = reply.accessToken();
        Instant expiry = accessToken == null ? Instant.EPOCH : earlyExpiry(reply.lifetime(), now);
        return new Connection(
                id,
                server,
                serverUrl,
                provider,
                connectedAt,
                requireNonNullElse(accessToken, secret),
                expiry,
                reply.refreshToken() == null ? refreshToken : reply.refreshToken(),
                endpoints,
                realm);
    }

    /** When to stop using a token: a tenth of its lifetime early, but at most 30 seconds. */
    private static @Nullable Instant earlyExpiry(@Nullable Duration lifetime, Instant now) {
        if (lifetime == null) {
            return null;
        }
        Duration margin = Collections.min(List.of(lifetime.dividedBy(10), Duration.ofSeconds(30)));
        return now.plus(lifetime.minus(margin));
    }

    @Override
    public String toString() {
        return "connection to " + server;
    }
}
