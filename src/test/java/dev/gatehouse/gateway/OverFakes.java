package dev.gatehouse.gateway;

import static dev.gatehouse.testing.TestJson.json;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;

/** The base of tests that share one gateway over fake servers. Each test gets a server of its own, open to everyone, and a client. */
public abstract class OverFakes {
    protected static TestGateway gateway;

    protected FakeServer server;
    protected String echo;

    @BeforeAll
    static void startGateway() {
        gateway = TestGateway.overFakes();
    }

    @AfterAll
    static void stopGateway() throws Exception {
        gateway.close();
    }

    @BeforeEach
    void newServer() {
        server = gateway.newServer();
        echo = server.shown("echo");
        gateway.expose(server, "");
    }

    /** A modern server's result that asks one question, under the key q. */
    protected static ObjectNode asksForInput(String state) {
        return json("{'resultType': 'input_required', 'inputRequests': {'q': {'method': 'elicitation/create', 'params': {'message': 'Sure?'}}}}")
                .put("requestState", state);
    }

    /** Makes the server ask one question in the modern way, and then say what it got back. */
    protected void askOnce(String state) {
        server.on(
                "tools/call",
                request -> request.params().has("inputResponses")
                        ? FakeServer.says(request.params().path("requestState").asText())
                        : asksForInput(state));
    }

    /** Answers the question that a legacy client finds on its call's stream. */
    protected static void accept(TestClient client, Answer call) {
        JsonNode id = call.awaitMessage("elicitation/create").get("id");
        assertThat(client.post("{'jsonrpc': '2.0', 'id': %s, 'result': {'action': 'accept'}}", id)
                        .status())
                .isEqualTo(202);
    }
}
