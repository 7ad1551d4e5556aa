package dev.gatehouse.admin;

import static dev.gatehouse.testing.TestJson.json;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.config.Item;
import dev.gatehouse.config.Problems;
import dev.gatehouse.config.Validation;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.policy.model.AccessPolicy;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.reach.ToolReach;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;

class ToolSwitchTest {
    private static Item policyWith(String tools) {
        return new Item(
                Kind.ACCESS_POLICY,
                json(
                        "{'name': 'p', 'via': 'gateway', 'clients': ['*'], 'server': 's', 'tools': %s}",
                        tools.replace('\'', '"')),
                false,
                0);
    }

    private static ToolReach.Effect effectOf(Item policy, String tool) {
        return ToolSwitch.effectIn(
                (AccessPolicy) Validation.specOf(policy, new Problems()).orElseThrow(), tool, false);
    }

    @Test
    void aClickSetsItsToolAndNoOtherOrIsRefused() {
        List<String> tools = List.of("get", "get_all", "put", "drop");
        List<String> patterns = List.of("get", "get*", "put", "*", "drop");
        Random random = new Random(1);
        int applied = 0;
        for (int round = 0; round < 500; round++) {
            ObjectNode lists = Json.object();
            for (String list : List.of("allow", "deny", "approve")) {
                if (random.nextBoolean()) {
                    lists.set(
                            list,
                            Json.tree(patterns.stream()
                                    .filter(pattern -> random.nextInt(4) == 0)
                                    .toList()));
                }
            }
            Item before = policyWith(lists.toString());
            String tool = tools.get(random.nextInt(tools.size()));
            ToolReach.Effect effect = ToolReach.Effect.values()[random.nextInt(3)];
            try {
                Item after = ToolSwitch.set(before, tool, false, effect);
                tools.forEach(each -> assertThat(effectOf(after, each))
                        .as("%s after %s %s in %s", each, effect, tool, lists)
                        .isEqualTo(each.equals(tool) ? effect : effectOf(before, each)));
                applied++;
            } catch (Refusal refusal) {
                assertThat(refusal.reason()).contains("The pattern", "*");
            }
        }
        assertThat(applied).isGreaterThan(300);
    }

    @Test
    void aNameWithAStarAndAWritingToolUnderReadOnlyAreRefused() {
        assertThatThrownBy(() -> ToolSwitch.set(policyWith("{'allow': []}"), "a*", false, ToolReach.Effect.ALLOW))
                .hasMessageContaining("as a pattern");
        assertThatThrownBy(() -> ToolSwitch.set(policyWith("{'readOnly': true}"), "put", false, ToolReach.Effect.ASK))
                .hasMessageContaining("read-only");
    }
}
