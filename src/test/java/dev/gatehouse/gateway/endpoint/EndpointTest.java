package dev.gatehouse.gateway.endpoint;

import static dev.gatehouse.testing.Eventually.eventually;
import static dev.gatehouse.testing.TestJson.json;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.Answer;
import dev.gatehouse.gateway.FakeServer;
import dev.gatehouse.gateway.OverFakes;
import dev.gatehouse.gateway.TestClient;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.platform.json.Json;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class EndpointTest extends OverFakes {
    @Test
    void aRequestWithoutAGoodTokenLearnsOnlyHowToGetOne() {
        Answer answer = gateway.client("forged").at("no-such-server").request("tools/list");
        assertThat(answer.status()).isEqualTo(401);
        assertThat(answer.header("WWW-Authenticate"))
                .contains("oauth-protected-resource/mcp/no-such-server", "invalid_token");
    }

    @Test
    void aForeignOriginAnUnknownServerAndAGetAreRefused() {
        assertThat(gateway.client()
                        .header("Origin", "https://elsewhere.example")
                        .call(echo)
                        .status())
                .isEqualTo(403);
        assertThat(gateway.client().at("admin-api").request("tools/list").status())
                .isEqualTo(404);
        assertThat(gateway.client().send("GET").status()).isEqualTo(405);
        assertThat(gateway.client()
                        .header("Content-Type", "text/plain")
                        .call(echo)
                        .status())
                .isEqualTo(415);
        assertThat(server.calls()).isEmpty();
    }

    @Test
    void aSessionIsGoodOnlyForItsUserAndEndpointAndEndsAtTheServersToo() {
        TestClient client = gateway.client();
        String session = client.initialize("2025-06-18").header("Mcp-Session-Id");
        assertThat(client.request("ping").status()).isEqualTo(400);
        client.header("Mcp-Session-Id", session);
        assertThat(client.request("ping").result()).isEmpty();
        TestClient stranger =
                gateway.client(gateway.tokenOf(gateway.user("bob"))).legacy();
        assertThat(stranger.header("Mcp-Session-Id", session).request("ping").status())
                .isEqualTo(404);
        assertThat(gateway.client()
                        .at(server.name)
                        .legacy()
                        .header("Mcp-Session-Id", session)
                        .request("ping")
                        .status())
                .isEqualTo(404);

        assertThat(client.send("DELETE").status()).isEqualTo(204);
        assertThat(client.request("ping").status()).isEqualTo(404);
        assertThat(server.closedSessions).hasSize(1);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            {                                                                                      | 400 | -32700
            {'jsonrpc':'2.0','id':1e999999999999,'method':'ping'}                                  | 400 | -32700
            {} {}                                                                                  | 400 | -32700
            {'jsonrpc':'2.0','id':1,'method':'tools/call','params':{'arguments':{'a':1,'a':2}}}    | 400 | -32700
            null                                                                                   | 400 | -32600
            []                                                                                     | 400 | -32600
            [{'jsonrpc':'2.0','id':1,'method':'ping'}]                                             | 400 | -32600
            {'jsonrpc':'2.0','id':1,'method':'subscriptions/listen'}                               | 200 | -32601
            {'jsonrpc':'2.0','id':1,'method':'tools/call','params':{'name':'a','NAME':'b'}}        | 200 | -32602
            {'jsonrpc':'2.0','id':1,'method':'tools/call','params':{'name':'a','arguments':[]}}    | 200 | -32602
            {'jsonrpc':'2.0','id':1,'method':'completion/complete','params':{'ref':{'type':'x'}}}  | 200 | -32602
            {'jsonrpc':'2.0','id':1,'method':'logging/setLevel','params':{'level':'loud'}}         | 200 | -32602
            {'jsonrpc':'2.0','id':1,'method':'resources/read','params':{'uri':'nowhere'}}          | 200 | -32002
            """)
    void aMalformedRequestGetsItsError(String body, int status, int code) {
        Answer answer = gateway.client().legacy().post(body);
        assertThat(List.of(answer.status(), answer.errorCode())).containsExactly(status, code);
    }

    @Test
    void aBodyPastTheLimitOrWithAnEndlessEnvelopeIsRefused() {
        assertThat(gateway.client().post(new byte[4 * 1024 * 1024 + 1]).status())
                .isEqualTo(413);
        ObjectNode wide = Json.object();
        IntStream.range(0, 2000).forEach(n -> wide.put("member" + n, n));
        assertThat(gateway.client().call(echo, wide).errorMessage()).contains("more than 1000 members");
        assertThat(gateway.client()
                        .call(echo, Json.object().set("inputResponses", wide))
                        .errorMessage())
                .contains("more than 1000 members");
        assertThat(gateway.client()
                        .call(echo, Json.object().set("arguments", wide))
                        .text())
                .isEqualTo(wide.toString());
        assertThat(server.calls()).hasSize(1);
    }

    @Test
    void theOldestRevisionHasBatchesAndGetsResourceLinksAsText() {
        server.on(
                "tools/call",
                request -> json("{'content': [{'type': 'resource_link', 'name': 'note', 'uri': 'note://1'}]}"));
        List<JsonNode> answers =
                gateway.client().legacy("2025-03-26").post("""
                [{'jsonrpc': '2.0', 'id': 1, 'method': 'tools/call', 'params': {'name': '%s'}},
                 {'jsonrpc': '2.0', 'method': 'notifications/initialized'},
                 {'jsonrpc': '2.0', 'id': 2, 'method': 'ping'}]""", echo).messages();
        assertThat(answers).hasSize(2);
        assertThat(answers.stream()
                        .map(answer -> answer.at("/result/content/0/text").asText()))
                .contains("note: note://" + server.name + "/1");
    }

    @Test
    void aResultTakesTheFormOfTheClientsEra() {
        server.on(
                "tools/call",
                request -> json("{'resultType': 'complete', 'content': [], 'structuredContent': [1, 2]}"));
        assertThat(gateway.client().legacy().call(echo).result())
                .isEqualTo(json("{'content': [{'type': 'text', 'text': '[1,2]'}]}"));
        JsonNode modern = gateway.client().call(echo).result();
        assertThat(modern.path("structuredContent")).hasSize(2);
        assertThat(modern.at("/_meta/io.modelcontextprotocol~1serverInfo/name").asText())
                .isEqualTo("gatehouse");
        assertThat(gateway.client().request("ping").status()).isEqualTo(404);
    }

    @Test
    void aModernRequestsHeadersMustAgreeWithItsBodyAndAreMadeAnewForTheServer() {
        server.lists("tools", json("""
                {'name': 'echo', 'inputSchema': {'type': 'object', 'properties': {'to': {'type': 'object', 'properties':
                  {'region': {'type': 'string', 'x-mcp-header': 'Region'}}}}}}"""));
        ObjectNode params = json("{'arguments': {'to': {'region': 'eu'}}}");
        for (String header : List.of("Mcp-Name", "Mcp-Method", "MCP-Protocol-Version", "Mcp-Param-Region")) {
            TestClient client =
                    gateway.client().header("Mcp-Param-Region", "eu").header(header, "other");
            assertThat(client.call(echo, params).errorCode()).as(header).isEqualTo(RpcError.HEADER_MISMATCH);
        }
        assertThat(gateway.client().header("Mcp-Param-Region", "eu").call(echo).errorCode())
                .isEqualTo(RpcError.HEADER_MISMATCH);
        gateway.client()
                .legacy()
                .header("Mcp-Param-Region", "forged")
                .header("Cookie", "a=b")
                .call(echo, params)
                .result();
        assertThat(server.calls())
                .singleElement()
                .extracting(FakeServer.Request::headers)
                .isEqualTo(Map.of("mcp-param-region", "eu"));
    }

    @Test
    void notificationsFollowTheClientsLevelAndToken() {
        server.on("tools/call", request -> {
            request.notify("notifications/message", json("{'level': 'debug'}"));
            request.notify("notifications/message", json("{'level': 'error'}"));
            request.notify("notifications/progress", json("{'progressToken': 'other', 'progress': 1}"));
            request.notify("notifications/cancelled", json("{'requestId': 1}"));
            return FakeServer.says("ok");
        });
        TestClient legacy = gateway.client().legacy();
        legacy.request("logging/setLevel", json("{'level': 'warning'}")).result();
        List<JsonNode> heard =
                legacy.call(echo, json("{'_meta': {'progressToken': 7}}")).messages();
        assertThat(heard.subList(0, heard.size() - 1).stream().map(message -> message.path("params")))
                .containsExactly(json("{'level': 'error'}"), json("{'progressToken': 7, 'progress': 1}"));
        assertThat(gateway.client().call(echo).messages()).hasSize(1);
    }

    @Test
    void aLegacyClientCancelsByANotificationAndAModernOneByHangingUp() {
        server.onLater(
                "tools/call",
                request -> request.listener().cancelled().thenApply(cancelled -> {
                    throw RpcError.cancelled();
                }));
        TestClient legacy = gateway.client().legacy();
        Answer withdrawn = legacy.call(echo);
        legacy.post(
                "{'jsonrpc': '2.0', 'method': 'notifications/cancelled', 'params': {'requestId': %d}}",
                legacy.lastId());
        assertThat(withdrawn.messages()).isEmpty();

        gateway.client().call(echo).hangUp();
        eventually(
                "the cancellation",
                () -> server.calls().size() == 2
                        && server.calls().get(1).listener().cancelled().isDone());
    }
}
