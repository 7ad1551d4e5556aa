package dev.gatehouse.gateway.guard;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gatehouse.gateway.Answer;
import dev.gatehouse.gateway.FakeServer;
import dev.gatehouse.gateway.OverFakes;
import dev.gatehouse.gateway.TestClient;
import dev.gatehouse.gateway.upstream.UpstreamFailure;
import dev.gatehouse.platform.json.Json;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class RateLimitGuardTest extends OverFakes {
    private static final String ONE_AN_HOUR = "rateLimit: {requests: 1, per: 1h}";

    @Test
    void itCountsForEachUser() {
        gateway.expose(server, ONE_AN_HOUR);
        gateway.client().call(echo).result();
        Answer refused = gateway.client().legacy().call(echo);
        assertThat(refused.status()).isEqualTo(429);
        assertThat(refused.header("Retry-After")).isNotNull();
        assertThat(gateway.client(gateway.tokenOf(gateway.user("bob")))
                        .call(echo)
                        .status())
                .isEqualTo(200);
        assertThat(server.calls()).hasSize(2);
    }

    @Test
    void aCallThatIsHeldForApprovalSpendsNothing() {
        gateway.expose(server, ONE_AN_HOUR + ", tools: {approve: [echo]}");
        TestClient client = gateway.client();
        client.call(echo).result();
        gateway.decide(client.call(echo).text(), true);
        assertThat(client.call(echo).text()).isEqualTo("{}");
        assertThat(client.call(echo).status()).isEqualTo(429);
    }

    @Test
    void aCallThatNeverReachesTheServerSpendsNothing() {
        gateway.expose(server, ONE_AN_HOUR);
        TestClient client = gateway.client();
        assertThat(client.call(server.shown("unknown")).errorCode()).isEqualTo(-32602);
        server.fails("tools/call", new UpstreamFailure(UpstreamFailure.Fault.UNREACHABLE, "it cannot be reached"));
        assertThat(client.call(echo).errorCode()).isEqualTo(502);
        server.fails("tools/call", new UpstreamFailure(UpstreamFailure.Fault.BROKEN, "its connection broke"));
        assertThat(client.call(echo).errorCode()).isEqualTo(502);
        assertThat(client.call(echo).status()).isEqualTo(429);
    }

    @Test
    void aRefusalByOnePolicySpendsNothingOfAnother() {
        String second =
                "accessPolicies: [{name: z, via: gateway, clients: ['*'], server: %s, %s, tools: {allow: [echo]}}]";
        gateway.expose(
                server.offers("echo", "other"),
                "rateLimit: {requests: 2, per: 1h}",
                second.formatted(server.name, ONE_AN_HOUR));
        TestClient client = gateway.client();
        assertThat(Stream.of(echo, echo, echo, server.shown("other"))
                        .map(tool -> client.call(tool).status()))
                .containsExactly(200, 429, 429, 200);
    }

    @Test
    void eachRoundOfALegacyClientCounts() {
        gateway.expose(server, ONE_AN_HOUR);
        askOnce("state");
        TestClient client = gateway.client().canAnswer().legacy();
        Answer call = client.call(echo);
        accept(client, call);
        assertThat(call.errorCode()).isEqualTo(429);
        assertThat(gateway.events("mcp.request", server).stream()
                        .map(event -> event.get("outcome").asText()))
                .containsExactly("allowed", "denied");
        assertThat(server.calls()).hasSize(1);
    }

    @Test
    void theAnswerToAHeldCallIsNoNewRequest() {
        gateway.expose(server, ONE_AN_HOUR);
        server.onLater(
                "tools/call",
                request ->
                        request.ask("elicitation/create", Json.object()).thenApply(answer -> FakeServer.says("done")));
        TestClient client = gateway.client().canAnswer();
        assertThat(client.call(echo, client.call(echo).accepting()).text()).isEqualTo("done");
    }
}
