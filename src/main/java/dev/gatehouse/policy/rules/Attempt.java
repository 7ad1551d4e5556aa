package dev.gatehouse.policy.rules;

import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.rules.Expression.Answer;
import dev.gatehouse.policy.rules.Expression.Result;
import java.util.Collection;
import org.jspecify.annotations.Nullable;

/** One evaluation of one condition: what it has cost, and what went wrong. CEL's || and && swallow errors, so they are noted here. */
final class Attempt {
    static final String MISSING = "a member is missing";
    static final String TOO_COSTLY = "it is past its cost limit";
    /** A step costs 1, and more for a long text or list. */
    private static final int COST_LIMIT = 100_000;

    private static final int CHARACTERS_PER_STEP = 64;
    private static final int ELEMENTS_PER_STEP = 16;

    /** Ends a step. It has no stack trace, because a loop may meet it many times. */
    static final class Stop extends RuntimeException {
        private static final long serialVersionUID = 1;

        Stop() {
            super(null, null, false, false);
        }
    }

    private final String expression;
    private long cost;
    private boolean neededArguments;
    private @Nullable String ambiguous;
    private @Nullable String missing;
    private @Nullable String obstacle;

    Attempt(String expression) {
        this.expression = expression;
    }

    void chargeFor(@Nullable Object value) {
        if (value instanceof String text) {
            cost += text.length() / CHARACTERS_PER_STEP;
        } else if (value instanceof Collection<?> list) {
            cost += list.size() / ELEMENTS_PER_STEP;
        }
        charge(1);
    }

    void charge(long steps) {
        cost += steps;
        if (cost > COST_LIMIT) {
            throw new Stop();
        }
    }

    Stop stopBecause(String reason) {
        obstacle = reason;
        return new Stop();
    }

    Stop stopForUnknown(String claim) {
        return stopBecause(shown(claim) + " of the claims is not verified, or was left out by the provider");
    }

    Stop stopForArguments() {
        neededArguments = true;
        return new Stop();
    }

    void noteSecondSpellingOf(String member) {
        ambiguous = member;
    }

    void noteMissing(String member) {
        missing = member;
    }

    /** True if a result can be believed. */
    boolean isSound() {
        return ambiguous == null && cost <= COST_LIMIT;
    }

    Result explain(String failure) {
        if (ambiguous != null) {
            return new Result(Answer.AMBIGUOUS, "the arguments have another spelling of " + shown(ambiguous));
        }
        if (neededArguments) {
            return new Result(Answer.NEEDS_ARGUMENTS, "it reads arguments that are not at hand");
        }
        String reason = failure;
        if (cost > COST_LIMIT) {
            reason = TOO_COSTLY;
        } else if (obstacle != null) {
            reason = obstacle;
        } else if (missing != null && failure.equals(MISSING)) {
            reason = shown(missing) + " is missing";
        }
        return Expression.cannotTell(reason);
    }

    /** A name that the condition does not spell out came from the arguments, and events must not hold those. */
    private String shown(String member) {
        return expression.contains(member) ? "the member " + Text.quote(member) : "a member";
    }
}
