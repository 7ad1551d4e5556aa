package dev.gatehouse.oauth.grants;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.audit.AuditEvent;
import dev.gatehouse.audit.AuditLog;
import dev.gatehouse.identity.Assertions;
import dev.gatehouse.identity.SignInFailure;
import dev.gatehouse.oauth.Authorizer;
import dev.gatehouse.oauth.Permission;
import dev.gatehouse.oauth.Targets;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.crypto.Jwts;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.state.SharedState;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.Audience;
import dev.gatehouse.policy.Caller;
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
    private final TokenIssuer issuer;
    private final Grants grants;
    private final SharedState state;
    private final AuditLog audit;
    private final Clock clock;

    @Inject
    public JwtBearerGrant(
            Assertions assertions,
            Targets targets,
            TokenIssuer issuer,
            Grants grants,
            SharedState state,
            AuditLog audit,
            Clock clock) {
        this.assertions = assertions;
        this.targets = targets;
        this.issuer = issuer;
        this.grants = grants;
        this.state = state;
        this.audit = audit;
        this.clock = clock;
    }

    ObjectNode exchange(TokenRequest request) {
        try {
            Assertions.Verified assertion = assertions.verify(request.form().required("assertion"));
            ObjectNode claims = assertion.claims();
            requireRightfulHolder(request, assertion);
            Caller caller = new Caller(request.client().id(), null, GrantType.JWT_BEARER, assertion.user());
            List<String> resources = resourceCeiling(assertion);
            Permission permission = issuer.permitNew(
                    Authorizer.Stage.TOKEN, request, caller, () -> audiences(request, caller, resources));
            List<String> scopes = scopes(request, assertion, permission);
            if (assertion.idJag()) {
                useOnce(claims);
            }
            Grant grant = new Grant(
                    Secrets.newId(),
                    caller,
                    request.client().name(),
                    permission.audiences(),
                    scopes,
                    request.scopes(),
                    null,
                    null,
                    null,
                    clock.instant());
            grants.create(grant, clock.instant().plus(permission.lifetime()));
            return issuer.respond(request, permission, scopes, grant, null);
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

    /** The resources that an ID-JAG limits the token to. Empty if the assertion sets no limit. */
    private static List<String> resourceCeiling(Assertions.Verified assertion) throws SignInFailure {
        if (!assertion.idJag()) {
            return List.of();
        }
        List<String> resources = Json.strings(assertion.claims().path("resource"));
        // A ceiling that cannot be read must not pass for no ceiling.
        SignInFailure.require(
                !assertion.claims().hasNonNull("resource") || !resources.isEmpty(),
                "its resource claim names no resource");
        return resources;
    }

    private List<Audience> audiences(TokenRequest request, Caller caller, List<String> ceiling) {
        if (ceiling.isEmpty()) {
            return targets.choose(caller, request.resources());
        }
        return targets.narrow(caller, targets.resolve(caller, ceiling), request.resources());
    }

    /** Chooses the token's scopes. If an ID-JAG has a scope claim, the token gets none beyond it. */
    private static List<String> scopes(TokenRequest request, Assertions.Verified assertion, Permission permission) {
        if (!assertion.idJag() || !assertion.claims().has("scope")) {
            return permission.scopesFor(request.scopes());
        }
        List<String> ceiling =
                Text.words(String.join(" ", Json.strings(assertion.claims().path("scope"))));
        List<String> wanted = permission.scopesFor(request.scopes().isEmpty() ? ceiling : request.scopes());
        List<String> scopes = wanted.stream().filter(ceiling::contains).toList();
        // A token left with no scope would still open a server that checks only the audience.
        if (scopes.stream().noneMatch(permission::isDefined) && wanted.stream().anyMatch(permission::isDefined)) {
            throw Refusal.badRequest("invalid_scope", "The assertion allows none of the scopes asked for.");
        }
        return scopes;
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
