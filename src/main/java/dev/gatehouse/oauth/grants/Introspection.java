package dev.gatehouse.oauth.grants;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.oauth.Permission;
import dev.gatehouse.oauth.clients.ClientAuthentication;
import dev.gatehouse.oauth.clients.OAuthClient;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.http.Reply;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.limits.RateLimits;
import dev.gatehouse.platform.settings.Setting;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.policy.AccessRequest;
import dev.gatehouse.policy.Audience;
import dev.gatehouse.policy.Decision;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.Client;
import dev.gatehouse.policy.model.Glob;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.tokens.ActiveToken;
import dev.gatehouse.tokens.Grant;
import dev.gatehouse.tokens.Grants;
import dev.gatehouse.tokens.Token;
import dev.gatehouse.tokens.TokenGuard;
import jakarta.inject.Inject;
import jakarta.servlet.http.HttpServletRequest;
import java.time.Clock;
import java.time.Instant;
import java.util.List;
import java.util.Optional;

/**
 * The introspection endpoint (RFC 7662). A token is active only if policy would still allow it, and only a client that
 * is entitled to ask is told so.
 */
@Service
public class Introspection {
    private final ClientRequests requests;
    private final ClientAuthentication authentication;
    private final RateLimits limits;
    private final TokenGuard guard;
    private final Grants grants;
    private final PolicyEngine engine;
    private final Clock clock;
    private final String issuer;

    @Inject
    public Introspection(
            ClientRequests requests,
            ClientAuthentication authentication,
            RateLimits limits,
            TokenGuard guard,
            Grants grants,
            PolicyEngine engine,
            Clock clock,
            Settings settings) {
        this.requests = requests;
        this.authentication = authentication;
        this.limits = limits;
        this.guard = guard;
        this.grants = grants;
        this.engine = engine;
        this.clock = clock;
        issuer = settings.baseUrl();
    }

    public Reply introspect(HttpServletRequest request) {
        ClientRequests.Posted posted = requests.read(request, Setting.RATE_LIMIT_TOKEN);
        OAuthClient asker = authentication.authenticate(request, posted.form());
        if (asker.isPublic()) {
            throw new Refusal(401, "invalid_client", "Only a client with a secret or keys may introspect.");
        }
        if (asker.origin() == OAuthClient.Origin.PRE_REGISTERED) {
            // A server asks once for each call it gets, so only its failures to authenticate count.
            limits.giveBack(Setting.RATE_LIMIT_TOKEN, posted.address());
        }
        String token = posted.form().required("token");
        // An access token is a JWT, and a refresh token has no dot.
        Optional<ObjectNode> description =
                token.contains(".") ? describeAccessToken(token, asker) : describeRefreshToken(token, asker);
        return Reply.json(description.orElseGet(() -> Json.object().put("active", false)));
    }

    private Optional<ObjectNode> describeAccessToken(String value, OAuthClient asker) {
        ActiveToken active;
        try {
            active = guard.active(value);
        } catch (Refusal refusal) {
            if (refusal.isTemporary()) {
                throw refusal;
            }
            return Optional.empty();
        }
        Token token = active.token();
        if (!mayAsk(asker, token)) {
            return Optional.empty();
        }
        boolean bound = token.boundKey() != null;
        // A token that the gateway minted is never bound, although its caller's had to be.
        boolean meetsDpop = bound || token.isSecondHop();
        if (!guard.policyHolds(active.caller(), token.servers(), token.scopes(), token.isSecondHop(), meetsDpop)) {
            return Optional.empty();
        }
        return Optional.of(Json.object()
                .put("active", true)
                .put("token_type", bound ? "DPoP" : "Bearer")
                .setAll(token.claims()));
    }

    /** A client may ask about its own tokens, and about those for a server that its introspects patterns match. */
    private boolean mayAsk(OAuthClient asker, Token token) {
        return asker.id().equals(token.clientId())
                || engine.snapshot()
                        .enabled(Kind.CLIENT, asker.id(), Client.class)
                        .filter(client -> token.servers().stream()
                                .anyMatch(server -> Glob.anyMatches(client.introspects(), server)))
                        .isPresent();
    }

    private boolean wouldRefresh(Grant grant, Audience audience) {
        Instant now = clock.instant();
        return engine.decide(AccessRequest.firstHop(grant.caller(), audience.server(), now)
                                .withDpop(true))
                        instanceof Decision.Allowed allowed
                && new Permission(List.of(audience), List.of(allowed)).allowsRefresh(grant, now);
    }

    /**
     * Describes a refresh token that could be used now. Only its own client may ask, because no server ever has a
     * reason to hold one.
     */
    private Optional<ObjectNode> describeRefreshToken(String value, OAuthClient asker) {
        Grants.Held held = grants.find(Grants.SecretType.REFRESH_TOKEN, value).orElse(null);
        if (held == null || !held.grant().caller().clientId().equals(asker.id())) {
            return Optional.empty();
        }
        if (held.revoked() || held.usedAt() != null || !held.expiresAt().isAfter(clock.instant())) {
            return Optional.empty();
        }
        Grant grant = held.grant();
        if (grant.audiences().stream().noneMatch(audience -> wouldRefresh(grant, audience))) {
            return Optional.empty();
        }
        ObjectNode answer = Json.object()
                .put("active", true)
                .put("type", "refresh")
                .put("iss", issuer)
                .put("sub", grant.caller().subject())
                .put("client_id", asker.id())
                .put("scope", String.join(" ", grant.scopes()))
                .put("iat", grant.createdAt().getEpochSecond())
                .put("exp", held.expiresAt().getEpochSecond());
        User user = grant.caller().user();
        if (user != null) {
            answer.put("idp", user.idp());
        }
        answer.set(
                "aud",
                Json.tree(grant.audiences().stream().map(Audience::identifier).toList()));
        return Optional.of(answer);
    }
}
