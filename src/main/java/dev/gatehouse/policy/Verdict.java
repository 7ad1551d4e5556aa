package dev.gatehouse.policy;

import dev.gatehouse.policy.model.AccessPolicy;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What one policy says to a request, part by part. */
public record Verdict(AccessPolicy policy, List<Check> checks) {
    public boolean allows() {
        return failure() == null;
    }

    public @Nullable Check failure() {
        for (Check check : checks) {
            if (!check.isPassed()) {
                return check;
            }
        }
        return null;
    }

    /** What this policy's own rules say of one tool, prompt or resource. */
    public Check ruleOn(AccessPolicy.Feature feature, String name) {
        return RuleCheck.check(policy, feature, name);
    }

    boolean failsOnlyOnAge() {
        return !allows()
                && checks.stream()
                        .allMatch(check -> check.isPassed() || Evaluation.SIGN_IN_TOO_OLD.equals(check.summary()));
    }

    /** True if only a missing fact keeps the policy from applying. */
    boolean mayApply() {
        return checks.stream().noneMatch(check -> check.result() == Check.Result.FAILED);
    }

    /**
     * How far the policy is from allowing the request; lower is closer. From far to near, it is for another client,
     * another identity provider, another user, or fails on something like the hour.
     */
    int distance() {
        return checks.stream()
                .filter(check -> !check.isPassed())
                .mapToInt(check -> switch (check.part()) {
                    case CLIENT -> 1000;
                    case TRUST -> TrustCheck.OTHER_PROVIDER.equals(check.summary()) ? 300 : 100;
                    default -> 1;
                })
                .sum();
    }
}
