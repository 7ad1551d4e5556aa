package dev.gatehouse.policy.model;

import com.fasterxml.jackson.annotation.JsonValue;
import dev.gatehouse.policy.rules.Expression;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** A condition on a tool call, and what happens if it holds. A rule only ever restricts. */
public record Rule(
        @Option("Names it in events.") String name,

        @Option("Patterns for the tools that it applies to. Default: all.") @Nullable
        List<Glob> tools,

        @Option("A condition in CEL over args, tool.name, tool.annotations, user.subject and user.claims.")
        Expression when,

        @Option("What happens to a call that matches; watch only records it.")
        Effect then,

        @Option("What the agent is told.") @Nullable String message) {

    private static final int MAX_IN_A_POLICY = 100;
    private static final int MAX_MESSAGE = 500;

    public enum Effect {
        DENY,
        APPROVE,
        WATCH;

        @JsonValue
        @Override
        public String toString() {
            return name().toLowerCase(Locale.ROOT);
        }
    }

    public boolean appliesTo(String tool) {
        return tools == null || Glob.anyMatches(tools, tool);
    }

    static void check(List<Rule> rules, Spec.Mistakes mistakes) {
        mistakes.addIf(
                rules.size() > MAX_IN_A_POLICY,
                "tools/rules",
                "a policy may have at most " + MAX_IN_A_POLICY + " rules");
        Set<String> names = new HashSet<>();
        for (int i = 0; i < rules.size(); i++) {
            Rule rule = rules.get(i);
            String path = "tools/rules/" + i;
            mistakes.addIf(rule.name.length() > 63, path + "/name", "may have at most 63 characters");
            mistakes.addIf(!names.add(rule.name), path + "/name", "another rule of this policy has this name");
            mistakes.addIf(
                    rule.tools != null && rule.tools.isEmpty(),
                    path + "/tools",
                    "is an empty list; name a tool, or remove the key to mean all");
            mistakes.addIf(
                    rule.message != null && rule.message.length() > MAX_MESSAGE,
                    path + "/message",
                    "may have at most " + MAX_MESSAGE + " characters");
        }
    }
}
