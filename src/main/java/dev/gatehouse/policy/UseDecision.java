package dev.gatehouse.policy;

import dev.gatehouse.policy.model.AccessPolicy;
import java.util.List;
import java.util.stream.Collectors;

/** The answer to one tool call, prompt or resource read through the gateway. {@link ServerAccess#decide} gives it. */
public sealed interface UseDecision {
    /** As the audit trail records it. */
    Decision decision();

    /** It may run: at once or, if any policy guards it, after a person's approval. */
    record Granted(@Override Decision.Allowed decision, List<AccessPolicy> guarding) implements UseDecision {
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
