package dev.gatehouse.policy;

import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.model.AccessPolicy;
import dev.gatehouse.policy.model.AccessPolicy.Feature;
import dev.gatehouse.policy.model.ContentFilter;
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
 * @param consent how the user has narrowed the grant
 */
public record ServerAccess(
        Decision.Allowed gateway, Decision.Allowed server, List<String> tokenScopes, ConsentLimits consent) {

    /** The checks are made in this order, and the first that fails is the answer. */
    public UseDecision decide(Feature feature, String name, Pinned pinned) {
        Decision byRules = permit(feature, name, pinned);
        if (!(byRules instanceof Decision.Allowed allowed)) {
            return new UseDecision.Denied((Decision.Denied) byRules);
        }
        List<AccessPolicy> usable = withScopesHeld(allowed.allowing());
        if (usable.isEmpty()) {
            return stepUp(allowed);
        }
        Decision.Allowed decision = allowed.by(usable);
        if (pinned.blocked()) {
            String summary = "The " + feature + " " + Text.quote(name)
                    + " is new or has changed, and waits for an admin's review.";
            return new UseDecision.Denied(
                    decision.deniedBy("pinning", summary, "an accepted definition", "a new or changed one"));
        }
        List<AccessPolicy> guarding = feature == Feature.TOOL ? decision.guarding(name) : List.of();
        return new UseDecision.Granted(decision, feature, name, pinned, guarding, List.of()).ifAnyoneCanApprove();
    }

    /** Whether a list shows it. What needs a step-up or an approval is shown, and rules on arguments hide nothing. */
    public boolean lists(Feature feature, String name, Pinned pinned) {
        return server.permits(feature, name)
                && (feature != Feature.TOOL
                        || !usesAnnotations()
                        || permit(feature, name, pinned) instanceof Decision.Allowed);
    }

    /** The patterns first, and then the two ways of allowing only read-only tools. */
    private Decision permit(Feature feature, String name, Pinned pinned) {
        Decision byPatterns = server.on(feature, name);
        if (feature != Feature.TOOL
                || pinned.isReadOnly()
                || !usesAnnotations()
                || !(byPatterns instanceof Decision.Allowed allowed)) {
            return byPatterns;
        }
        List<AccessPolicy> forWriting = allowed.allowing().stream()
                .filter(policy -> !policy.tools().readOnly())
                .toList();
        String expected = "a tool whose accepted definition has readOnlyHint, and that still has it";
        String actual = pinned.annotations() == null ? "one with no accepted definition" : "one without the hint";
        String isNot = " only read-only tools, and " + Text.quote(name) + " is not one.";
        if (forWriting.isEmpty()) {
            return allowed.deniedBy("readOnly", "Policy allows" + isNot, expected, actual);
        }
        return consent.readOnly()
                ? allowed.deniedBy(
                        ConsentLimits.KEY,
                        "The user has allowed this application" + isNot + ConsentLimits.REMEDY,
                        expected,
                        actual)
                : allowed.by(forWriting);
    }

    /** True if a decision for this caller can depend on a tool's annotations. */
    public boolean usesAnnotations() {
        for (AccessPolicy policy : server.restricting()) {
            if (policy.tools().usesAnnotations()) {
                return true;
            }
        }
        return consent.readOnly();
    }

    /** Like denials, filters count from every policy that applies or may apply. */
    public List<ContentFilter> filtersFor(ContentFilter.Stage stage) {
        List<ContentFilter> all = server.terms().filters();
        return all.isEmpty()
                ? all
                : all.stream()
                        .filter(filter -> filter.inspect().contains(stage))
                        .toList();
    }

    public boolean hasWebhookFor(ContentFilter.Stage stage) {
        for (ContentFilter filter : filtersFor(stage)) {
            if (filter instanceof ContentFilter.Webhook) {
                return true;
            }
        }
        return false;
    }

    public boolean recordsArguments() {
        for (AccessPolicy policy : server.restricting()) {
            if (policy.recordArguments()) {
                return true;
            }
        }
        return false;
    }

    public boolean mayRead(String uri) {
        return decide(Feature.RESOURCE, uri, Pinned.NO_HINTS) instanceof UseDecision.Granted;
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
        return new ServerAccess(gateway, server, stepUp.scopesToAskFor(), consent);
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
