package dev.gatehouse.admin;

import static dev.gatehouse.testing.TestJson.json;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.Answer;
import dev.gatehouse.gateway.FakeServer;
import dev.gatehouse.gateway.TestGateway;
import dev.gatehouse.gateway.catalog.Pins;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.policy.AccessRequest;
import dev.gatehouse.policy.Decision;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.User;
import java.time.Instant;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.List;
import java.util.Random;
import java.util.Set;
import org.junit.jupiter.api.Test;

/** Over random policies, the gateway, the simulator and the change preview give the same answer to the same call. */
class OneDecisionTest {
    private static final List<String> TOOLS = List.of("read", "write", "drop");
    private static final List<String> PATTERNS = List.of("read", "write", "drop", "*r*", "*");
    private static final List<String> SCOPES = List.of("pay", "wipe");

    private static final ObjectNode ARGUMENTS = json("{'arguments': {'amount': 50}}");
    private static final List<String> CONDITIONS = List.of(
            "args.amount > 10",
            "args.amount > 100",
            "args.other",
            "!tool.annotations.readOnlyHint",
            "user.subject.startsWith('lee')");

    private enum Verdict {
        RUNS,
        NEEDS_APPROVAL,
        NEEDS_SCOPES,
        DENIED
    }

    @Test
    void theThreeAgree() throws Exception {
        Random random = new Random(1);
        Set<Verdict> seen = EnumSet.noneOf(Verdict.class);
        try (TestGateway gateway = TestGateway.overFakes()) {
            for (int round = 0; round < 50; round++) {
                FakeServer server = gateway.newServer()
                        .lists(
                                "tools",
                                TOOLS.stream()
                                        .map(OneDecisionTest::definitionOf)
                                        .toArray(JsonNode[]::new));
                String config = randomConfig(random, server);
                gateway.configure(config);
                List<User> callers =
                        Arrays.asList(gateway.user("ada" + round), gateway.user("lee" + round, "leads"), null);
                changeOneToolAfterTheFirstList(gateway, server, callers, TOOLS.get(random.nextInt(3)));
                for (User user : callers) {
                    String token = gateway.tokenOf(user);
                    for (String tool : TOOLS) {
                        seen.add(compare(gateway, server, user, token, tool, config));
                    }
                }
            }
        }
        assertThat(seen).containsExactly(Verdict.values());
    }

    private static Verdict compare(
            TestGateway gateway, FakeServer server, User user, String token, String tool, String config) {
        String about = "%s calls %s under %s".formatted(user == null ? "robot" : user.subject(), tool, config);
        Answer answer = gateway.client(token).call(server.shown(tool), ARGUMENTS);
        Verdict real = verdictOf(answer);
        JsonNode event = gateway.lastEvent("mcp.request", server);
        Simulator simulator = gateway.node.get(Simulator.class);
        assertThat(verdictOf(
                        simulator.explain(simulator.questionOf(event.get("id").asText()))))
                .as("Why? " + about)
                .isEqualTo(real);
        assertThat(verdictOf(simulator.explain(question(server, user, tool))))
                .as("Simulated: " + about)
                .isEqualTo(real);

        String preview = RecordedRequest.of(event)
                .orElseThrow()
                .under(
                        gateway.node.get(PolicyEngine.class).snapshot(),
                        gateway.node.get(Pins.class).forecast())
                .words();
        // The preview tells what a client gets in the end, which includes the step-up that the gateway asks for.
        Verdict inTheEnd = real;
        if (real == Verdict.NEEDS_SCOPES) {
            String[] asked = answer.header("WWW-Authenticate")
                    .replaceAll(".* scope=\"mcp (.*?)\".*", "$1")
                    .split(" ");
            var firstHop = (Decision.Allowed) gateway.node
                    .get(PolicyEngine.class)
                    .decide(AccessRequest.firstHop(gateway.callerOf(user), "gateway", Instant.EPOCH));
            String[] granted = firstHop.stillGranted(List.of(asked)).toArray(String[]::new);
            inTheEnd = verdictOf(gateway.client(gateway.tokenOf(user, granted)).call(server.shown(tool), ARGUMENTS));
        }
        boolean stepsUp =
                real == Verdict.NEEDS_SCOPES && (inTheEnd == Verdict.RUNS || inTheEnd == Verdict.NEEDS_APPROVAL);
        assertThat(preview.contains("step-up")).as("Preview of " + about).isEqualTo(stepsUp);
        assertThat(verdictOf(preview))
                .as("Preview of " + about)
                .isEqualTo(inTheEnd == Verdict.NEEDS_SCOPES ? Verdict.DENIED : inTheEnd);
        return real;
    }

    private static void changeOneToolAfterTheFirstList(
            TestGateway gateway, FakeServer server, List<User> callers, String changed) {
        callers.forEach(user -> gateway.client(gateway.tokenOf(user)).names("tools"));
        server.lists(
                "tools",
                TOOLS.stream()
                        .map(name -> name.equals(changed)
                                ? FakeServer.tool(name)
                                        .set("annotations", json("{'readOnlyHint': true, 'title': 'New'}"))
                                : definitionOf(name))
                        .toArray(JsonNode[]::new));
    }

    private static ObjectNode definitionOf(String name) {
        return FakeServer.tool(name).set("annotations", Json.object().put("readOnlyHint", name.equals("read")));
    }

    private static Question question(FakeServer server, User user, String tool) {
        ObjectNode question = Json.object()
                .put("clientId", user == null ? "robot" : "app")
                .put("server", server.name)
                .put("tool", tool)
                .setAll(ARGUMENTS);
        if (user != null) {
            question.putObject("user")
                    .put("idp", "corp")
                    .put("subject", user.subject())
                    .set("claims", user.claims());
        }
        return Json.MAPPER.convertValue(question, Question.class);
    }

    private static Verdict verdictOf(Answer answer) {
        if (answer.status() == 403) {
            return Verdict.NEEDS_SCOPES;
        }
        if (answer.messages().get(0).has("error")) {
            assertThat(answer.errorCode()).isEqualTo(RpcError.DENIED);
            return Verdict.DENIED;
        }
        return answer.text().contains("/approvals/") ? Verdict.NEEDS_APPROVAL : Verdict.RUNS;
    }

    private static Verdict verdictOf(Simulator.Answer answer) {
        if (answer.allowed()) {
            return answer.needsApproval() ? Verdict.NEEDS_APPROVAL : Verdict.RUNS;
        }
        return answer.reason().contains("with the scopes") ? Verdict.NEEDS_SCOPES : Verdict.DENIED;
    }

    private static Verdict verdictOf(String preview) {
        if (preview.equals(Replay.DENIED)) {
            return Verdict.DENIED;
        }
        return preview.contains("approval") ? Verdict.NEEDS_APPROVAL : Verdict.RUNS;
    }

    private static String randomConfig(Random random, FakeServer server) {
        ObjectNode config =
                json("""
                {'serverWorkloads': [{'name': '%s', 'url': 'https://fake.example/mcp', 'pinning': '%s'}], 'accessPolicies': [
                  {'name': 'users-in', 'clients': ['app'], 'server': 'gateway', 'trustProviders': ['staff'], 'credentialProvider': 'token'},
                  {'name': 'robot-in', 'clients': ['robot'], 'server': 'gateway', 'credentialProvider': 'token'}]}""", server.name, List.of("enforce", "watch", "off").get(random.nextInt(3)));
        ArrayNode policies = config.withArrayProperty("accessPolicies");
        if (random.nextInt(3) == 0) {
            ((ObjectNode) policies.get(random.nextInt(2))).putArray("scopes").add("mcp");
        }
        for (int n = random.nextInt(3); n >= 0; n--) {
            policies.add(randomPolicy(random).put("name", "p" + n).put("server", server.name));
        }
        return config.toString();
    }

    private static ObjectNode randomPolicy(Random random) {
        ObjectNode policy =
                Json.object().put("via", "gateway").put("recordArguments", true).put("enabled", random.nextInt(8) > 0);
        policy.putArray("clients").add(List.of("*", "*", "*", "app", "robot").get(random.nextInt(5)));
        sometimes(random, policy, "trustProviders", List.of("staff", "leads"));
        sometimes(random, policy, "requireScopes", SCOPES);
        ObjectNode tools = policy.putObject("tools");
        sometimes(random, tools, "allow", PATTERNS);
        sometimes(random, tools, "deny", TOOLS);
        sometimes(random, tools, "approve", PATTERNS);
        tools.put("readOnly", random.nextInt(5) == 0);
        if (random.nextInt(3) == 0) {
            tools.putArray("rules")
                    .addObject()
                    .put("name", "r")
                    .put("when", CONDITIONS.get(random.nextInt(CONDITIONS.size())))
                    .put("then", List.of("deny", "approve", "watch").get(random.nextInt(3)));
        }
        if (tools.has("approve")) {
            sometimes(random, policy, "approvers", List.of("leads"));
        }
        return policy;
    }

    private static void sometimes(Random random, ObjectNode holder, String key, List<String> choices) {
        if (random.nextInt(3) == 0) {
            holder.putArray(key).add(choices.get(random.nextInt(choices.size())));
        }
    }
}
