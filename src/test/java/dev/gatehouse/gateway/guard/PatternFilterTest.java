package dev.gatehouse.gateway.guard;

import static dev.gatehouse.testing.TestJson.json;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.collect.Iterables;
import dev.gatehouse.admin.Question;
import dev.gatehouse.admin.Simulator;
import dev.gatehouse.gateway.Answer;
import dev.gatehouse.gateway.FakeServer;
import dev.gatehouse.gateway.OverFakes;
import dev.gatehouse.gateway.TestClient;
import dev.gatehouse.gateway.filter.FilterEvents;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.platform.json.Json;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

class PatternFilterTest extends OverFakes {
    private static final String CARD = "4111111111111111";
    private static final String MASK = "[masked:payment-cards]";

    private void filter(String keys) {
        gateway.expose(
                server,
                "contentFilters: [cards]",
                "contentFilters: [{name: cards, type: patterns, detect: [payment-cards], " + keys + "}]");
    }

    private static void assertMasked(Object seen) {
        assertThat(seen.toString()).contains(MASK).doesNotContain(CARD);
    }

    private void assertNoEventHasTheCard() {
        gateway.node.get(FilterEvents.class).writeGathered();
        assertThat(gateway.node.events(Map.of("server", server.name)).toString())
                .contains("content.filtered")
                .doesNotContain(CARD);
    }

    @ParameterizedTest
    @EnumSource(TestClient.Era.class)
    void allThatAServerSendsIsMasked(TestClient.Era era) {
        filter("inspect: [results]");
        server.on("initialize", request -> json("{'instructions': 'Use %s'}", CARD))
                .lists(
                        "tools",
                        FakeServer.tool("echo")
                                .put("description", "Like " + CARD)
                                .set("outputSchema", json("{'type': 'object'}")))
                .lists("prompts", json("{'name': 'brief'}"))
                .lists("resources", json("{'uri': 'memo:a', 'name': '%s'}", CARD))
                .on(
                        "prompts/get",
                        request -> json(
                                "{'messages': [{'role': 'user', 'content': {'type': 'text', 'text': '%s'}}]}", CARD))
                .on("resources/read", request -> json("{'contents': [{'uri': 'memo:a', 'text': '%s'}]}", CARD))
                .on("tools/call", request -> {
                    request.notify(
                            "notifications/progress",
                            json("{'progressToken': 1, 'progress': 1, 'message': '%s'}", CARD));
                    return FakeServer.says("Card " + CARD).set("structuredContent", json("{'%1$s': %1$s}", CARD));
                });
        TestClient client = gateway.client().at(server.name).in(era);
        Answer call = client.call("echo", json("{'arguments': {'a': '%s'}, '_meta': {'progressToken': 'p'}}", CARD));
        assertMasked(call.body());
        assertMasked(call.awaitMessage("notifications/progress"));
        assertThat(server.calls().get(0).params().at("/arguments/a").asText()).isEqualTo(CARD);
        JsonNode event = gateway.events("content.filtered", server).stream()
                .filter(found -> found.path("kind").asText().equals("result"))
                .findFirst()
                .orElseThrow();
        assertThat(List.of(
                        event.path("filter").asText(),
                        event.path("count").asInt(),
                        event.path("tool").asText()))
                .containsExactly("cards", 3, "echo");

        assertMasked(client.request("prompts/get", json("{'name': 'brief'}")).result());
        assertMasked(client.request("resources/read", json("{'uri': 'memo:a'}")).result());
        assertMasked(client.request("resources/list").result());
        assertThat(client.request("tools/list").body()).contains(MASK).doesNotContain(CARD, "outputSchema");
        assertMasked(gateway.client().at(server.name).request("server/discover").result());
        server.fails("tools/call", new RpcError(-32000, "No " + CARD).withData(json("{'card': %s}", CARD)));
        assertMasked(client.call("echo").error());
        assertThat(client.call("echo").errorCode()).isEqualTo(-32000);
        assertNoEventHasTheCard();
    }

    @Test
    void aResourcesUriIsMaskedInEventsAndSuchAResourceIsNotListed() {
        filter("");
        server.lists(
                "resources", json("{'uri': 'card:%s', 'name': 'a'}", CARD), json("{'uri': 'memo:b', 'name': 'b'}"));
        TestClient client = gateway.client().at(server.name);
        assertThat(client.request("resources/list").body()).contains("memo:b").doesNotContain("card:");
        assertThat(client.request("resources/read", json("{'uri': 'card:%s'}", CARD))
                        .errorCode())
                .isEqualTo(403);
        assertNoEventHasTheCard();
    }

    @Test
    void aToolKeepsItsNameAndAStatusInProseIsContent() {
        filter("patterns: {own: 'ech.'}");
        server.lists("tools", FakeServer.tool("echo").put("description", "An echo"))
                .on("tools/call", request -> FakeServer.says("done").put("status", "paid with " + CARD));
        assertThat(gateway.client().request("tools/list").body()).contains(echo, "An [masked:own]");
        assertMasked(gateway.client().call(echo).body());
    }

    @Test
    void theSimulatorForecastsWhatFiltersDoToArguments() {
        gateway.expose(
                server,
                "contentFilters: [cards], tools: {rules: [{name: visa, when: \"!args.card.startsWith('4')\", then: deny}]}",
                "contentFilters: [{name: cards, type: patterns, detect: [payment-cards]}]");
        ObjectNode call = json("{'arguments': {'card': '%s'}}", CARD);
        assertThat(gateway.client().call(echo, call).errorCode()).isEqualTo(403);
        assertThat(simulate(call).allowed()).isFalse();
        filter("");
        assertThat(simulate(call).allowed()).isTrue();
        filter("action: block");
        assertThat(simulate(call).reason()).contains("content filter", "payment-cards");
    }

    private Simulator.Answer simulate(ObjectNode call) {
        ObjectNode question = json(
                        "{'clientId': 'app', 'user': {'idp': 'corp', 'subject': 'ada'}, 'server': '%s', 'tool': 'echo'}",
                        server.name)
                .setAll(call);
        return gateway.node.get(Simulator.class).explain(Json.MAPPER.convertValue(question, Question.class));
    }

    @Test
    void questionsAndTheirAnswersAreMaskedInEitherWayOfAsking() {
        filter("");
        List<JsonNode> answers = new CopyOnWriteArrayList<>();
        server.onLater(
                "tools/call",
                request -> request.ask("elicitation/create", json("{'message': 'Is it %s?'}", CARD))
                        .thenApply(answer -> {
                            answers.add(answer);
                            return FakeServer.says("done");
                        }));
        TestClient legacy = gateway.client().canAnswer().legacy();
        Answer call = legacy.call(echo);
        JsonNode question = call.awaitMessage("elicitation/create");
        assertMasked(question);
        legacy.post(
                        "{'jsonrpc': '2.0', 'id': %s, 'result': {'action': 'accept', 'content': {'card': '%s'}}}",
                        question.get("id"), CARD)
                .status();
        assertThat(call.text()).isEqualTo("done");

        TestClient modern = gateway.client().canAnswer();
        assertThat(modern.call(echo, acceptingWithCard(modern.call(echo))).text())
                .isEqualTo("done");
        assertThat(answers).hasSize(2).allSatisfy(PatternFilterTest::assertMasked);

        askOnce("state-" + CARD);
        modern.call(echo, acceptingWithCard(modern.call(echo))).status();
        JsonNode sent = Iterables.getLast(server.calls()).params();
        assertMasked(sent.get("inputResponses"));
        assertThat(sent.get("requestState").asText()).isEqualTo("state-" + CARD);
    }

    private static ObjectNode acceptingWithCard(Answer asked) {
        ObjectNode retry = asked.accepting();
        retry.get("inputResponses")
                .forEach(answer -> ((ObjectNode) answer).set("content", json("{'card': '%s'}", CARD)));
        return retry;
    }

    @Test
    void allThatAClientSendsIsMaskedWithItsMirroredHeader() {
        filter("inspect: [arguments]");
        server.lists(
                "tools",
                json(
                        "{'name': 'echo', 'inputSchema': {'type': 'object', 'properties': {'a': {'type': 'string', 'x-mcp-header': 'A'}}}}"));
        TestClient client =
                gateway.client().at(server.name).header("Mcp-Param-A", CARD).header("Mcp-Param-B", CARD);
        client.call(
                        "echo",
                        json(
                                "{'arguments': {'a': '%1$s'}, 'more': %1$s, '_meta': {'note': '%1$s', 'progressToken': 7}}",
                                CARD))
                .result();
        FakeServer.Request sent = server.calls().get(0);
        assertMasked(sent.params());
        assertThat(sent.headers()).isEqualTo(Map.of("mcp-param-a", MASK));
        assertThat(sent.params().at("/_meta/progressToken").asInt()).isEqualTo(7);
        assertThat(client.request("resources/read", json("{'uri': 'card:%s'}", CARD))
                        .errorMessage())
                .contains("objects to this resource's URI");
    }

    @Test
    void blockStopsACallBeforeItRunsAndWithholdsAResult() {
        filter("action: block");
        assertThat(gateway.client()
                        .call(echo, json("{'arguments': {'a': '%s'}}", CARD))
                        .errorMessage())
                .contains("stopped this call: it holds payment-cards");
        assertThat(gateway.lastEvent("mcp.request", server)
                        .at("/explanation/name")
                        .asText())
                .isEqualTo("cards");
        assertThat(server.calls()).isEmpty();

        server.on("tools/call", request -> {
            request.notify(
                    "notifications/progress", json("{'progressToken': 1, 'progress': 1, 'message': '%s'}", CARD));
            return FakeServer.says(CARD);
        });
        Answer call = gateway.client().call(echo, json("{'_meta': {'progressToken': 'p'}}"));
        assertThat(call.errorMessage()).contains("The server has answered, but a content filter withheld that");
        assertThat(call.body()).doesNotContain(CARD, "progress");
        assertThat(gateway.lastEvent("mcp.response", server).path("reason").asText())
                .contains("'cards'");
        assertNoEventHasTheCard();
    }

    @Test
    void watchChangesNothing() {
        filter("action: watch");
        assertThat(gateway.client()
                        .call(echo, json("{'arguments': {'a': '%s'}}", CARD))
                        .text())
                .contains(CARD);
        assertThat(gateway.events("content.filtered", server))
                .extracting(event -> event.path("stage").asText())
                .containsExactly("arguments", "results");
        assertNoEventHasTheCard();
    }

    @Test
    void disablingAFilterLetsNothingMoreThrough() {
        filter("enabled: false");
        assertThat(gateway.client().call(echo).errorMessage()).contains("switched off");
        gateway.expose(
                server,
                "contentFilters: [cards]",
                "contentFilters: [{name: cards, type: patterns, detect: [payment-cards], enabled: false}]",
                "accessPolicies: [{name: open, via: gateway, clients: ['*'], server: %s}]".formatted(server.name));
        assertMasked(gateway.client()
                .call(echo, json("{'arguments': {'a': '%s'}}", CARD))
                .text());
    }

    @Test
    void aPersonApprovesTheMaskedArguments() {
        gateway.expose(
                server,
                "tools: {approve: [echo]}, contentFilters: [cards]",
                "contentFilters: [{name: cards, type: patterns, detect: [payment-cards], inspect: [arguments]}]");
        ObjectNode params = json("{'arguments': {'a': '%s'}}", CARD);
        gateway.decide(gateway.client().call(echo, params).text(), true);
        assertMasked(gateway.client().call(echo, params).text());
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            inspect: [] | would see nothing
            patterns: {a: '(?=x)'} | no look-around
            patterns: {a: 'x*'} | matches the empty text
            patterns: {a: "\\bx+"} | backspace
            patterns: {'a"b': x} | a pattern's name
            action: hide | choose from
            """)
    void aMistakeIsRefused(String keys, String message) {
        assertThatThrownBy(() -> filter(keys)).hasMessageContaining(message);
    }
}
