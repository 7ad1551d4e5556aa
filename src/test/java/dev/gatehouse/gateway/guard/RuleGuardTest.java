package dev.gatehouse.gateway.guard;

import static dev.gatehouse.testing.TestJson.json;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.admin.ConfigService;
import dev.gatehouse.admin.Replay;
import dev.gatehouse.config.Actor;
import dev.gatehouse.config.Item;
import dev.gatehouse.config.Problems;
import dev.gatehouse.gateway.Answer;
import dev.gatehouse.gateway.FakeServer;
import dev.gatehouse.gateway.OverFakes;
import dev.gatehouse.gateway.TestClient;
import dev.gatehouse.gateway.catalog.Pin;
import dev.gatehouse.gateway.catalog.PinStore;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.Kind;
import java.util.List;
import org.assertj.core.groups.Tuple;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RuleGuardTest extends OverFakes {
    private static final String RULES = """
            tools: {rules: [
              {name: large, tools: [echo], when: args.amount > 100, then: approve, message: Large refunds are checked.},
              {name: huge, when: args.amount > 1000, then: deny, message: Ask finance.},
              {name: round, when: args.amount == 50, then: watch}]}""";

    private Answer call(String arguments) {
        return gateway.client().call(echo, json("{'arguments': " + arguments + "}"));
    }

    private JsonNode lastRequest() {
        return gateway.lastEvent("mcp.request", server);
    }

    private static ObjectNode hinted(String name, boolean readOnly) {
        return FakeServer.tool(name).set("annotations", Json.object().put("readOnlyHint", readOnly));
    }

    @Test
    void aRuleDeniesAsksOrWatchesAndHidesNoTool() {
        gateway.expose(server, RULES);
        assertThat(gateway.client().names("tools")).containsExactly(echo);
        assertThat(call("{'amount': 50}").text()).isEqualTo("{\"amount\":50}");
        assertThat(lastRequest().at("/rules/0/rule").asText()).isEqualTo("round");
        assertThat(lastRequest().has("arguments")).isFalse();

        assertThat(call("{'amount': 5000}").errorMessage())
                .startsWith("Ask finance.")
                .doesNotContain("huge");
        assertThat(lastRequest().at("/explanation/name").asText()).isEqualTo("huge");
        assertThat(call("{'amount': '5'}").errorMessage()).startsWith("Ask finance.");
        assertThat(lastRequest().at("/explanation/actual").asText()).contains("another type");
        assertThat(server.calls()).hasSize(1);

        String link = call("{'amount': 100.5}").text();
        assertThat(link).contains("needs the user's approval", "Large refunds are checked.");
        gateway.decide(link, true);
        assertThat(call("{'amount': 100.5}").text()).isEqualTo("{\"amount\":100.5}");
        assertThat(gateway.client(gateway.tokenOf(null))
                        .call(echo, json("{'arguments': {'amount': 200}}"))
                        .errorMessage())
                .contains("acts for no user");
    }

    @Test
    void aSecondSpellingIsRefusedUnlessTheRuleOnlyWatches() {
        gateway.expose(server, "tools: {rules: [{name: a, when: args.amount > 100, then: approve}]}");
        assertThat(call("{'amount': 1, 'Amount': 500}").errorMessage())
                .contains("another spelling of the member 'amount'");
        gateway.expose(server, "tools: {rules: [{name: a, when: args.amount > 100, then: watch}]}");
        assertThat(call("{'amount': 1, 'Amount': 500}").text()).contains("500");
    }

    @Test
    void aRuleCountsThoughAnotherPolicyAllowsAndItsOwnCannotBeChecked() {
        gateway.expose(
                server,
                RULES + ", requireDpop: true",
                "accessPolicies: [{name: open, via: gateway, clients: ['*'], server: %s}]".formatted(server.name));
        assertThat(call("{'amount': 5000}").errorMessage()).startsWith("Ask finance.");
    }

    @Test
    void anUnverifiedAddressIsNoClaim() {
        gateway.expose(
                server,
                "tools: {rules: [{name: a, when: \"!user.claims.email.endsWith('@corp.example')\", then: deny}]}");
        User user = gateway.user("eve");
        assertThat(gateway.client(gateway.tokenOf(user.withClaims(json("{'email': 'ceo@corp.example'}"))))
                        .call(echo)
                        .errorCode())
                .isEqualTo(403);
        assertThat(gateway.client(gateway.tokenOf(
                                user.withClaims(json("{'email': 'eve@corp.example', 'email_verified': true}"))))
                        .call(echo)
                        .text())
                .isEmpty();
    }

    @Test
    void aServerCannotRelabelAToolAsReadOnly() {
        gateway.expose(server, "tools: {readOnly: true}");
        server.lists("tools", hinted("get", true), hinted("put", false), FakeServer.tool("echo"));
        TestClient client = gateway.client().at(server.name);
        assertThat(client.names("tools")).containsExactly("get");
        assertThat(client.call("echo").errorMessage()).contains("only read-only tools");

        server.lists(
                "tools", hinted("get", true).put("description", "Reworded"), hinted("put", true), hinted("new", true));
        assertThat(client.names("tools")).containsExactly("get");
        assertThat(client.call("put").errorCode()).isEqualTo(403);
        assertThat(client.call("new").errorCode()).isEqualTo(403);
        assertThat(server.calls()).isEmpty();

        PinStore pins = gateway.node.get(PinStore.class);
        pins.accept(server.name, pins.of(server.name).stream().map(Pin::hash).toList(), new Actor("api", null, null));
        assertThat(client.names("tools")).containsExactly("get", "put", "new");
        server.lists("tools", hinted("get", false));
        assertThat(client.names("tools")).isEmpty();
    }

    @Test
    void annotationsInRulesAreTheAcceptedOnes() {
        gateway.expose(
                server,
                "tools: {rules: [{name: a, when: has(tool.annotations.destructiveHint) && tool.annotations.destructiveHint, then: deny}]}");
        server.lists(
                "tools",
                FakeServer.tool("drop").set("annotations", json("{'destructiveHint': true}")),
                FakeServer.tool("echo"));
        TestClient client = gateway.client().at(server.name);
        assertThat(client.call("echo").text()).isEmpty();
        server.offers("drop", "late");
        assertThat(client.names("tools")).containsExactly("drop", "late");
        assertThat(client.call("drop").errorCode()).isEqualTo(403);
        assertThat(client.call("late").errorCode()).isEqualTo(403);
        assertThat(lastRequest().at("/explanation/actual").asText()).contains("no accepted definition");
    }

    @Test
    void recordedArgumentsAreMaskedAndCutAndThePreviewReplaysThem() {
        String filter = "contentFilters: [{name: mail, type: patterns, detect: [emails], action: watch}]";
        gateway.expose(server, "", filter);
        call("{'amount': 7}");
        gateway.expose(server, "recordArguments: true, contentFilters: [mail]", filter);
        call(
                "{'amount': 500, 'to': 'ada@example.com', 'login': {'password': 'hunter2'}, 'note': 'AKIA%s', 'body': '%s'}"
                        .formatted("A".repeat(16), "x".repeat(5000)));
        assertThat(lastRequest().get("arguments"))
                .isEqualTo(
                        json(
                                "{'amount': 500, 'to': '[masked:emails]', 'login': {'password': '[masked]'}, 'note': '[masked:secrets]', 'body': '[cut]'}"));

        Replay.Impact impact = impactOfRule("args.amount > 100");
        assertThat(impact.effects())
                .extracting(Replay.Effect::change, Replay.Effect::requests)
                .containsExactly(Tuple.tuple("lost", 1L));
        assertThat(impact.notReplayed())
                .singleElement()
                .satisfies(gap -> assertThat(gap.reason()).contains("'new'", "not recorded"));
        assertThat(impact.complete()).isFalse();
        assertThat(impactOfRule("args.to == 'a'").notReplayed())
                .anyMatch(gap -> gap.reason().contains("masked or cut"));
    }

    private Replay.Impact impactOfRule(String condition) {
        ConfigService config = gateway.node.get(ConfigService.class);
        ObjectNode policy = json("{'name': 'strict', 'via': 'gateway', 'clients': ['*'], 'server': '%s'}", server.name);
        policy.putObject("tools")
                .putArray("rules")
                .addObject()
                .put("name", "new")
                .put("when", condition)
                .put("then", "deny");
        return gateway.node
                .get(Replay.class)
                .impactOf(config.plan(ConfigService.creating(
                        List.of(new Item(Kind.ACCESS_POLICY, policy, false, 0)), new Problems())));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            tools: {rules: [{name: a, when: args.a >, then: deny}]} | tools/rules/0/when
            tools: {rules: [{name: a, when: args.a, then: allow}]} | tools/rules/0/then
            tools: {rules: [{name: a, when: args.a}]} | tools/rules/0/then
            tools: {rules: [{name: a, when: args.a, then: deny, tool: x}]} | did you mean 'tools'
            tools: {rules: [{name: a, when: args.a, then: deny, tools: []}]} | is an empty list
            tools: {rules: [{name: a, when: args.a, then: deny, tools: 'x y'}]} | looks like several
            tools: {rules: [{name: a, when: args.a, then: deny}, {name: a, when: args.b, then: deny}]} | another rule
            tools: {rules: [args.a]} | must be keys with values
            contentFilters: [sensitve] | no Content Filter is named
            """)
    void aMistakeIsRefusedWithItsPlace(String keys, String message) {
        assertThatThrownBy(() -> gateway.expose(server, keys)).hasMessageContaining(message);
    }
}
