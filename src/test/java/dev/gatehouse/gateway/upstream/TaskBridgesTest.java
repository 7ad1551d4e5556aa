package dev.gatehouse.gateway.upstream;

import static dev.gatehouse.testing.Eventually.eventually;
import static dev.gatehouse.testing.TestJson.json;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.Answer;
import dev.gatehouse.gateway.FakeServer;
import dev.gatehouse.gateway.TestClient;
import dev.gatehouse.gateway.protocol.Tasks;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** A tool that runs only as a task works for a client that cannot ask for one. */
class TaskBridgesTest extends OverHttp {
    @ParameterizedTest
    @EnumSource
    void aLegacyServersTaskIsAwaited(TestClient.Era era) {
        server.capabilities = "{'tools': {}, 'tasks': {'requests': {'tools': {'call': {}}}}}";
        server.tool = FakeServer.tool("echo").set("execution", json("{'taskSupport': 'required'}"));
        server.onCall = exchange -> exchange.result(
                exchange.message().path("params").has("task")
                        ? json("{'task': {'taskId': 't1', 'status': 'working'}}")
                        : FakeServer.says("result of "
                                + exchange.message().at("/params/taskId").asText()));
        assertThat(gateway.client().in(era).call(echo).text()).isEqualTo("result of t1");
        assertThat(server.received("tasks/result")).hasSize(1);
    }

    @Test
    void aModernServersTaskIsPolledForALegacyClientWhoIsAskedItsQuestions() {
        server.modern = true;
        server.onCall = exchange -> exchange.reply(200, answerOfModernServer(exchange));
        TestClient client = gateway.client().canAnswer().legacy();
        Answer call = client.call(echo);
        JsonNode id = call.awaitMessage("elicitation/create").get("id");
        client.post("{'jsonrpc': '2.0', 'id': %s, 'result': {'action': 'accept'}}", id);

        assertThat(call.text()).isEqualTo("done");
        assertThat(server.received("tasks/update")).singleElement().satisfies(update -> {
            assertThat(update.message().at("/params/inputResponses/q/action").asText())
                    .isEqualTo("accept");
            assertThat(update.header("Mcp-Name")).isEqualTo("t1");
        });
    }

    @Test
    void aTaskWhoseQuestionTheClientCannotAnswerIsCancelled() {
        server.modern = true;
        server.onCall = exchange -> exchange.reply(200, answerOfModernServer(exchange));
        assertThat(gateway.client().legacy().call(echo).errorMessage()).contains("cannot answer");
        eventually("the cancellation", () -> server.received("tasks/cancel").size() == 1);
    }

    private String answerOfModernServer(HttpMcpServer.Exchange exchange) {
        if (!exchange.message().toString().contains(Tasks.EXTENSION)) {
            return json(
                            "{'jsonrpc': '2.0', 'error': {'code': -32021, 'message': 'No', 'data': {'requiredCapabilities': %s}}}",
                            Tasks.asCapabilities())
                    .toString();
        }
        ObjectNode state = server.received("tasks/update").isEmpty()
                ? json(
                        "{'status': 'input_required', 'pollIntervalMs': 1, 'inputRequests': {'q': {'method': 'elicitation/create', 'params': {}}}}")
                : json("{'status': 'completed', 'result': %s}", FakeServer.says("done"));
        boolean isCall = exchange.message().path("method").asText().equals("tools/call");
        return exchange.responseWith(isCall ? json("{'resultType': 'task', 'taskId': 't1'}") : state);
    }
}
