package dev.gatehouse.policy.reach;

import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;

/**
 * The most that someone can do with one tool.
 *
 * @param policy the one that allows it, or that denies it
 * @param caveats what must also be true, such as "when weekdays holds"
 */
public record ToolReach(Effect effect, String policy, List<String> caveats) {
    /** From the least access to the most. */
    public enum Effect {
        DENY,
        ASK,
        ALLOW;

        @Override
        public String toString() {
            return name().toLowerCase(Locale.ROOT);
        }
    }

    static final Comparator<ToolReach> BY_ACCESS = Comparator.comparing(ToolReach::effect)
            .thenComparing(reach -> reach.caveats().size(), Comparator.reverseOrder());

    ToolReach with(Collection<String> more) {
        return new ToolReach(
                effect,
                policy,
                Stream.concat(caveats.stream(), more.stream()).distinct().toList());
    }
}
