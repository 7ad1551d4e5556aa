package dev.gatehouse.gateway;

import dev.gatehouse.audit.AuditLog;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.limits.RateLimiter;
import dev.gatehouse.policy.Check;
import dev.gatehouse.policy.Decision;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.model.AccessPolicy;
import dev.gatehouse.policy.model.ServerWorkload;
import jakarta.inject.Inject;
import java.time.Clock;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Asks the engine what the gateway may do at a server for this caller, and enforces step-up and rate limits. */
@Service
public class SecondHop {
    private record LimitKey(String policy, AccessPolicy.RateLimit limit) {}

    private final Map<LimitKey, RateLimiter> limiters = new ConcurrentHashMap<>();
    private final PolicyEngine engine;
    private final AuditLog audit;
    private final Clock clock;

    @Inject
    public SecondHop(PolicyEngine engine, AuditLog audit, Clock clock) {
        this.clock = clock;
        this.engine = engine;
        this.audit = audit;
    }

    Optional<Decision.Allowed> allowed(Visit visit, String server) {
        return decide(visit, server) instanceof Decision.Allowed allowed ? Optional.of(allowed) : Optional.empty();
    }

    /** The servers behind this endpoint that the caller may use, in order of name. */
    List<Decision.Allowed> reachable(Visit visit) {
        String only = visit.server();
        return (only == null ? engine.snapshot().serversFor(visit.caller(), true) : List.of(only))
                .stream().flatMap(server -> allowed(visit, server).stream()).toList();
    }

    boolean exists(String server) {
        return GatewayServlet.isUpstream(engine.snapshot(), server);
    }

    Decision.Allowed require(Call call, String server) {
        return enforce(call, decide(call.visit(), server));
    }

    /** Allows the use of one tool, prompt or resource, and counts it against the user's rate limits. */
    Decision.Allowed require(Call call, Decision.Allowed server, AccessPolicy.Feature feature, String name) {
        call.concerns(feature, name);
        Decision.Allowed allowed = enforce(call, server.on(feature, name));
        List<String> held = call.visit().scopes();
        List<AccessPolicy> satisfied = allowed.allowing().stream()
                .filter(policy -> held.containsAll(policy.requireScopes()))
                .toList();
        if (satisfied.isEmpty()) {
            throw stepUp(call, allowed);
        }
        for (AccessPolicy policy : satisfied) {
            AccessPolicy.RateLimit limit = policy.rateLimit();
            try {
                if (limit != null) {
                    limiters.computeIfAbsent(
                                    new LimitKey(policy.name(), limit),
                                    key -> new RateLimiter(limit.requests(), limit.per(), "calls to this server"))
                            .take(call.visit().caller().principal());
                }
            } catch (Refusal tooMany) {
                throw tooMany.withEvent(deny(
                        call,
                        allowed,
                        policy,
                        Check.failed(Check.Part.RULE, "rateLimit", tooMany.reason(), "no more than " + limit, "more")));
            }
        }
        return enforce(call, allowed.by(satisfied));
    }

    Decision.Allowed enforce(Call call, Decision decision) {
        call.decided(decision);
        if (decision instanceof Decision.Denied denied) {
            String event = call.record(audit);
            throw new RpcError(RpcError.DENIED, denied.summary() + " Event ID: " + event)
                    .withData(Json.object().put("eventId", event));
        }
        return (Decision.Allowed) decision;
    }

    private Refusal stepUp(Call call, Decision.Allowed allowed) {
        AccessPolicy easiest = Collections.min(
                allowed.allowing(),
                Comparator.comparingInt(policy -> policy.requireScopes().size()));
        // The present scopes are named too, because clients before 2026-07-28 replace theirs and do not merge.
        String scopes = Stream.of(
                        List.of(ServerWorkload.GATEWAY_SCOPE), call.visit().scopes(), easiest.requireScopes())
                .flatMap(List::stream)
                .distinct()
                .collect(Collectors.joining(" "));
        String summary = "This needs a token with the scopes " + easiest.requireScopes() + ".";
        return new Refusal(403, "insufficient_scope", summary)
                .withEvent(deny(
                        call,
                        allowed,
                        easiest,
                        Check.failed(
                                Check.Part.RULE,
                                "requireScopes",
                                summary,
                                "the scopes " + easiest.requireScopes(),
                                "the scopes " + call.visit().scopes())))
                .withHeader(
                        "WWW-Authenticate",
                        (call.visit().dpopScheme() ? "DPoP" : "Bearer") + " error=\"insufficient_scope\", scope=\""
                                + scopes + "\", resource_metadata=\""
                                + call.visit().metadataUrl() + "\"");
    }

    private String deny(Call call, Decision.Allowed allowed, AccessPolicy policy, Check failure) {
        call.decided(new Decision.Denied(allowed.request(), failure, policy.name()));
        return call.record(audit);
    }

    private Decision decide(Visit visit, String server) {
        return engine.decide(visit.request().secondHopTo(server).at(clock.instant()));
    }
}
