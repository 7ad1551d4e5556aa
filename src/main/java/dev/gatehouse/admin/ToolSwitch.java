package dev.gatehouse.admin;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.config.Item;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.model.AccessPolicy;
import dev.gatehouse.policy.model.Glob;
import dev.gatehouse.policy.reach.ToolReach;
import java.util.ArrayList;
import java.util.List;

/** Sets one tool to allow, ask or deny in one policy, and changes what the policy says of no other tool. */
public final class ToolSwitch {
    private ToolSwitch() {}

    /** What this policy's own patterns say of the tool. */
    public static ToolReach.Effect effectIn(AccessPolicy policy, String tool, boolean isReadOnly) {
        AccessPolicy.Rules rules = policy.rulesFor(AccessPolicy.Feature.TOOL);
        if (rules.denies(tool) || !rules.allows(tool) || (policy.tools().readOnly() && !isReadOnly)) {
            return ToolReach.Effect.DENY;
        }
        return Glob.anyMatches(policy.tools().approve(), tool) ? ToolReach.Effect.ASK : ToolReach.Effect.ALLOW;
    }

    /** Refuses where that would take rewriting a pattern, which also speaks of tools that the server adds later. */
    public static Item set(Item policy, String tool, boolean isReadOnly, ToolReach.Effect effect) {
        SetupPlan.requireLiteral(tool);
        ObjectNode document = policy.document().deepCopy();
        ObjectNode tools = document.withObjectProperty("tools");
        if (effect == ToolReach.Effect.DENY) {
            cover(tools, "deny", tool);
            return policy.with(document);
        }
        if (tools.path("readOnly").asBoolean() && !isReadOnly) {
            throw new Refusal(
                    409,
                    "conflict",
                    "This policy allows only read-only tools, and " + Text.quote(tool)
                            + " is not one. Edit the policy.");
        }
        uncover(tools, "deny", tool);
        if (tools.has("allow")) {
            cover(tools, "allow", tool);
        }
        if (effect == ToolReach.Effect.ASK) {
            cover(tools, "approve", tool);
        } else {
            uncover(tools, "approve", tool);
        }
        if (!document.path("approvers").isEmpty()
                && !tools.has("approve")
                && tools.path("rules").isEmpty()) {
            throw new Refusal(
                    409,
                    "conflict",
                    "This is the last tool that the policy's approvers confirm. Edit the policy, and remove them too.");
        }
        if (tools.isEmpty()) {
            document.remove("tools");
        }
        return policy.with(document);
    }

    private static void cover(ObjectNode tools, String list, String tool) {
        List<String> patterns = new ArrayList<>(Json.strings(tools.path(list)));
        if (patterns.stream().noneMatch(pattern -> new Glob(pattern).matches(tool))) {
            patterns.add(tool);
            tools.set(list, Json.tree(patterns));
        }
    }

    private static void uncover(ObjectNode tools, String list, String tool) {
        List<String> others = Json.strings(tools.path(list)).stream()
                .filter(pattern -> !pattern.equals(tool))
                .toList();
        for (String pattern : others) {
            if (new Glob(pattern).matches(tool)) {
                throw new Refusal(
                        409,
                        "conflict",
                        "The pattern " + Text.quote(pattern) + " under " + list + " covers " + Text.quote(tool)
                                + ", and perhaps other tools. Change the pattern in the policy.");
            }
        }
        if (others.isEmpty()) {
            tools.remove(list);
        } else {
            tools.set(list, Json.tree(others));
        }
    }
}
