package dev.gatehouse.policy;

import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.model.AccessPolicy;
import dev.gatehouse.policy.model.AccessPolicy.Feature;
import dev.gatehouse.policy.model.ServerWorkload;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/**
 * A caller whom policy lets through the gateway to one server. It makes the one decision on a tool call, a prompt or a resource: the
 * gateway, the simulator and the change preview all ask here, so they cannot disagree.
 *
 * @param gateway the decision of the first hop, from the client to the gateway
 * @param server the decision of the second hop, from the gateway to the server
 * @param tokenScopes the scopes that the caller's token carries
 */
public record ServerAccess(Decision.Allowed gateway, Decision.Allowed server, List<String> tokenScopes) {
    /** Whether pinning lets the item's definition be used. Where nothing is enforced, everything counts as accepted. */
    public enum Review {
        ACCEPTED,
        WAITING
    }

    /** The checks are made in this order, and the first that fails is the answer. */
    public UseDecision decide(Feature feature, String name, Review review) {
        Decision byRules = server.on(feature, name);
        if (!(byRules instanceof Decision.Allowed allowed)) {
            return new UseDecision.Denied((Decision.Denied) byRules);
        }
        List<AccessPolicy> usable = withScopesHeld(allowed.allowing());
        if (usable.isEmpty()) {
            return stepUp(allowed);
        }
        Decision.Allowed decision = allowed.by(usable);
        if (review == Review.WAITING) {
            String summary = "The " + feature + " " + Text.quote(name)
                    + " is new or has changed, and waits for an admin's review.";
            return new UseDecision.Denied(
                    decision.deniedBy("pinning", summary, "an accepted definition", "a new or changed one"));
        }
        var granted = new UseDecision.Granted(decision, feature == Feature.TOOL ? decision.guarding(name) : List.of());
        if (granted.needsApproval()
                && granted.approvers().isEmpty()
                && server.request().caller().user() == null) {
            return new UseDecision.Denied(decision.deniedBy(
                    "approve",
                    "This tool needs a person's approval, and this client acts for no user.",
                    "a user, or approvers in the policy",
                    "neither"));
        }
        return granted;
    }

    public boolean mayRead(String uri) {
        return decide(Feature.RESOURCE, uri, Review.ACCEPTED) instanceof UseDecision.Granted;
    }

    /** True if no rule and no missing scope can keep any resource from this caller. */
    public boolean mayReadEverything() {
        return server.restricting().stream()
                        .allMatch(policy -> policy.resources().deny().isEmpty())
                && withScopesHeld(server.allowing()).stream()
                        .anyMatch(policy -> policy.resources().allow() == null);
    }

    /** The same caller after the step-up. */
    public ServerAccess after(UseDecision.NeedsScopes stepUp) {
        return new ServerAccess(gateway, server, stepUp.scopesToAskFor());
    }

    private List<AccessPolicy> withScopesHeld(List<AccessPolicy> policies) {
        List<AccessPolicy> usable = new ArrayList<>(policies.size());
        for (AccessPolicy policy : policies) {
            if (policy.requireScopes().isEmpty() || heldScopes().containsAll(policy.requireScopes())) {
                usable.add(policy);
            }
        }
        return usable;
    }

    /** Asks for the fewest scopes among those that the first hop would grant. */
    private UseDecision stepUp(Decision.Allowed allowed) {
        AccessPolicy easiest = Collections.min(
                allowed.allowing(),
                Comparator.comparing((AccessPolicy policy) -> !isObtainable(policy))
                        .thenComparingInt(policy -> policy.requireScopes().size()));
        List<String> required = easiest.requireScopes();
        Decision.Denied denial = allowed.by(List.of(easiest))
                .deniedBy(
                        "requireScopes",
                        "This needs a token with the scopes " + required + ".",
                        "the scopes " + required,
                        "the scopes " + heldScopes());
        // The present scopes are named too, because clients before 2026-07-28 replace theirs and do not merge.
        Set<String> all = new LinkedHashSet<>(List.of(ServerWorkload.GATEWAY_SCOPE));
        all.addAll(heldScopes());
        all.addAll(required);
        return new UseDecision.NeedsScopes(denial, required, List.copyOf(all), isObtainable(easiest));
    }

    private List<String> heldScopes() {
        return gateway.stillGranted(tokenScopes);
    }

    private boolean isObtainable(AccessPolicy policy) {
        return gateway.scopes().containsAll(policy.requireScopes());
    }
}
