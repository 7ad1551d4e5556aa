package dev.gatehouse.policy;

import static java.util.Objects.requireNonNullElse;

import dev.gatehouse.policy.model.AccessPolicy;
import dev.gatehouse.policy.model.Rule;
import dev.gatehouse.policy.rules.Arguments;
import dev.gatehouse.policy.rules.Expression;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What the rules say to the arguments of a call that policy otherwise allows. The gateway, the simulator and the change preview all get
 * it from {@link #of}.
 *
 * @param use the decision with the rules applied
 * @param undecided the enforced rules that need arguments which are not at hand, and so were left out
 */
public record Judgement(UseDecision use, List<Match> matches, List<Rule> undecided) {
    /** A rule that matched, as events and the simulator show it. */
    public record Match(String policy, String rule, Rule.Effect then, String reason) {}

    /** Like a denial, a rule counts in every policy that applies or may apply, whichever of them allows the call. */
    public static Judgement of(UseDecision use, Arguments arguments) {
        if (!(use instanceof UseDecision.Granted granted) || !granted.hasRules()) {
            return new Judgement(use, List.of(), List.of());
        }
        Tally tally = new Tally(granted);
        RuleFacts facts = new RuleFacts(granted, arguments);
        for (AccessPolicy policy : granted.decision().restricting()) {
            for (Rule rule : policy.tools().rules()) {
                if (rule.appliesTo(granted.name())) {
                    tally.add(policy, rule, facts.evaluate(rule.when()));
                }
            }
        }
        return new Judgement(tally.use(), tally.matches, tally.undecided);
    }

    /** Gathers the rules' answers. The first denial outweighs everything else. */
    private static final class Tally {
        private final List<Match> matches = new ArrayList<>(0);
        private final List<Rule> undecided = new ArrayList<>(0);
        private UseDecision.Granted granted;
        private Decision.@Nullable Denied denial;

        Tally(UseDecision.Granted granted) {
            this.granted = granted;
        }

        void add(AccessPolicy policy, Rule rule, Expression.Result result) {
            Expression.Answer answer = result.answer();
            if (answer == Expression.Answer.NEEDS_ARGUMENTS && rule.then() != Rule.Effect.WATCH) {
                undecided.add(rule);
            }
            if (answer == Expression.Answer.NO || answer == Expression.Answer.NEEDS_ARGUMENTS) {
                return;
            }
            boolean refused = answer == Expression.Answer.AMBIGUOUS && rule.then() != Rule.Effect.WATCH;
            Rule.Effect effect = refused ? Rule.Effect.DENY : rule.then();
            matches.add(new Match(policy.name(), rule.name(), effect, result.reason()));
            if (effect == Rule.Effect.APPROVE) {
                granted = granted.guardedBy(policy, rule.message());
            } else if (effect == Rule.Effect.DENY && denial == null) {
                String summary = refused
                        ? "The call is refused because " + result.reason()
                                + ". Spell it as the tool's schema does, and once."
                        : requireNonNullElse(rule.message(), "A rule does not allow this call with these arguments.");
                denial = new Decision.Denied(
                        granted.decision().request(),
                        Check.failed(
                                Check.Part.RULE,
                                rule.name(),
                                summary,
                                "a call for which this is false: " + rule.when(),
                                result.reason()),
                        policy.name());
            }
        }

        UseDecision use() {
            return denial == null ? granted.ifAnyoneCanApprove() : new UseDecision.Denied(denial);
        }
    }
}
