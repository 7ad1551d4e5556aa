package dev.gatehouse.gateway.guard;

import static dev.gatehouse.testing.TestJson.json;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.Answer;
import dev.gatehouse.gateway.OverFakes;
import dev.gatehouse.gateway.TestClient;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.Results;
import dev.gatehouse.platform.json.Json;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ResourceGuardTest extends OverFakes {
    private static final String BLOCKS = """
            [{'type': 'resource', 'resource': {'uri': 'file:///secret/a', 'text': 'hidden'}},
             {'type': 'resource', 'resource': {'uri': 'file:///open/a', 'text': 'shown'}},
             {'type': 'resource_link', 'uri': 'file:///%73ecret/b', 'name': 'hidden'},
             {'type': 'text', 'text': 'shown'},
             {'type': 'future', 'resource': {'uri': 'file:///open/../secret/c', 'text': 'hidden'}},
             {'type': 'resource_link', 'uri': 'https://docs.example/', 'name': 'shown'}]""";

    private static void assertOnlyShown(Answer answer, int count) {
        assertThat(answer.result().toString())
                .doesNotContain("hidden", "ecret")
                .containsPattern("(?s)(.*shown){" + count + "}");
    }

    @ParameterizedTest
    @ValueSource(strings = {"resources: {deny: ['file:///secret/*']}", "resources: {allow: ['file:///open*']}"})
    void aResourceThatMayNotBeReadIsLeftOutWhereverItAppears(String rules) {
        gateway.expose(server, rules);
        JsonNode blocks = json("{'blocks': " + BLOCKS + "}").get("blocks");
        ArrayNode messages = Json.array();
        blocks.forEach(block -> messages.addObject().put("role", "user").set("content", block));
        server.lists("prompts", json("{'name': 'brief'}"))
                .on("tools/call", request -> Json.object().set("content", blocks))
                .on("prompts/get", request -> Json.object().set("messages", messages))
                .on(
                        "resources/read",
                        request -> Json.object().set("contents", Json.tree(blocks.findValues("resource"))));
        TestClient client = gateway.client().at(server.name);
        assertOnlyShown(client.call("echo"), 3);
        assertOnlyShown(client.request("prompts/get", json("{'name': 'brief'}")), 3);
        assertOnlyShown(client.request("resources/read", json("{'uri': 'file:///open'}")), 1);
        assertOnlyShown(gateway.client().legacy("2025-03-26").call(echo), 3);
    }

    @Test
    void itIsLeftOutOfASamplingRequestInEitherWayOfAsking() {
        gateway.expose(server, "resources: {deny: ['file:///secret/*']}");
        ObjectNode sampling = json(
                "{'messages': [{'role': 'user', 'content': [{'type': 'tool_result', 'content': " + BLOCKS + "}]}]}");
        server.onLater(
                "tools/call",
                request -> request.ask("sampling/createMessage", sampling).thenApply(answer -> Json.object()));
        assertOnlyShown(gateway.client().canAnswer().call(echo), 3);
        server.on(
                "tools/call",
                request ->
                        Results.inputRequired(Map.of("q", Message.notification("sampling/createMessage", sampling))));
        assertOnlyShown(gateway.client().canAnswer().call(echo), 3);
    }

    @Test
    void aCompletionSuggestsNoUriOutsideAnAllowList() {
        gateway.expose(server, "resources: {allow: ['file:///open/*']}");
        server.lists("prompts", json("{'name': 'brief'}"))
                .on(
                        "completion/complete",
                        request -> json("{'completion': {'values': ['file:///open/a', 'file:///other', 'plain']}}"));
        JsonNode result = gateway.client()
                .at(server.name)
                .request("completion/complete", json("{'ref': {'type': 'ref/prompt', 'name': 'brief'}}"))
                .result();
        assertThat(Json.strings(result.at("/completion/values"))).containsExactly("file:///open/a", "plain");
    }

    @Test
    void aResourceThatNeedsAStepUpIsNotDeliveredByATool() {
        gateway.expose(
                server,
                "resources: {allow: []}",
                "accessPolicies: [{name: more, via: gateway, clients: ['*'], server: %s, requireScopes: [files]}]"
                        .formatted(server.name));
        server.on(
                "tools/call", request -> json("{'content': [{'type': 'resource', 'resource': {'uri': 'file:///a'}}]}"));
        assertThat(gateway.client().call(echo).result().get("content")).isEmpty();
        assertThat(gateway.client(gateway.tokenOf(gateway.user("ada"), "files"))
                        .call(echo)
                        .result()
                        .get("content"))
                .hasSize(1);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            file:///{path}        | secret/a         | open/a
            file:///{+path}       | secret/a         | open/a
            file://{/folder,path} | a                |
            file:///{folder}/{path} | a              |
            memo:{path}           | file:///secret/a | file:///open/a
            """)
    void aCompletionDoesNotNameIt(String template, String denied, String kept) {
        gateway.expose(server, "resources: {deny: ['file:///secret/*']}");
        List<String> allowed = Stream.ofNullable(kept).toList();
        server.on(
                "completion/complete",
                request -> json(
                        "{'completion': {'total': 2, 'values': %s}}",
                        Json.tree(Stream.concat(Stream.of(denied), allowed.stream())
                                .toList())));
        ObjectNode params = json(
                "{'ref': {'type': 'ref/resource', 'uri': '%s'}, 'argument': {'name': 'path'}, 'context': {'arguments': {'folder': 'secret'}}}",
                template);
        assertThat(gateway.client()
                        .at(server.name)
                        .request("completion/complete", params)
                        .result()
                        .get("completion"))
                .isEqualTo(Json.object().set("values", Json.tree(allowed)));
    }
}
