package dev.gatehouse.gateway.routing;

import dev.gatehouse.gateway.upstream.Access;
import dev.gatehouse.gateway.upstream.Route;
import dev.gatehouse.gateway.upstream.RouteReview;
import dev.gatehouse.platform.Service;
import dev.gatehouse.policy.AccessRequest;
import dev.gatehouse.policy.ConsentLimits;
import dev.gatehouse.policy.Decision;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.ServerAccess;
import dev.gatehouse.tokens.Grants;
import dev.gatehouse.tokens.Outdated;
import dev.gatehouse.tokens.Revocations;
import jakarta.inject.Inject;
import java.time.Clock;
import java.util.List;
import java.util.Objects;
import java.util.Optional;

/** Asks policy again about a route that is in use while its client sends nothing, and so presents no token. */
@Service
public class RouteStanding implements RouteReview {
    private final PolicyEngine engine;
    private final Revocations revocations;
    private final Grants grants;
    private final Clock clock;

    @Inject
    public RouteStanding(PolicyEngine engine, Revocations revocations, Grants grants, Clock clock) {
        this.engine = engine;
        this.revocations = revocations;
        this.grants = grants;
        this.clock = clock;
    }

    @Override
    public Optional<Route> current(Access access) {
        Route old = access.route();
        AccessRequest request = old.access().gateway().request().at(clock.instant());
        if (isRevoked(access)
                || !(engine.decide(request) instanceof Decision.Allowed firstHop)
                || !(engine.decide(request.secondHopTo(old.serverName())) instanceof Decision.Allowed server)
                || !server.server().url().equals(old.server().url())) {
            return Optional.empty();
        }
        Route now = Route.of(
                new ServerAccess(
                        firstHop,
                        server,
                        old.access().tokenScopes(),
                        old.access().consent()),
                old.grantId(),
                old.client());
        String provider = old.decision().policy().credentialProvider();
        return server.allowing().stream()
                .filter(policy -> Objects.equals(policy.credentialProvider(), provider))
                .findFirst()
                .map(policy -> now.restingOn(server.by(List.of(policy))));
    }

    @Override
    public boolean hasGrantEnded(Route route) {
        String grantId = route.grantId();
        return grantId != null
                && grants.liveWithId(grantId)
                        .filter(grant -> !Outdated.grant(engine.snapshot(), grant)
                                && ConsentLimits.orNone(grant.limits()).opens(route.serverName()))
                        .isEmpty();
    }

    private boolean isRevoked(Access access) {
        Route route = access.route();
        return revocations.contains(route.grantId())
                || revocations.contains(route.client().session())
                || revocations.contains(route.caller().clientId())
                || revocations.contains(access.credential().account());
    }
}
