package dev.gatehouse.identity;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.nimbusds.jose.jwk.source.JWKSource;
import com.nimbusds.jose.proc.SecurityContext;
import com.nimbusds.jwt.SignedJWT;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.crypto.Jwts;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.net.WebUrl;
import dev.gatehouse.platform.outbound.Outbound;
import dev.gatehouse.platform.outbound.RemoteKeys;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.Snapshot;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.Users;
import dev.gatehouse.policy.model.IdentityProvider;
import dev.gatehouse.policy.model.Kind;
import jakarta.inject.Inject;
import java.time.Clock;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Verifies the JWTs that vouch for a user or workload without a browser: ID-JAGs, and a platform's workload tokens. */
@Service
public class Assertions {
    private static final String ID_JAG = "oauth-id-jag+jwt";

    /**
     * A verified assertion. Its claims are all those of the token, including the ones, such as jti, that the user's
     * claims leave out. There is one user for each Identity Provider that has its issuer, in order of name.
     */
    public record Verified(List<User> users, ObjectNode claims, boolean idJag) {}

    private final PolicyEngine engine;
    private final OidcDiscovery discovery;
    private final RemoteKeys remoteKeys;
    private final Outbound outbound;
    private final Clock clock;
    private final String issuer;

    @Inject
    public Assertions(
            PolicyEngine engine,
            OidcDiscovery discovery,
            RemoteKeys remoteKeys,
            Outbound outbound,
            Clock clock,
            Settings settings) {
        this.engine = engine;
        this.discovery = discovery;
        this.remoteKeys = remoteKeys;
        this.outbound = outbound;
        this.clock = clock;
        issuer = settings.baseUrl();
    }

    public Verified verify(String assertion) throws SignInFailure {
        try {
            SignedJWT jwt = Jwts.parse(assertion);
            return Jwts.type(jwt).equals(ID_JAG) ? idJag(jwt) : workloadToken(jwt);
        } catch (IllegalArgumentException e) {
            throw SignInFailure.refused(String.valueOf(e.getMessage()));
        } catch (Refusal keysUnavailable) {
            // The cause names internal addresses: it belongs in the audit trail, not in the answer.
            throw SignInFailure.unreachable(keysUnavailable.reason());
        }
    }

    /**
     * Returns the client that the admin set for requests with this workload issuer's tokens, if any. The token is not
     * verified here; the grant does that later, as always.
     */
    public @Nullable String assumedClient(String assertion) {
        try {
            SignedJWT jwt = Jwts.parse(assertion);
            return Jwts.type(jwt).equals(ID_JAG)
                    ? null
                    : workloadIssuer(jwt).map(IdentityProvider.Workload::client).orElse(null);
        } catch (IllegalArgumentException e) {
            return null;
        }
    }

    private Verified idJag(SignedJWT jwt) throws SignInFailure {
        Snapshot snapshot = engine.snapshot();
        ObjectNode claims = Jwts.claims(jwt);
        List<User> users = new ArrayList<>();
        SignInFailure failure = SignInFailure.refused("no Identity Provider of type oidc has its issuer");
        for (IdentityProvider.Oidc provider : snapshot.enabled(Kind.IDENTITY_PROVIDER, IdentityProvider.Oidc.class)) {
            if (mayHaveIssued(provider, claims)) {
                try {
                    users.add(snapshot.users().signedIn(userOf(jwt, provider)));
                } catch (SignInFailure notByThisOne) {
                    failure = notByThisOne;
                }
            }
        }
        if (users.isEmpty()) {
            throw failure;
        }
        return new Verified(users, claims, true);
    }

    /** A multi-tenant provider's tokens have the tenant in their issuer, so it is known by its host and its tenants. */
    private static boolean mayHaveIssued(IdentityProvider.Oidc provider, ObjectNode claims) {
        WebUrl own = provider.issuer().form();
        return WebUrl.tryParse(claims.path("iss").asText())
                .filter(named -> named.equals(own)
                        || (named.host().equals(own.host()) && provider.lists(IdentityProvider.Oidc.tenantOf(claims))))
                .isPresent();
    }

    private User userOf(SignedJWT idJag, IdentityProvider.Oidc provider) throws SignInFailure {
        OidcDiscovery.Metadata metadata = discovery.of(provider);
        ObjectNode unverified = Jwts.claims(idJag);
        String expectedIssuer = metadata.issuerFor(provider, unverified);
        SignInFailure.require(
                expectedIssuer.equals(unverified.path("iss").asText()), "its iss is not " + expectedIssuer);
        ObjectNode claims = Jwts.verify(
                idJag,
                discovery.keys(metadata),
                expectedIssuer,
                Set.of(issuer),
                Set.of("sub", "client_id", "jti", "exp", "iat"),
                clock.instant());
        SignInFailure.require(Json.strings(claims.path("aud")).size() == 1, "it is also addressed to another server");
        return Claims.user(provider.name(), claims, provider.trustEmail(), clock.instant());
    }

    private Verified workloadToken(SignedJWT jwt) throws SignInFailure {
        Users users = engine.snapshot().users();
        IdentityProvider.Workload provider = workloadIssuer(jwt)
                .orElseThrow(() -> SignInFailure.refused(
                        "its typ is not " + ID_JAG + ", and no Identity Provider of type workload has its issuer"));
        ObjectNode claims = Jwts.verify(
                jwt, keysOf(provider), provider.issuer(), audiencesOf(provider), Set.of("sub", "exp"), clock.instant());
        return new Verified(
                List.of(users.signedIn(Claims.user(provider.name(), claims, false, clock.instant()))), claims, false);
    }

    private JWKSource<SecurityContext> keysOf(IdentityProvider.Workload provider) throws SignInFailure {
        if (provider.jwks() != null) {
            return RemoteKeys.of(provider.jwks());
        }
        if (provider.jwksUri() != null) {
            return remoteKeys.at(
                    outbound.trusted().trusting(provider.caCertificate()),
                    provider.jwksUri().text());
        }
        return discovery.keys(discovery.of(provider));
    }

    /**
     * Finds the workload provider that has the token's issuer. Of several, one whose audience the token names is
     * preferred.
     */
    private Optional<IdentityProvider.Workload> workloadIssuer(SignedJWT jwt) {
        ObjectNode claims = Jwts.claims(jwt);
        return engine.snapshot().enabled(Kind.IDENTITY_PROVIDER, IdentityProvider.Workload.class).stream()
                .filter(provider -> provider.issuer().equals(claims.path("iss").asText()))
                .min(Comparator.comparing(
                        provider -> Collections.disjoint(audiencesOf(provider), Json.strings(claims.path("aud")))));
    }

    private Set<String> audiencesOf(IdentityProvider.Workload provider) {
        return provider.audience() == null ? Set.of(issuer, issuer + "/oauth/token") : Set.of(provider.audience());
    }
}
