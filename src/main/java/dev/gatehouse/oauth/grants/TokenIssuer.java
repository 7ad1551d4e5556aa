package dev.gatehouse.oauth.grants;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.audit.AuditEvent;
import dev.gatehouse.audit.AuditLog;
import dev.gatehouse.oauth.Authorizer;
import dev.gatehouse.oauth.Permission;
import dev.gatehouse.oauth.Targets;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.policy.Audience;
import dev.gatehouse.policy.Caller;
import dev.gatehouse.policy.Decision;
import dev.gatehouse.policy.Locator;
import dev.gatehouse.policy.Place;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.GrantType;
import dev.gatehouse.policy.model.Scopes;
import dev.gatehouse.policy.model.SigningAlgorithm;
import dev.gatehouse.tokens.AccessTokens;
import dev.gatehouse.tokens.Grant;
import dev.gatehouse.tokens.KeyRing;
import dev.gatehouse.tokens.Outdated;
import dev.gatehouse.tokens.TokenId;
import jakarta.inject.Inject;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.EnumSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The steps that all grants share: asking policy with the client's address, and writing the token response. */
@Service
public class TokenIssuer {
    /** How long a new grant lasts, and its first refresh token if it gets one. */
    record Life(@Nullable String refreshToken, Instant endsAt) {}

    private final Authorizer authorizer;
    private final Targets targets;
    private final PolicyEngine engine;
    private final Locator locator;
    private final AccessTokens accessTokens;
    private final KeyRing keys;
    private final AuditLog audit;
    private final Clock clock;
    private final String issuer;

    @Inject
    public TokenIssuer(
            Authorizer authorizer,
            Targets targets,
            PolicyEngine engine,
            Locator locator,
            AccessTokens accessTokens,
            KeyRing keys,
            AuditLog audit,
            Clock clock,
            Settings settings) {
        this.authorizer = authorizer;
        this.targets = targets;
        this.engine = engine;
        this.locator = locator;
        this.accessTokens = accessTokens;
        this.keys = keys;
        this.audit = audit;
        this.clock = clock;
        issuer = settings.baseUrl();
    }

    /**
     * Asks policy about a request that has no grant yet. The client is checked before the resources are resolved, so
     * that a stranger cannot probe which servers exist.
     */
    Permission permitNew(
            Authorizer.Stage stage, TokenRequest request, Caller caller, Supplier<List<Audience>> audiences) {
        List<Place> places = locator.places(null, request.address());
        authorizer.requireKnownWorkload(Authorizer.Stage.CLIENT_TOKEN, caller, places.get(0));
        return authorizer
                .require(stage, caller, audiences.get(), places, request.key() != null)
                .inOneToken();
    }

    /** Asks policy about a request for a token of an existing grant, within that grant's resources. */
    Permission permitWithin(Authorizer.Stage stage, TokenRequest request, Grant grant) {
        // A metadata document can drop its keys, and the grants that they protected must not become anyone's.
        if (Outdated.client(engine.snapshot(), grant)
                || (grant.confidential() && request.client().isPublic())) {
            throw TokenRequest.invalidGrant("The client has been changed since this was granted. Authorize again.");
        }
        List<Audience> audiences = targets.ofGrant(grant, request.resources());
        List<Place> places = locator.places(grant.browserAddress(), request.address());
        boolean lateKey = request.hasLateKeyFor(grant);
        return authorizer
                .require(
                        lateKey ? Authorizer.Stage.REFRESH_WITH_LATE_KEY : stage,
                        grant.caller(),
                        audiences,
                        places,
                        request.key() != null && !lateKey)
                .inOneToken();
    }

    /** Whether policy would allow a request that has no grant yet on this audience. It records nothing. */
    boolean wouldPermit(TokenRequest request, Caller caller, Audience audience) {
        return authorizer.admits(caller, audience, locator.places(null, request.address()), request.key() != null);
    }

    Life lifeOf(TokenRequest request, Grant grant, Permission permission) {
        Optional<Duration> refreshLifetime = permission.refreshLifetime();
        if (refreshLifetime.isPresent() && request.client().grantTypes().contains(GrantType.REFRESH_TOKEN)) {
            return new Life(Secrets.newToken(), grant.createdAt().plus(refreshLifetime.get()));
        }
        return new Life(null, clock.instant().plus(permission.lifetime()));
    }

    /**
     * Mints the tokens, records their issue and returns the token response. Call it only after the grant is committed,
     * because the client takes the response as proof of that.
     */
    ObjectNode respond(
            TokenRequest request,
            Permission permission,
            List<String> scopes,
            @Nullable Grant grant,
            @Nullable String refreshToken) {
        String grantType = request.form().required("grant_type");
        List<String> granted = refreshToken == null
                ? scopes.stream()
                        .filter(scope -> !scope.equals(Scopes.OFFLINE_ACCESS))
                        .toList()
                : scopes;
        AccessTokens.Minted token = accessTokens.mint(
                permission.first(),
                permission.first().accessToken(),
                new AccessTokens.Terms(
                        permission.tokenAudiences(),
                        permission.servers(),
                        granted,
                        permission.lifetime(),
                        grant == null ? null : grant.id(),
                        request.key(),
                        marksOf(request, grant, permission)));
        ObjectNode response = Json.object()
                .put("access_token", token.value())
                .put("token_type", request.key() == null ? "Bearer" : "DPoP")
                .put("expires_in", permission.lifetime().toSeconds());
        if (!granted.isEmpty()
                || !request.scopes().isEmpty()
                || (grant != null && !grant.askedScopes().isEmpty())) {
            response.put("scope", String.join(" ", granted));
        }
        if (refreshToken != null) {
            response.put("refresh_token", refreshToken);
        }
        User user = permission.caller().user();
        if (grant != null
                && user != null
                && granted.contains(Scopes.OPENID)
                && grant.caller().grantType() != GrantType.JWT_BEARER) {
            Grant.CodeTerms code = grant.code();
            String nonce =
                    code != null && grantType.equals(GrantType.AUTHORIZATION_CODE.toString()) ? code.nonce() : null;
            response.put("id_token", idToken(request, user, granted, nonce, permission.lifetime()));
        }
        for (Decision.Allowed decision : permission.decisions()) {
            audit.recordDone(AuditEvent.of("token.issued", decision)
                    .admittedAs(decision, grant == null ? request.client().name() : grant.clientName())
                    .with("credentialProvider", decision.policy().credentialProvider())
                    .with("grantType", grantType)
                    .with("tokenId", token.id())
                    .with("grantId", grant == null ? null : grant.id())
                    .withJson("scopes", granted)
                    .withJson("previousSecret", request.byPreviousSecret() ? true : null));
        }
        return response;
    }

    private static Set<TokenId.Mark> marksOf(TokenRequest request, @Nullable Grant grant, Permission permission) {
        Set<TokenId.Mark> marks = EnumSet.noneOf(TokenId.Mark.class);
        if (grant == null && request.byPreviousSecret()) {
            marks.add(TokenId.Mark.PREVIOUS_SECRET);
        }
        if (grant != null && request.hasLateKeyFor(grant)) {
            marks.add(TokenId.Mark.LATE_KEY);
        }
        if (permission.isForToolsets()) {
            marks.add(TokenId.Mark.TOOLSET);
        }
        return marks;
    }

    /** The claims about a user that the scopes release. */
    static ObjectNode identity(User user, List<String> scopes) {
        ObjectNode claims = Json.object().put("sub", user.subject()).put("idp", user.idp());
        if (scopes.contains(Scopes.PROFILE)) {
            copyClaims(user, claims, "name", "preferred_username");
        }
        if (scopes.contains(Scopes.EMAIL)) {
            copyClaims(user, claims, "email", "email_verified");
        }
        return claims;
    }

    private static void copyClaims(User user, ObjectNode target, String... names) {
        for (String name : names) {
            if (user.claims().hasNonNull(name)) {
                target.set(name, user.claims().get(name));
            }
        }
    }

    /** Mints an ID token. It is signed with RS256, which OpenID Connect clients expect unless told otherwise. */
    private String idToken(
            TokenRequest request, User user, List<String> scopes, @Nullable String nonce, Duration lifetime) {
        long now = clock.instant().getEpochSecond();
        ObjectNode claims = identity(user, scopes)
                .put("iss", issuer)
                .put("aud", request.client().id())
                .put("iat", now)
                .put("exp", now + lifetime.toSeconds())
                .put("auth_time", user.authTime().getEpochSecond());
        return keys.signing(SigningAlgorithm.RS256).sign("JWT", nonce == null ? claims : claims.put("nonce", nonce));
    }
}
