package dev.gatehouse.policy.rules;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.cel.runtime.CelEvaluationException;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** A rule's condition, compiled and checked. It can be shared by threads. */
public final class Expression {
    /** Every change of the configuration reads all entries again. */
    private static final Cache<String, Expression> COMPILED =
            Caffeine.newBuilder().weakValues().executor(Runnable::run).build();

    public enum Answer {
        YES,
        NO,
        /** A member is missing or has another type, or the cost limit was reached. */
        CANNOT_TELL,
        /** A member that it reads is also spelt in another way, and the server might read that one. */
        AMBIGUOUS,
        /** It depends on arguments that are not at hand, as in the replay of an event that does not hold them. */
        NEEDS_ARGUMENTS
    }

    /** The reason is for admins, and quotes no value. */
    public record Result(Answer answer, String reason) {}

    private static final Result YES = new Result(Answer.YES, "its condition is true");
    private static final Result NO = new Result(Answer.NO, "its condition is false");

    private final String text;
    private final Language.Compiled compiled;

    private Expression(String text) {
        this.text = text;
        compiled = Language.compile(text);
    }

    /** Throws IllegalArgumentException with the mistake and its place. */
    public static Expression compile(String text) {
        return COMPILED.get(text, Expression::new);
    }

    public static Result cannotTell(String why) {
        return new Result(Answer.CANNOT_TELL, "it cannot be evaluated, which counts as matching: " + why);
    }

    public Result evaluate(CallValues call) {
        Attempt attempt = call.begin(text);
        String failure;
        try {
            Object value = compiled.program().trace(call::find, (step, result) -> attempt.chargeFor(result));
            if (value instanceof Boolean matches && attempt.isSound()) {
                return matches ? YES : NO;
            }
            failure = "its result is neither true nor false";
        } catch (CelEvaluationException e) {
            failure = inWords(e);
        } catch (RuntimeException e) {
            failure = "a value cannot be read";
        }
        return attempt.explain(failure);
    }

    /** CEL's own messages quote the values. */
    private static String inWords(CelEvaluationException failure) {
        return switch (failure.getErrorCode()) {
            case ATTRIBUTE_NOT_FOUND, INDEX_OUT_OF_BOUNDS -> Attempt.MISSING;
            case ITERATION_BUDGET_EXCEEDED -> Attempt.TOO_COSTLY;
            case DIVIDE_BY_ZERO -> "it divides by zero";
            case NUMERIC_OVERFLOW -> "a number is too large";
            default -> "a value has another type or form than it needs";
        };
    }

    /** True if it may read the tool's annotations. */
    public boolean readsAnnotations() {
        return text.contains("annotations");
    }

    /** True if it may read the user's groups. */
    public boolean readsGroups() {
        return text.contains("groups");
    }

    /** The quoted texts in it, among which are the groups that it names. */
    public Set<String> texts() {
        return compiled.texts();
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof Expression that && text.equals(that.text);
    }

    @Override
    public int hashCode() {
        return text.hashCode();
    }

    @Override
    public String toString() {
        return text;
    }
}
