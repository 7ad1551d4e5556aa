package dev.gatehouse.gateway.methods;

import static dev.gatehouse.testing.TestJson.json;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.Answer;
import dev.gatehouse.gateway.FakeServer;
import dev.gatehouse.gateway.OverFakes;
import dev.gatehouse.gateway.TestClient;
import dev.gatehouse.gateway.TestClient.Era;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.gateway.upstream.UpstreamFailure;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class CallPipelineTest extends OverFakes {
    @ParameterizedTest
    @EnumSource
    void aCallReachesItsServerUnderItsOwnNameAndIsRecorded(Era era) {
        assertThat(gateway.client()
                        .in(era)
                        .call(echo, json("{'arguments': {'n': 1.50}, 'future': 1}"))
                        .text())
                .isEqualTo("{\"n\":1.50}");
        assertThat(((ObjectNode) server.calls().get(0).params()).<ObjectNode>without("_meta"))
                .isEqualTo(json("{'name': 'echo', 'arguments': {'n': 1.50}, 'future': 1}"));
        JsonNode request = gateway.lastEvent("mcp.request", server);
        assertThat(gateway.lastEvent("mcp.response", server).toString())
                .contains(
                        "\"outcome\":\"success\"",
                        "\"tool\":\"echo\"",
                        request.get("id").toString());
    }

    @Test
    void aDeniedToolIsNeitherListedNorLookedForAndTheErrorNamesTheEvent() {
        gateway.expose(server.offers("echo", "drop"), "tools: {deny: [drop]}");
        Answer denied = gateway.client().call(server.shown("drop"));
        assertThat(denied.errorMessage())
                .contains(gateway.lastEvent("mcp.request", server).get("id").asText());
        assertThat(server.received("tools/list")).isEmpty();
        assertThat(gateway.client().names("tools")).containsExactly(echo);
    }

    @Test
    void aShortenedNameIsJudgedByTheServersOwnName() {
        gateway.expose(server.offers("drop.all"), "");
        String shortened = gateway.client().names("tools").get(0);
        gateway.expose(server, "tools: {deny: [drop.all]}");
        assertThat(gateway.client().call(shortened).errorCode()).isEqualTo(403);
        assertThat(server.calls()).isEmpty();
    }

    @Test
    void aToolThatNeedsMoreScopeAsksForAStepUp() {
        gateway.expose(server, "requireScopes: [pay]");
        Answer refused = gateway.client().call(echo);
        assertThat(refused.status()).isEqualTo(403);
        assertThat(refused.header("WWW-Authenticate")).contains("insufficient_scope", "scope=\"mcp pay\"");
        assertThat(gateway.client(gateway.tokenOf(gateway.user("ada"), "pay"))
                        .call(echo)
                        .result()
                        .has("content"))
                .isTrue();
    }

    @Test
    void resourcesPromptsAndCompletionsAreRoutedAndTheirUrisMapped() {
        server.lists("prompts", json("{'name': 'greet'}"))
                .lists("resources", json("{'name': 'page', 'uri': 'https://docs.example/page'}"))
                .on(
                        "prompts/get",
                        request -> json(
                                "{'messages': [{'content': {'type': 'resource', 'resource': {'uri': 'memo:1'}}}]}"))
                .on(
                        "resources/read",
                        request -> json(
                                "{'contents': [{'uri': %s}]}", request.params().get("uri")))
                .on(
                        "completion/complete",
                        request -> json(
                                "{'completion': {'values': [%s]}}",
                                request.params().at("/ref/name")));
        TestClient client = gateway.client();
        assertThat(client.request("prompts/get", json("{'name': '%s'}", server.shown("greet")))
                        .result()
                        .findValuesAsText("uri"))
                .containsExactly("memo:" + server.name + "/1");
        for (String uri : List.of("memo:" + server.name + "/1", "https://docs.example/page")) {
            assertThat(client.request("resources/read", json("{'uri': '%s'}", uri))
                            .result()
                            .findValuesAsText("uri"))
                    .containsExactly(uri);
        }
        assertThat(server.received("resources/read").get(0).params().get("uri").asText())
                .isEqualTo("memo:1");
        assertThat(client.request("resources/read", json("{'uri': 'https://docs.example/other'}"))
                        .errorCode())
                .isEqualTo(-32602);
        ObjectNode completion = json("{'ref': {'type': 'ref/prompt', 'name': '%s'}}", server.shown("greet"));
        assertThat(client.request("completion/complete", completion)
                        .result()
                        .at("/completion/values/0")
                        .asText())
                .isEqualTo("greet");
    }

    @Test
    void aServersErrorPassesButItsWordsStayOutOfTheEvent() {
        server.fails("tools/call", new RpcError(-32002, "No private-word").withData(json("{'uri': 'memo:1'}")));
        JsonNode error = gateway.client().legacy().call(echo).error();
        assertThat(error)
                .isEqualTo(json(
                        "{'code': -32002, 'message': 'No private-word', 'data': {'uri': 'memo:%s/1'}}", server.name));
        assertThat(gateway.lastEvent("mcp.response", server).get("reason").asText())
                .isEqualTo("JSON-RPC error -32002");
    }

    @Test
    void aServerThatFailsIsNamedWithAnEvent() {
        server.fails("tools/call", UpstreamFailure.timeout(Duration.ofSeconds(3)));
        Answer answer = gateway.client().call(echo);
        assertThat(answer.errorCode()).isEqualTo(504);
        assertThat(answer.errorMessage()).contains(server.name, "within 3 s", "Event ID");
    }

    @Test
    void aRefusedCredentialIsRenewedOnce() {
        gateway.expose(server, "credentialProvider: token");
        server.fails(
                "tools/call", new UpstreamFailure(UpstreamFailure.Fault.UNAUTHORIZED, "it refused the credential"));
        assertThat(gateway.client().call(echo).errorCode()).isEqualTo(502);
        assertThat(server.calls().stream().map(FakeServer.Request::credential))
                .hasSize(2)
                .doesNotHaveDuplicates();
    }

    @Test
    void unknownNamesReadTheListOnlyOnceInAWhile() {
        TestClient client = gateway.client();
        for (int n = 0; n < 10; n++) {
            assertThat(client.call(server.shown("guess" + n)).errorMessage()).startsWith("Unknown tool");
        }
        assertThat(server.received("tools/list")).hasSize(1);
        server.offers("echo", "added");
        gateway.node.clock().advance(Duration.ofSeconds(5));
        assertThat(client.call(server.shown("added")).result().has("content")).isTrue();
    }
}
