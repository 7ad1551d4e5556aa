package dev.gatehouse.gateway.interaction;

import static dev.gatehouse.testing.Eventually.eventually;
import static dev.gatehouse.testing.TestJson.json;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.Answer;
import dev.gatehouse.gateway.FakeServer;
import dev.gatehouse.gateway.OverFakes;
import dev.gatehouse.gateway.TestClient;
import dev.gatehouse.gateway.TestGateway;
import dev.gatehouse.gateway.protocol.RpcError;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A server's questions, in each pairing of the two ways to ask and the two ways to answer. */
class QuestionsTest extends OverFakes {
    private void askInMidCall() {
        server.onLater(
                "tools/call",
                request -> request.ask("elicitation/create", json("{'message': 'Sure?'}"))
                        .thenApply(
                                answer -> FakeServer.says(answer.path("action").asText())));
    }

    @Test
    void aLegacyClientIsAskedOnItsStream() {
        askInMidCall();
        TestClient client = gateway.client().canAnswer().legacy();
        Answer call = client.call(echo);
        accept(client, call);
        assertThat(call.text()).isEqualTo("accept");
        assertThat(gateway.client().legacy().call(echo).errorCode()).isEqualTo(RpcError.UNKNOWN_METHOD);
    }

    @ParameterizedTest
    @ValueSource(strings = {"state-1", "gatehouse.of-another-gateway", "approved.elsewhere", "gatehouse-server.x"})
    void aServersOwnStateComesBackAsItWasInEitherEra(String state) {
        askOnce(state);
        TestClient legacy = gateway.client().canAnswer().legacy();
        Answer call = legacy.call(echo);
        accept(legacy, call);
        assertThat(call.text()).isEqualTo(state);

        TestClient modern = gateway.client().canAnswer();
        assertThat(modern.call(echo, modern.call(echo).accepting()).text()).isEqualTo(state);
    }

    @Test
    void aHeldCallResumesOnceAndOnlyForItsOwnUserAndArguments() {
        askInMidCall();
        TestClient client = gateway.client().canAnswer();
        ObjectNode retry = client.call(echo, json("{'arguments': {'a': 1, 'b': 2}}"))
                .accepting()
                .set("arguments", json("{'b': 2, 'a': 1}"));
        assertThat(gateway.lastEvent("mcp.response", server).get("waitingFor").asText())
                .isEqualTo("input");

        assertThat(gateway.client(gateway.tokenOf(gateway.user("bob")))
                        .canAnswer()
                        .call(echo, retry)
                        .errorCode())
                .isEqualTo(-32602);
        assertThat(client.call(echo, retry.deepCopy().set("arguments", json("{'a': 2}")))
                        .errorCode())
                .isEqualTo(-32602);
        assertThat(gateway.client().legacy().call(echo, retry).errorCode()).isEqualTo(-32602);
        assertThat(client.call(echo, retry.deepCopy().without("inputResponses"))
                        .result()
                        .has("inputRequests"))
                .isTrue();
        assertThat(client.call(echo, retry).text()).isEqualTo("accept");
        assertThat(client.call(echo, retry).errorMessage()).contains("used before");
        assertThat(server.calls()).hasSize(1);
    }

    @Test
    void aHeldCallCanBeResumedAtAnotherNode() throws Exception {
        askInMidCall();
        ObjectNode retry = gateway.client().canAnswer().call(echo).accepting();
        try (TestGateway other = gateway.anotherNode()) {
            assertThat(other.client().canAnswer().call(echo, retry).text()).isEqualTo("accept");
        }
    }

    @Test
    void aServersDemandForAUrlBecomesAQuestionOrWordsForAModernClient() {
        ObjectNode link = json("{'mode': 'url', 'url': 'https://pay.example/1'}");
        server.fails(
                "tools/call",
                new RpcError(RpcError.LEGACY_URL_REQUIRED, "Pay.").withData(json("{'elicitations': [%s]}", link)));
        assertThat(gateway.client().canAnswer().call(echo).result().findValue("params"))
                .isEqualTo(link);
        assertThat(gateway.client().call(echo).text()).contains("open https://pay.example/1");
        assertThat(gateway.client().legacy().call(echo).errorCode()).isEqualTo(RpcError.LEGACY_URL_REQUIRED);
    }

    @Test
    void aCallThatNeedsAConnectionAndThenAnApprovalGetsTheSecondLinkAtOnce() {
        gateway.expose(
                server,
                "credentialProvider: own, tools: {approve: [echo]}",
                "credentialProviders: [{name: own, type: personal-api-key}]");
        TestClient client = gateway.client().canAnswer();
        Answer first = client.call(echo);
        assertThat(first.result().findValue("url").asText()).contains("/connect/");
        assertThat(gateway.lastEvent("mcp.response", server).toString())
                .contains("\"outcome\":\"failure\"", "\"waitingFor\":\"connection\"");

        // The clock stands still, so a wait on a link that the user never got would not end.
        gateway.connect(gateway.user("ada"), server, "own", "a-personal-key");
        Answer second = client.call(echo, first.accepting());
        gateway.decide(second.result().findValue("url").asText(), true);
        assertThat(client.call(echo, second.accepting()).text()).isEqualTo("{}");
        assertThat(server.calls().get(0).params().has("inputResponses")).isFalse();
    }

    @Test
    void aRetryThatWaitedInVainGetsTheLinkInWords() {
        gateway.expose(server, "credentialProvider: own", "credentialProviders: [{name: own, type: personal-api-key}]");
        TestClient client = gateway.client().canAnswer();
        Answer retry = client.call(echo, client.call(echo).accepting());
        eventually("the end of the wait", () -> {
            gateway.node.clock().advance(Duration.ofSeconds(1));
            return retry.hasEnded();
        });
        assertThat(retry.text()).contains("Ask the user to open", "/connect/");
        assertThat(client.request("resources/read", json("{'uri': 'a://%s/b'}", server.name))
                        .result()
                        .has("inputRequests"))
                .isTrue();
        assertThat(gateway.client()
                        .request("resources/read", json("{'uri': 'a://%s/b'}", server.name))
                        .errorCode())
                .isEqualTo(403);
    }
}
