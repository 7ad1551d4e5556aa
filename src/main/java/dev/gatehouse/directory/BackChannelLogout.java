package dev.gatehouse.directory;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.nimbusds.jwt.SignedJWT;
import dev.gatehouse.audit.AuditEvent;
import dev.gatehouse.audit.AuditLog;
import dev.gatehouse.identity.OidcDiscovery;
import dev.gatehouse.identity.SignInFailure;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.crypto.Jwts;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.state.RecordStore;
import dev.gatehouse.platform.state.SharedState;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.GrantType;
import dev.gatehouse.policy.model.IdentityProvider;
import dev.gatehouse.policy.model.Scopes;
import jakarta.inject.Inject;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Stream;

/** OpenID Connect Back-Channel Logout 1.0: a provider tells Gatehouse that one of its sessions has ended. */
@Service
public class BackChannelLogout {
    private static final String EVENT = "http://schemas.openid.net/event/backchannel-logout";

    /** Keycloak's way of saying that offline grants are meant too. */
    private static final String REVOKE_OFFLINE = "revoke_offline_access";

    /** Older providers send no exp, so the time of issue must bound a replay. */
    private static final Duration MAX_AGE = Duration.ofHours(1);

    private final OidcDiscovery discovery;
    private final ProviderSessions providerSessions;
    private final SignInEnding ending;
    private final RecordStore<Boolean> usedTokens;
    private final AuditLog audit;
    private final Clock clock;

    @Inject
    public BackChannelLogout(
            OidcDiscovery discovery,
            ProviderSessions providerSessions,
            SignInEnding ending,
            SharedState state,
            AuditLog audit,
            Clock clock) {
        this.discovery = discovery;
        this.providerSessions = providerSessions;
        this.ending = ending;
        usedTokens = state.store("logout-token", Boolean.class);
        this.audit = audit;
        this.clock = clock;
    }

    /** Section 2.7: the grants made in that session end too, unless their client asked for offline_access. */
    void receive(IdentityProvider.Oidc provider, String logoutToken) throws SignInFailure {
        ObjectNode claims = verify(provider, logoutToken);
        String session = Json.text(claims, "sid");
        String subject = Optional.ofNullable(Json.text(claims, "sub"))
                .or(() -> providerSessions.subjectOf(provider.name(), requireNonNull(session)))
                .orElse(null);
        // A sign-in whose ID token named no session may be the one that is meant.
        Predicate<User> meant = user -> session == null || user.session() == null || session.equals(user.session());
        boolean offlineToo = claims.path("events").path(REVOKE_OFFLINE).asBoolean();
        Ended ended = subject == null
                ? Ended.NOTHING
                : ending.end(
                        User.key(provider.name(), subject),
                        meant,
                        grant -> grant.caller().grantType() != GrantType.JWT_BEARER
                                && meant.test(requireNonNull(grant.caller().user()))
                                && (offlineToo || !grant.scopes().contains(Scopes.OFFLINE_ACCESS)));
        // Only now, so that the provider can try again if ending has failed.
        usedTokens.add(idOf(provider, claims), true, usableUntil(claims));
        audit.recordDone(ended.describe(AuditEvent.success("signout")
                .with("idp", provider.name())
                .with("userId", subject)
                .with("via", "provider")));
    }

    /** Section 2.6. */
    private ObjectNode verify(IdentityProvider.Oidc provider, String logoutToken) throws SignInFailure {
        ObjectNode claims;
        try {
            SignedJWT jwt = Jwts.parse(logoutToken);
            OidcDiscovery.Metadata metadata = discovery.of(provider);
            claims = Jwts.verify(
                    jwt,
                    discovery.keys(metadata),
                    metadata.issuerFor(provider, Jwts.claims(jwt)),
                    Set.of(provider.clientId()),
                    Set.of("iat", "jti", "events"),
                    clock.instant());
        } catch (IllegalArgumentException e) {
            throw SignInFailure.refused(String.valueOf(e.getMessage()));
        }
        SignInFailure.require(claims.path("events").path(EVENT).isObject(), "its events do not hold the logout event");
        SignInFailure.require(!claims.has("nonce"), "it has a nonce, as only an ID token may");
        SignInFailure.require(
                Json.text(claims, "sub") != null || Json.text(claims, "sid") != null, "it names neither sub nor sid");
        SignInFailure.require(
                Stream.of("sub", "sid")
                        .noneMatch(claim -> claims.path(claim).asText().contains("\0")),
                "its sub or sid has a NUL character");
        SignInFailure.require(usableUntil(claims).isAfter(clock.instant()), "it was issued more than an hour ago");
        SignInFailure.require(usedTokens.get(idOf(provider, claims)).isEmpty(), "it was used before");
        return claims;
    }

    private static String idOf(IdentityProvider.Oidc provider, ObjectNode claims) {
        return User.key(provider.name(), claims.path("jti").asText());
    }

    private static Instant usableUntil(ObjectNode claims) {
        return Instant.ofEpochSecond(claims.path("iat").asLong()).plus(MAX_AGE);
    }
}
