package dev.gatehouse.config.warnings;

import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.Snapshot;
import dev.gatehouse.policy.model.AccessPolicy;
import dev.gatehouse.policy.model.ContentFilter;
import dev.gatehouse.policy.model.Glob;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.ServerWorkload;
import dev.gatehouse.policy.model.Spec;
import dev.gatehouse.policy.model.Toolset;
import java.util.List;

/** Warns of rules, content filters and toolsets that cannot do what they seem to. */
final class GuardWarnings {
    private GuardWarnings() {}

    static void find(Spec spec, Snapshot snapshot, Warnings.Notes notes) {
        if (spec instanceof ContentFilter filter
                && snapshot.all(Kind.ACCESS_POLICY, AccessPolicy.class).stream()
                        .noneMatch(policy -> policy.contentFilters().contains(filter.name()))) {
            notes.add(
                    "No policy names it, so it inspects nothing.",
                    "Add it to contentFilters of a policy with via: gateway.");
        }
        if (spec instanceof Toolset toolset) {
            checkToolset(toolset, snapshot, notes);
        }
        if (spec instanceof AccessPolicy policy) {
            checkFilters(policy, snapshot, notes);
            checkPinning(policy, snapshot, notes);
        }
    }

    private static void checkToolset(Toolset toolset, Snapshot snapshot, Warnings.Notes notes) {
        List<ServerWorkload> servers = snapshot.all(Kind.SERVER_WORKLOAD, ServerWorkload.class);
        for (Glob pattern : toolset.tools()) {
            if (!Toolset.mayMatch(pattern, ServerWorkload.RESERVED)
                    && servers.stream().noneMatch(server -> Toolset.mayMatch(pattern, server.name()))) {
                notes.add(
                        "The pattern " + Text.quote(pattern.pattern()) + " can match no server's tool.",
                        "Start it with the server's name and an underscore, as /mcp shows its tools.");
            }
        }
    }

    private static void checkFilters(AccessPolicy policy, Snapshot snapshot, Warnings.Notes notes) {
        for (String filter : policy.contentFilters()) {
            if (!snapshot.isEnabled(Kind.CONTENT_FILTER, filter)) {
                notes.add(
                        "Its Content Filter '" + filter + "' is disabled, so it admits nobody.",
                        "Enable the filter, or remove it from contentFilters.");
            }
        }
    }

    private static void checkPinning(AccessPolicy policy, Snapshot snapshot, Warnings.Notes notes) {
        boolean pinsNothing = snapshot.enabled(Kind.SERVER_WORKLOAD, policy.server(), ServerWorkload.class)
                .filter(server -> server.pinning() == ServerWorkload.Pinning.OFF)
                .isPresent();
        if (pinsNothing && policy.tools().usesAnnotations()) {
            notes.add(
                    "It goes by the annotations of accepted definitions, and server '" + policy.server()
                            + "' has pinning: off. So no tool is read-only, and each rule on annotations matches.",
                    "Set the server's pinning to watch or enforce.");
        }
    }
}
