package dev.gatehouse.tokens;

import com.nimbusds.jose.JWSAlgorithm;
import dev.gatehouse.audit.AuditEvent;
import dev.gatehouse.audit.AuditLog;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.crypto.Jwts;
import dev.gatehouse.platform.db.ClusterSync;
import dev.gatehouse.platform.http.ClientAddresses;
import dev.gatehouse.platform.http.Headers;
import dev.gatehouse.policy.AccessRequest;
import dev.gatehouse.policy.Check;
import dev.gatehouse.policy.Decision;
import dev.gatehouse.policy.Locator;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.model.Scopes;
import dev.gatehouse.policy.model.ServerWorkload;
import dev.gatehouse.policy.model.Url;
import jakarta.inject.Inject;
import jakarta.servlet.http.HttpServletRequest;
import java.time.Clock;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Decides whether a presented access token is good now. A valid signature is not enough: policy is asked again each time. */
@Service
public class TokenGuard {
    public static final String INVALID_TOKEN = "invalid_token";
    /** The code of a 401 for a request without credentials, whose challenge names no error (RFC 6750, 3.1). */
    public static final String NO_TOKEN = "unauthorized";

    public record Admission(ActiveToken active, Decision.Allowed decision) {}

    private final AccessTokens tokens;
    private final Revocations revocations;
    private final Grants grants;
    private final Dpop dpop;
    private final PolicyEngine engine;
    private final Locator locator;
    private final ClientAddresses addresses;
    private final ClusterSync sync;
    private final AuditLog audit;
    private final Clock clock;

    @Inject
    public TokenGuard(
            AccessTokens tokens,
            Revocations revocations,
            Grants grants,
            Dpop dpop,
            PolicyEngine engine,
            Locator locator,
            ClientAddresses addresses,
            ClusterSync sync,
            AuditLog audit,
            Clock clock) {
        this.tokens = tokens;
        this.revocations = revocations;
        this.grants = grants;
        this.dpop = dpop;
        this.engine = engine;
        this.locator = locator;
        this.addresses = addresses;
        this.sync = sync;
        this.audit = audit;
        this.clock = clock;
    }

    /** Admits a request to one of Gatehouse's own servers, or refuses with 401. Any one of the audiences will do. */
    public Admission admit(HttpServletRequest request, String server, List<String> audiences) {
        ActiveToken active = presented(request);
        Token token = active.token();
        if (token.isSecondHop()
                || !token.servers().contains(server)
                || Collections.disjoint(token.audiences(), audiences)) {
            String summary = "The access token was issued for another audience.";
            throw invalid(summary)
                    .withEvent(audit.record(refusal(active, request, summary)
                            .with("server", server)
                            .withJson(
                                    "explanation",
                                    Check.failed(
                                            Check.Part.SERVER,
                                            server,
                                            summary,
                                            "aud in " + audiences,
                                            "aud "
                                                    + token.audiences().stream()
                                                            .map(Url::masked)
                                                            .toList()))));
        }
        engine.awaitFresh(active.caller());
        Decision decision = engine.decide(AccessRequest.firstHop(active.caller(), server, clock.instant())
                .from(locator.places(active.browserAddress(), addresses.of(request)))
                .withDpop(token.countsAsDpop()));
        if (decision instanceof Decision.Denied denied) {
            throw refused(denied);
        }
        Decision.Allowed allowed = (Decision.Allowed) decision;
        // The admin API serves a token with the scopes that are left, and says so itself if there are none.
        if (!server.equals(ServerWorkload.ADMIN_API) && !stillGrants(allowed, token.scopes())) {
            throw refused(allowed.deniedBy(
                    "scopes",
                    "Policy no longer grants all the scopes of this token.",
                    "the scopes " + token.scopes(),
                    "the scopes " + allowed.scopes()));
        }
        return new Admission(active, allowed);
    }

    private Refusal refused(Decision.Denied denied) {
        return invalid(denied.summary())
                .withEvent(audit.record(AuditEvent.of("access.decision", denied).with("stage", "resource")));
    }

    /** The token in the request's Authorization header, with proof of its key if it is bound to one. */
    public ActiveToken presented(HttpServletRequest request) {
        String bound = Headers.credentials(request, "DPoP");
        String value = bound == null ? Headers.credentials(request, "Bearer") : bound;
        if (value == null) {
            throw new Refusal(401, NO_TOKEN, "An access token is needed.");
        }
        ActiveToken active = active(value);
        String key = active.token().boundKey();
        if ((key == null) != (bound == null)) {
            String reason = key == null
                    ? "The access token is not bound to a key; send it with the Bearer scheme."
                    : "The access token is bound to a key; send it with the DPoP scheme and a proof.";
            throw invalid(reason).withEvent(audit.record(refusal(active, request, reason)));
        }
        if (key != null) {
            requireProof(request, value, key, active);
        }
        return active;
    }

    public ActiveToken active(String value) {
        sync.requireCurrent();
        Token token = tokens.read(value)
                .orElseThrow(
                        () -> invalid("The access token was not issued by this Gatehouse, or its key is retired."));
        if (!token.expiresAt().isAfter(clock.instant())) {
            throw invalid("The access token has expired.");
        }
        String grantId = token.grantId();
        Grant grant = grantId == null ? null : grants.withId(grantId).orElse(null);
        ActiveToken active = new ActiveToken(token, grant);
        if ((grantId != null && grant == null) || hasEnded(active)) {
            throw invalid("The access token has been revoked.");
        }
        return active;
    }

    /** Whether a token that was admitted earlier would still be; for streams that stay open. */
    public boolean stillAdmits(Admission admission) {
        Token token = admission.active().token();
        return token.expiresAt().isAfter(clock.instant())
                && !hasEnded(admission.active())
                && !hasOtherLimitsNow(admission.active().grant())
                && sync.isCurrent()
                && tokens.isPublished(token)
                && engine.decide(admission.decision().request().at(clock.instant())) instanceof Decision.Allowed allowed
                && stillGrants(allowed, token.scopes());
    }

    /** Whether policy would still grant the token's scopes on its servers. The client is not the one asking, so place is left out. */
    public boolean policyHolds(ActiveToken active) {
        Token token = active.token();
        engine.awaitFresh(active.caller());
        boolean hasKnownScope = false;
        boolean needsScope = false;
        for (String server : token.servers()) {
            // A token that the gateway minted is never bound, although its caller's had to be.
            AccessRequest request = AccessRequest.firstHop(active.caller(), server, clock.instant())
                    .withDpop(token.countsAsDpop() || token.isSecondHop());
            Decision decision = engine.decide(token.isSecondHop() ? request.secondHopTo(server) : request);
            if (!(decision instanceof Decision.Allowed allowed) || !stillGrants(allowed, token.scopes())) {
                return false;
            }
            hasKnownScope |=
                    !Collections.disjoint(token.scopes(), allowed.server().scopes());
            needsScope |= !server.equals(ServerWorkload.GATEWAY)
                    && !allowed.server().scopes().isEmpty();
        }
        // A server that has dropped all the token's scopes from its list grants none of them either.
        return hasKnownScope || !needsScope || Scopes.STANDARD.containsAll(token.scopes());
    }

    /** A token can be for several servers, so only the scopes that this server has are looked at. */
    private static boolean stillGrants(Decision.Allowed allowed, List<String> scopes) {
        for (String scope : scopes) {
            if (allowed.server().scopes().contains(scope) && !allowed.grants(scope)) {
                return false;
            }
        }
        return true;
    }

    /** The WWW-Authenticate value for a refusal, with the given parameters first. */
    public static String challenge(HttpServletRequest request, Refusal refusal, Map<String, String> parameters) {
        Map<String, String> all = new LinkedHashMap<>(parameters);
        if (!refusal.code().equals(NO_TOKEN)) {
            all.put("error", refusal.code());
            all.put("error_description", refusal.reasonWithEvent());
        }
        boolean dpopScheme = Headers.all(request, "Authorization").stream()
                .anyMatch(header -> header.regionMatches(true, 0, "DPoP ", 0, 5));
        if (dpopScheme) {
            all.put("algs", Jwts.ALGORITHMS.stream().map(JWSAlgorithm::getName).collect(Collectors.joining(" ")));
        }
        return (dpopScheme ? "DPoP " : "Bearer ")
                + all.entrySet().stream()
                        .map(entry -> entry.getKey() + "=\"" + Headers.description(entry.getValue()) + "\"")
                        .collect(Collectors.joining(", "));
    }

    private boolean hasOtherLimitsNow(@Nullable Grant grant) {
        return grant != null && revocations.contains(grant.editionId());
    }

    private boolean hasEnded(ActiveToken active) {
        return revocations.covers(active.token()) || Outdated.token(engine.snapshot(), active);
    }

    private void requireProof(HttpServletRequest request, String value, String key, ActiveToken active) {
        String fault;
        try {
            String proven = dpop.keyOf(request, value);
            if (key.equals(proven)) {
                return;
            }
            fault = proven == null
                    ? "The DPoP header is missing."
                    : "The DPoP proof was signed with another key than the token is bound to.";
        } catch (Refusal refusal) {
            if (refusal.isTemporary()) {
                throw refusal;
            }
            fault = refusal.reason();
        }
        throw new Refusal(401, Dpop.ERROR, fault).withEvent(audit.record(refusal(active, request, fault)));
    }

    private AuditEvent refusal(ActiveToken active, HttpServletRequest request, String reason) {
        return new AuditEvent("token.refused", AuditEvent.Outcome.DENIED)
                .caller(active.caller())
                .from(addresses.of(request))
                .with("reason", reason);
    }

    private static Refusal invalid(String message) {
        return new Refusal(401, INVALID_TOKEN, message);
    }
}
