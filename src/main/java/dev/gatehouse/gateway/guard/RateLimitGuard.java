package dev.gatehouse.gateway.guard;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.gatehouse.gateway.call.ServerCall;
import dev.gatehouse.gateway.interaction.RequestStates;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.limits.RateLimiter;
import dev.gatehouse.policy.Decision;
import dev.gatehouse.policy.model.AccessPolicy;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;

/**
 * Counts each request that reaches a server against the rateLimit of every policy that allows it or might, for each user and on this
 * node. A request is counted first and given back if it is not sent, so that parallel calls cannot pass the limit together.
 */
@Service
public class RateLimitGuard implements CallGuard {
    /** An edited limit starts afresh. */
    private record Key(String policy, AccessPolicy.RateLimit limit) {}

    private final Map<Key, RateLimiter> limiters = new ConcurrentHashMap<>();

    @Override
    public CompletableFuture<ServerCall> before(ServerCall call) {
        List<AccessPolicy> limiting = limitingPolicies(call);
        for (int i = 0; i < limiting.size(); i++) {
            AccessPolicy policy = limiting.get(i);
            try {
                limiterOf(policy).take(call.route().caller().principal());
            } catch (Refusal tooMany) {
                giveBack(call, limiting.subList(0, i));
                Decision.Denied denial = call.route()
                        .decision()
                        .by(List.of(policy))
                        .deniedBy("rateLimit", tooMany.reason(), "no more than " + policy.rateLimit(), "more");
                throw call.call().record().deny(denial, tooMany);
            }
        }
        return completedFuture(call);
    }

    @Override
    public void notSent(ServerCall call) {
        giveBack(call, limitingPolicies(call));
    }

    private void giveBack(ServerCall call, List<AccessPolicy> policies) {
        policies.forEach(
                policy -> limiterOf(policy).giveBack(call.route().caller().principal()));
    }

    /** The answer to a held call's question is no new request for the server. */
    private static List<AccessPolicy> limitingPolicies(ServerCall call) {
        Decision.Allowed decision = call.route().decision();
        return RequestStates.resumesHeldCall(call.params())
                ? List.of()
                : Stream.concat(decision.allowing().stream(), decision.uncertain().stream())
                        .filter(policy -> policy.rateLimit() != null)
                        .toList();
    }

    private RateLimiter limiterOf(AccessPolicy policy) {
        AccessPolicy.RateLimit limit = requireNonNull(policy.rateLimit());
        return limiters.computeIfAbsent(
                new Key(policy.name(), limit),
                key -> new RateLimiter(limit.requests(), limit.per(), "calls to this server"));
    }
}
