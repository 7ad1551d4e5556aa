package dev.gatehouse.oauth.grants;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.audit.AuditEvent;
import dev.gatehouse.audit.AuditLog;
import dev.gatehouse.identity.Assertions;
import dev.gatehouse.identity.People;
import dev.gatehouse.identity.SignInFailure;
import dev.gatehouse.oauth.Authorizer;
import dev.gatehouse.oauth.Permission;
import dev.gatehouse.oauth.Targets;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.crypto.Jwts;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.state.SharedState;
import dev.gatehouse.policy.Audience;
import dev.gatehouse.policy.Caller;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.model.GrantType;
import dev.gatehouse.tokens.Grant;
import dev.gatehouse.tokens.Grants;
import jakarta.inject.Inject;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.List;

/**
 * The JWT-bearer grant (RFC 7523). It gives no refresh token: the client comes back with a new assertion, so its issuer
 * stays in charge. An ID-JAG is good once; a workload token until it expires, because platforms hand out one for an hour.
 */
@Service
public class JwtBearerGrant {
    private final Assertions assertions;
    private final Targets targets;
    private final PolicyEngine engine;
    private final TokenIssuer issuer;
    private final Grants grants;
    private final People people;
    private final SharedState state;
    private final AuditLog audit;
    private final Clock clock;

    @Inject
    public JwtBearerGrant(
            Assertions assertions,
            Targets targets,
            PolicyEngine engine,
            TokenIssuer issuer,
            Grants grants,
            People people,
            SharedState state,
            AuditLog audit,
            Clock clock) {
        this.assertions = assertions;
        this.targets = targets;
        this.engine = engine;
        this.issuer = issuer;
        this.grants = grants;
        this.people = people;
        this.state = state;
        this.audit = audit;
        this.clock = clock;
    }

    ObjectNode exchange(TokenRequest request) {
        try {
            Assertions.Verified assertion = assertions.verify(request.form().required("assertion"));
            ObjectNode claims = assertion.claims();
            requireRightfulHolder(request, assertion);
            IdJagLimits limits = IdJagLimits.of(assertion);
            Caller caller = callerOf(request, assertion, limits);
            Permission permission =
                    issuer.permitNew(Authorizer.Stage.TOKEN, request, caller, () -> audiences(request, caller, limits));
            List<String> scopes = limits.scopesFor(request.scopes(), permission);
            if (assertion.idJag()) {
                useOnce(claims);
                people.asserted(requireNonNull(caller.user()));
            }
            Grant grant = permission.grantTo(request.client(), scopes, request.scopes(), null, clock.instant());
            grants.create(grant, clock.instant().plus(permission.lifetime()));
            ObjectNode response = issuer.respond(request, permission, scopes, grant, null);
            return assertion.idJag() ? withResource(response, permission) : response;
        } catch (SignInFailure failure) {
            String event = audit.record(AuditEvent.failure("assertion.refused", failure.reason())
                    .with("client", request.client().id())
                    .from(request.address()));
            throw (failure.isUnreachable()
                            ? Refusal.unavailable("The assertion's issuer cannot be reached.")
                            : TokenRequest.invalidGrant("The assertion is refused: " + failure.reason() + "."))
                    .withEvent(event);
        }
    }

    /** Refuses an assertion that was issued for another client, or is bound to a key that the request lacks. */
    private static void requireRightfulHolder(TokenRequest request, Assertions.Verified assertion)
            throws SignInFailure {
        ObjectNode claims = assertion.claims();
        SignInFailure.require(
                !assertion.idJag() || request.client().id().equals(Json.text(claims, "client_id")),
                "it was issued for another client");
        SignInFailure.require(
                !claims.has("cnf") || claims.path("cnf").path("jkt").asText().equals(request.key()),
                "it is bound to a key that the request does not prove");
    }

    /** Where several Identity Providers have the assertion's issuer, the user counts as one of the first that policy admits. */
    private Caller callerOf(TokenRequest request, Assertions.Verified assertion, IdJagLimits limits) {
        List<Caller> callers = assertion.users().stream()
                .map(user -> new Caller(request.client().id(), null, GrantType.JWT_BEARER, user))
                .toList();
        if (callers.size() == 1 || engine.snapshot().workloadsOf(callers.get(0)).isEmpty()) {
            return callers.get(0);
        }
        return callers.stream()
                .filter(caller -> audiences(request, caller, limits).stream()
                        .allMatch(audience -> issuer.wouldPermit(request, caller, audience)))
                .findFirst()
                .orElse(callers.get(0));
    }

    /** The token may be for fewer resources than the assertion names: those that Gatehouse protects and policy allows. */
    private List<Audience> audiences(TokenRequest request, Caller caller, IdJagLimits limits) {
        if (limits.resources().isEmpty()) {
            return targets.choose(caller, request.resources());
        }
        List<Audience> asked =
                targets.narrow(caller, targets.knownAmong(caller, limits.resources()), request.resources());
        if (!request.resources().isEmpty()) {
            return asked;
        }
        List<Audience> allowed = asked.stream()
                .filter(audience -> issuer.wouldPermit(request, caller, audience))
                .toList();
        return allowed.isEmpty() ? asked : allowed;
    }

    private static ObjectNode withResource(ObjectNode response, Permission permission) {
        List<String> granted =
                permission.audiences().stream().map(Audience::identifier).toList();
        return response.set("resource", Json.tree(granted.size() == 1 ? granted.get(0) : granted));
    }

    private void useOnce(ObjectNode claims) throws SignInFailure {
        try {
            Instant until = Jwts.usableUntil(claims, Duration.ofHours(24), clock.instant());
            SignInFailure.require(
                    state.useOnce(
                            "id-jag",
                            claims.path("iss").asText() + " "
                                    + claims.path("jti").asText(),
                            until),
                    "it was used before");
        } catch (IllegalArgumentException e) {
            throw SignInFailure.refused(String.valueOf(e.getMessage()));
        }
    }
}
