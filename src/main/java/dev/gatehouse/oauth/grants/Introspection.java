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
import dev.gatehouse.tokens.Outdated;
import dev.gatehouse.tokens.Token;
import dev.gatehouse.tokens.TokenGuard;
import jakarta.inject.Inject;
import jakarta.servlet.http.HttpServletRequest;
import java.time.Clock;
import java.time.Instant;
import java.util.Collections;
import java.util.List;
import java.util.Optional;

/**
 * The introspection endpoint (RFC 7662). A token is active only if policy would still allow it, and only a client that
 * is entitled to ask is told so.
 */
@Service
public class Introspection {
    private record Prospect(Audience audience, List<String> scopes, Instant end) {}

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
        if (!guard.policyHolds(active)) {
            return Optional.empty();
        }
        return Optional.of(Json.object()
                .put("active", true)
                .put("token_type", token.boundKey() != null ? "DPoP" : "Bearer")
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

    /** What a refresh for one audience would get now: the scopes, and when the token ends. Empty if it would be refused. */
    private Optional<Prospect> prospectOf(Grants.Held held, Audience audience) {
        Grant grant = held.grant();
        engine.awaitFresh(grant.caller());
        Instant now = clock.instant();
        Decision decision = engine.decide(
                AccessRequest.firstHop(grant.caller(), audience.server(), now).withDpop(true));
        if (!(decision instanceof Decision.Allowed allowed) || Outdated.audience(engine.snapshot(), grant, audience)) {
            return Optional.empty();
        }
        Permission permission = new Permission(List.of(audience), List.of(allowed));
        try {
            List<String> scopes = permission.scopesWithin(grant, List.of());
            return permission.endOf(held).filter(now::isBefore).map(end -> new Prospect(audience, scopes, end));
        } catch (Refusal noScopeLeft) {
            return Optional.empty();
        }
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
        List<Prospect> prospects = grant.audiences().stream()
                .flatMap(audience -> prospectOf(held, audience).stream())
                .toList();
        if (prospects.isEmpty() || Outdated.client(engine.snapshot(), grant)) {
            return Optional.empty();
        }
        List<String> scopes = grant.scopes().stream()
                .filter(scope -> prospects.stream()
                        .anyMatch(prospect -> prospect.scopes().contains(scope)))
                .toList();
        Instant end = Collections.max(prospects.stream().map(Prospect::end).toList());
        ObjectNode answer = Json.object()
                .put("active", true)
                .put("type", "refresh")
                .put("iss", issuer)
                .put("sub", grant.caller().subject())
                .put("client_id", asker.id())
                .put("scope", String.join(" ", scopes))
                .put("iat", grant.createdAt().getEpochSecond())
                .put("exp", end.getEpochSecond());
        User user = grant.caller().user();
        if (user != null) {
            answer.put("idp", user.idp());
        }
        answer.set(
                "aud",
                Json.tree(prospects.stream()
                        .map(prospect -> prospect.audience().identifier())
                        .toList()));
        return Optional.of(answer);
    }
}
