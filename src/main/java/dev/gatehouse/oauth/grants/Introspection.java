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

/** RFC 7662. A token is active only if policy would still allow it, and only a client entitled to ask learns so. */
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
        return Reply.json((token.contains(".") ? accessToken(token, asker) : refreshToken(token, asker))
                .orElseGet(() -> Json.object().put("active", false)));
    }

    private Optional<ObjectNode> accessToken(String value, OAuthClient asker) {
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
        boolean bound = token.boundKey() != null;
        // A token that the gateway minted is never bound, although its caller's had to be.
        if (!mayAsk(asker, token)
                || !guard.policyHolds(
                        active.caller(),
                        token.servers(),
                        token.scopes(),
                        token.isSecondHop(),
                        bound || token.isSecondHop())) {
            return Optional.empty();
        }
        return Optional.of(Json.object()
                .put("active", true)
                .put("token_type", bound ? "DPoP" : "Bearer")
                .setAll(token.claims()));
    }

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
        return engine.decide(new AccessRequest(grant.caller(), audience.server(), false, now, List.of(), true))
                        instanceof Decision.Allowed allowed
                && new Permission(List.of(audience), List.of(allowed)).allowsRefresh(grant, now);
    }

    /** Only its own client may ask about a refresh token: no server ever has a reason to hold one. */
    private Optional<ObjectNode> refreshToken(String value, OAuthClient asker) {
        return grants.find(Grants.SecretType.REFRESH_TOKEN, value)
                .filter(held -> held.grant().caller().clientId().equals(asker.id())
                        && !held.revoked()
                        && held.usedAt() == null
                        && held.expiresAt().isAfter(clock.instant()))
                .filter(held ->
                        held.grant().audiences().stream().anyMatch(audience -> wouldRefresh(held.grant(), audience)))
                .map(held -> {
                    Grant grant = held.grant();
                    ObjectNode answer = Json.object()
                            .put("active", true)
                            .put("type", "refresh")
                            .put("iss", issuer)
                            .put("sub", grant.caller().subject())
                            .put("client_id", asker.id())
                            .put("scope", String.join(" ", grant.scopes()))
                            .put("iat", grant.createdAt().getEpochSecond())
                            .put("exp", held.expiresAt().getEpochSecond());
                    Optional.ofNullable(grant.caller().user()).ifPresent(user -> answer.put("idp", user.idp()));
                    return answer.set(
                            "aud",
                            Json.tree(grant.audiences().stream()
                                    .map(Audience::identifier)
                                    .toList()));
                });
    }
}
