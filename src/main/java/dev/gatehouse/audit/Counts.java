package dev.gatehouse.audit;

import java.util.Arrays;

/**
 * What some events add up to.
 *
 * @param allowed decisions that allowed; responses and filters' events are no decisions, because they repeat their request's
 * @param calls tool calls that policy allowed and that were answered, with the errors among them
 */
public record Counts(long allowed, long denied, long calls, long errors, long totalMillis, long slowestMillis) {
    public static final Counts NONE = new Counts(0, 0, 0, 0, 0, 0);

    /** Reads six columns in the order of the components. */
    static Counts in(Object[] row, int first) {
        long[] values = Arrays.stream(row, first, first + 6)
                .mapToLong(value -> ((Number) value).longValue())
                .toArray();
        return new Counts(values[0], values[1], values[2], values[3], values[4], values[5]);
    }

    public Counts plus(Counts more) {
        return new Counts(
                allowed + more.allowed,
                denied + more.denied,
                calls + more.calls,
                errors + more.errors,
                totalMillis + more.totalMillis,
                Math.max(slowestMillis, more.slowestMillis));
    }

    public long decisions() {
        return allowed + denied;
    }

    public long meanMillis() {
        return calls == 0 ? 0 : totalMillis / calls;
    }
}
