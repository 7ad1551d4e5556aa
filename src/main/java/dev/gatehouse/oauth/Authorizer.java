package dev.gatehouse.oauth;

import dev.gatehouse.audit.AuditEvent;
import dev.gatehouse.audit.AuditLog;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.Service;
import dev.gatehouse.policy.AccessRequest;
import dev.gatehouse.policy.Audience;
import dev.gatehouse.policy.Caller;
import dev.gatehouse.policy.Check;
import dev.gatehouse.policy.Decision;
import dev.gatehouse.policy.Evaluation;
import dev.gatehouse.policy.Place;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.tokens.Dpop;
import jakarta.inject.Inject;
import java.time.Clock;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.TreeSet;

/** Asks the policy engine about each OAuth request, and records each denial in the audit trail. */
@Service
public class Authorizer {
    private final PolicyEngine engine;
    private final AuditLog audit;
    private final Clock clock;

    @Inject
    public Authorizer(PolicyEngine engine, AuditLog audit, Clock clock) {
        this.engine = engine;
        this.audit = audit;
        this.clock = clock;
    }

    /** The step of OAuth at which a decision is made, with the HTTP status and error code of a denial there. */
    public enum Stage {
        AUTHORIZE(403, "access_denied"),
        DEVICE(400, "unauthorized_client"),
        CLIENT_TOKEN(400, "unauthorized_client"),
        TOKEN(400, "invalid_grant"),
        REFRESH(400, "invalid_grant"),
        /** No better proof would help here, so the client is told to authorize again. */
        REFRESH_WITH_LATE_KEY(400, "invalid_grant");

        private final int status;
        private final String error;

        Stage(int status, String error) {
            this.status = status;
            this.error = error;
        }
    }

    /** Returns what policy allows on the audiences. If any one of them is denied, the whole request is refused. */
    public Permission require(Stage stage, Caller caller, List<Audience> audiences, List<Place> places, boolean dpop) {
        engine.awaitFresh(caller);
        List<Decision.Allowed> allowed = new ArrayList<>();
        for (Audience audience : audiences) {
            Decision decision = engine.decide(AccessRequest.firstHop(caller, audience.server(), clock.instant())
                    .from(places)
                    .withDpop(dpop));
            if (decision instanceof Decision.Denied denied) {
                throw refusal(stage, denied);
            }
            allowed.add((Decision.Allowed) decision);
        }
        return new Permission(audiences, allowed);
    }

    /**
     * True if the request goes on without a sign-in. Where a sign-in is on offer too, it is skipped only if a policy without one
     * is seen to give all that is asked for: otherwise adding that policy would take access from those whom it does not admit.
     */
    public boolean needsNoUser(Caller caller, SignInNeed need) {
        boolean signInIsOnOffer = !commonProviders(caller, need.audiences()).isEmpty();
        if (signInIsOnOffer && need.wantsUser()) {
            return false;
        }
        for (Audience audience : need.audiences()) {
            AccessRequest request = AccessRequest.firstHop(caller, audience.server(), clock.instant());
            // With no other way in, place and DPoP are left to the token endpoint, which sees the client itself.
            Decision decision = engine.decide(
                    signInIsOnOffer
                            ? request.from(List.of(need.place())).withDpop(need.dpop())
                            : request.withDpop(true));
            if (!(decision instanceof Decision.Allowed allowed)
                    || (signInIsOnOffer && withholdsAny(allowed, need.scopes()))) {
                return false;
            }
        }
        return true;
    }

    /** True if a policy for one of the audiences would admit the user after a new sign-in, and does not now. */
    public boolean wantsNewerSignIn(Caller caller, List<Audience> audiences, Place place) {
        return audiences.stream()
                .anyMatch(audience ->
                        engine.wantsNewerSignIn(AccessRequest.firstHop(caller, audience.server(), clock.instant())
                                .from(List.of(place))
                                .withDpop(true)));
    }

    private static boolean withholdsAny(Decision.Allowed allowed, List<String> scopes) {
        return scopes.stream().anyMatch(scope -> allowed.server().scopes().contains(scope) && !allowed.grants(scope));
    }

    private Set<String> commonProviders(Caller caller, List<Audience> audiences) {
        Set<String> common =
                new TreeSet<>(engine.providersFor(caller, audiences.get(0).server()));
        audiences.forEach(audience -> common.retainAll(engine.providersFor(caller, audience.server())));
        return common;
    }

    /** Whether policy would allow the caller on the audience. It records nothing. */
    public boolean admits(Caller caller, Audience audience, List<Place> places, boolean dpop) {
        return engine.decide(AccessRequest.firstHop(caller, audience.server(), clock.instant())
                        .from(places)
                        .withDpop(dpop))
                instanceof Decision.Allowed;
    }

    /**
     * Returns the identity providers that could satisfy a policy for every audience. If there is none, the request is
     * refused now, before anyone is sent to sign in.
     */
    public Set<String> providers(Stage stage, Caller caller, List<Audience> audiences) {
        Set<String> common = commonProviders(caller, audiences);
        if (common.isEmpty()) {
            List<Audience> withoutProvider = audiences.stream()
                    .filter(audience ->
                            engine.providersFor(caller, audience.server()).isEmpty())
                    .toList();
            // Where a server has no provider at all, the engine's denial gives the more exact reason.
            require(stage, caller, withoutProvider, List.of(), true);
            throw Targets.invalid(
                    "No one sign-in gives access to all of these servers. Ask for one resource at a time.");
        }
        return common;
    }

    /** Refuses a client that no Client Workload knows, before anything else about its request is looked at. */
    public void requireKnownWorkload(Stage stage, Caller caller, Place place) {
        if (engine.snapshot().workloadsOf(caller).isEmpty()) {
            throw refusal(stage, (Decision.Denied) new Evaluation(
                            engine.snapshot(),
                            AccessRequest.firstHop(caller, "", clock.instant())
                                    .from(List.of(place))
                                    .withDpop(true))
                    .decide());
        }
    }

    public void recordAllowed(Stage stage, Permission permission) {
        permission.decisions().forEach(decision -> audit.record(event(stage, decision)));
    }

    private Refusal refusal(Stage stage, Decision.Denied denied) {
        String error = denied.failure().part() == Check.Part.DPOP && stage != Stage.REFRESH_WITH_LATE_KEY
                ? Dpop.ERROR
                : stage.error;
        return new Refusal(stage.status, error, denied.summary()).withEvent(audit.record(event(stage, denied)));
    }

    private static AuditEvent event(Stage stage, Decision decision) {
        return AuditEvent.of("access.decision", decision)
                .with(
                        "stage",
                        switch (stage) {
                            case CLIENT_TOKEN -> "token";
                            case REFRESH_WITH_LATE_KEY -> "refresh";
                            default -> stage.name().toLowerCase(Locale.ROOT);
                        });
    }
}
