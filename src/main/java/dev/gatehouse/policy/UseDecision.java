package dev.gatehouse.policy;

import dev.gatehouse.policy.model.AccessPolicy;
import dev.gatehouse.policy.model.AccessPolicy.Feature;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The answer to one tool call, prompt or resource read through the gateway. {@link ServerAccess#decide} gives it. */
public sealed interface UseDecision {
    /** As the audit trail records it. */
    Decision decision();

    /**
     * It may run: at once or, if any policy guards it, after a person's approval. For a tool, {@link Judgement} has the last word.
     *
     * @param messages those of the rules that ask for the approval
     */
    record Granted(
            @Override Decision.Allowed decision,
            Feature feature,
            String name,
            Pinned pinned,
            List<AccessPolicy> guarding,
            List<String> messages)
            implements UseDecision {
        public boolean hasRules() {
            for (AccessPolicy policy : decision.restricting()) {
                if (feature == Feature.TOOL && !policy.tools().rules().isEmpty()) {
                    return true;
                }
            }
            return false;
        }

        Granted guardedBy(AccessPolicy policy, @Nullable String message) {
            return new Granted(
                    decision,
                    feature,
                    name,
                    pinned,
                    Stream.concat(guarding.stream(), Stream.of(policy))
                            .distinct()
                            .toList(),
                    Stream.concat(messages.stream(), Stream.ofNullable(message))
                            .distinct()
                            .toList());
        }

        UseDecision ifAnyoneCanApprove() {
            return needsApproval()
                            && approvers().isEmpty()
                            && decision.request().caller().user() == null
                    ? new Denied(decision.deniedBy(
                            "approve",
                            "This tool needs a person's approval, and this client acts for no user.",
                            "a user, or approvers in the policy",
                            "neither"))
                    : this;
        }

        public boolean needsApproval() {
            return !guarding.isEmpty();
        }

        /** One list of Trust Providers for each guarding policy that names any. With none, the user approves. */
        public List<List<String>> approvers() {
            return guarding.stream()
                    .map(AccessPolicy::approvers)
                    .filter(names -> !names.isEmpty())
                    .toList();
        }

        /** Such as "after approval by leads or admins". */
        public String approvalInWords() {
            return "after approval"
                    + approvers().stream()
                            .map(names -> " by " + String.join(" or ", names))
                            .collect(Collectors.joining(" and"));
        }
    }

    /** The token lacks the required scopes. They are not obtainable if the first hop's policy would never grant them. */
    record NeedsScopes(
            @Override Decision.Denied decision, List<String> required, List<String> scopesToAskFor, boolean obtainable)
            implements UseDecision {}

    record Denied(@Override Decision.Denied decision) implements UseDecision {}
}
