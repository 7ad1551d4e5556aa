package dev.gatehouse.gateway.upstream;

import static dev.gatehouse.testing.Eventually.eventually;
import static dev.gatehouse.testing.TestJson.json;
import static java.util.Objects.requireNonNullElse;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.collect.Iterables;
import dev.gatehouse.gateway.Answer;
import dev.gatehouse.gateway.FakeServer;
import dev.gatehouse.gateway.TestClient;
import dev.gatehouse.gateway.methods.Subscriptions;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.Methods;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

class McpUpstreamTest extends OverHttp {
    @ParameterizedTest
    @EnumSource
    void aServerIsFoundAgainEachTimeItChangesItsEra(TestClient.Era era) {
        TestClient client = gateway.client().in(era);
        for (boolean modern : List.of(false, true, false)) {
            server.modern = modern;
            assertThat(client.call(echo).text()).isEqualTo("ok");
            HttpMcpServer.Exchange call = Iterables.getLast(server.received("tools/call"));
            assertThat(call.header("MCP-Protocol-Version")).isEqualTo(modern ? "2026-07-28" : "2025-11-25");
            assertThat(call.header("Mcp-Name")).isEqualTo(modern ? "echo" : null);
            assertThat(call.message().at("/params/_meta").has("io.modelcontextprotocol/clientCapabilities"))
                    .isEqualTo(modern);
        }
    }

    @Test
    void aLostSessionIsOpenedAgainAndEndsWithTheClients() {
        TestClient client = gateway.client().legacy();
        client.call(echo).result();
        server.sessions.clear();
        assertThat(client.call(echo).text()).isEqualTo("ok");
        assertThat(server.received("initialize")).hasSize(2);
        client.send("DELETE");
        eventually("the session's end", server.sessions::isEmpty);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            500 |                                                          | 502    | answered HTTP 500
            400 |                                                          | 502    | answered HTTP 400
            401 |                                                          | 502    | refused Gatehouse's credential
            200 | <html>                                                   | 502    | not an MCP message
            200 | {"a": 1}                                                 | 502    | not JSON-RPC
            200 | data: not JSON                                            | 502    | not an MCP message
            200 | {"jsonrpc": "2.0", "id": 1, "result": {}}                | 502    | another request
            400 | {"error": {"code": -32603, "message": "Bad session ID"}} | -32603 | Bad session ID
            """)
    void aCallThatMayHaveRunIsNotSentAgain(int status, String body, int code, String message) {
        server.onCall = exchange -> exchange.reply(status, requireNonNullElse(body, ""));
        Answer answer = gateway.client().call(echo);
        assertThat(answer.errorCode()).isEqualTo(code);
        assertThat(answer.errorMessage()).contains(message);
        assertThat(server.received("tools/call")).hasSize(1);
    }

    @Test
    void aCallThatIsOnlyAcceptedFailsAtOnceIfNoStreamCanBringItsResult() {
        server.modern = true;
        server.onCall = exchange -> exchange.reply(202, "");
        assertThat(gateway.client().call(echo).errorMessage()).contains("ended without a result", "may have run");
    }

    @Test
    void aBrokenConnectionAndAClosedPortAreToldApart() {
        server.onCall = exchange -> {
            throw new IOException("The server drops the connection");
        };
        assertThat(gateway.client().call(echo).errorMessage()).contains("its connection broke");
        server.close();
        eventually(
                "the pool to be empty",
                () -> gateway.client().call(echo).errorMessage().contains("it cannot be reached"));
    }

    @Test
    void aSilentCallTimesOutAndIsCancelled() {
        expose("timeout: 100ms");
        server.onCall = exchange -> {};
        assertThat(gateway.client().call(echo).errorCode()).isEqualTo(504);
        eventually(
                "the cancellation",
                () -> server.received("notifications/cancelled").size() == 1);
    }

    @Test
    void aPrettyPrintedMessageStaysOneEventAndAConnectionIsUsedAgain() {
        server.onCall = exchange -> {
            exchange.beginStream();
            exchange.write(
                    "data: {\"jsonrpc\": \"2.0\", \"method\": \"example/note\", \"params\": {\"list\": [1,\ndata: 2]}}\n\n");
            exchange.event(exchange.responseWith(FakeServer.says("ok")));
            exchange.http().close();
        };
        TestClient client = gateway.client();
        for (int n = 0; n < 10; n++) {
            assertThat(client.call(echo).messages().get(0).at("/params/list")).hasSize(2);
        }
        assertThat(server.received("tools/call").stream()
                        .map(call -> call.http().getRemoteAddress())
                        .distinct())
                .hasSizeLessThan(10);
    }

    @Test
    void aStreamThatEndsEarlyIsResumed() throws Exception {
        server.onCall = exchange -> {
            exchange.beginStream();
            exchange.write("id: 7\nretry: 1\ndata:\n\n");
            exchange.http().close();
        };
        Answer call = gateway.client().call(echo);
        assertThat(server.sideStreams.poll(30, TimeUnit.SECONDS).header("Last-Event-ID"))
                .isNull();
        HttpMcpServer.Exchange resumed = server.sideStreams.poll(30, TimeUnit.SECONDS);
        assertThat(resumed.header("Last-Event-ID")).isEqualTo("7");
        resumed.event(server.received("tools/call").get(0).responseWith(FakeServer.says("late")));
        assertThat(call.text()).isEqualTo("late");
    }

    @Test
    void aQuestionOnTheSideStreamReachesTheCallInFlightAndAPingIsAnswered() {
        server.onCall = exchange -> {
            HttpMcpServer.Exchange side = server.sideStreams.take();
            side.event(json("{'jsonrpc': '2.0', 'id': 'p', 'method': 'ping'}"));
            assertThat(server.answers.take().get("id").asText()).isEqualTo("p");
            side.event(json("{'jsonrpc': '2.0', 'id': 'q', 'method': 'elicitation/create', 'params': {}}"));
            JsonNode answer = server.answers.take();
            exchange.result(FakeServer.says(answer.get("id").asText() + " "
                    + answer.at("/result/action").asText()));
        };
        TestClient client = gateway.client().canAnswer();
        assertThat(client.call(echo, client.call(echo).accepting()).text()).isEqualTo("q accept");
    }

    @Test
    void aLegacyServersChangesReachASubscriber() throws Exception {
        Answer stream = gateway.client().request(Methods.LISTEN, json("{'notifications': {'toolsListChanged': true}}"));
        server.sideStreams
                .poll(30, TimeUnit.SECONDS)
                .event(json("{'jsonrpc': '2.0', 'method': 'notifications/tools/list_changed'}"));
        assertThat(stream.awaitMessage("notifications/tools/list_changed")
                        .findValue(Message.SUBSCRIPTION_ID)
                        .asInt())
                .isEqualTo(1);
        gateway.node.get(Subscriptions.class).endAll();
    }

    @Test
    void aModernServersMissingResourceGetsTheLegacyCodeForALegacyClient() {
        server.modern = true;
        server.onCall = exchange -> exchange.reply(
                400, json("{'error': {'code': -32602, 'message': 'No'}}").toString());
        TestClient client = gateway.client().at(server.name).legacy();
        assertThat(client.request("resources/read", json("{'uri': 'a:b'}")).errorCode())
                .isEqualTo(-32002);
        assertThat(client.request("resources/subscribe", json("{'uri': 'a:b'}")).result())
                .isEmpty();
    }
}
