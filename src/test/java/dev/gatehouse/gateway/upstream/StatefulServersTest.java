package dev.gatehouse.gateway.upstream;

import static dev.gatehouse.testing.Eventually.eventually;
import static dev.gatehouse.testing.TestJson.json;
import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.FakeServer;
import dev.gatehouse.gateway.TestClient;
import dev.gatehouse.gateway.TestGateway;
import dev.gatehouse.platform.settings.Setting;
import dev.gatehouse.tokens.Grants;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A server's session lasts as long as the client's session or grant. */
class StatefulServersTest extends OverHttp {
    private static final ObjectNode PING = json("{'jsonrpc': '2.0', 'id': 'p', 'method': 'ping'}");

    @ParameterizedTest
    @EnumSource
    void pingsAreAnsweredLongAfterTheLastCallAndAfterTheStreamWasCut(TestClient.Era era) throws Exception {
        gateway.client().in(era).call(echo).result();
        gateway.node.clock().advance(Duration.ofHours(3));
        HttpMcpServer.Exchange first = nextStream();
        assertPingIsAnswered(first);

        first.write("id: 41\ndata:\n\n");
        first.http().close();
        HttpMcpServer.Exchange second = nextStream();
        assertThat(second.header("Last-Event-ID")).isEqualTo("41");
        assertPingIsAnswered(second);
    }

    @Test
    void eachGrantOfAModernClientHasItsOwnSessionWhichEndsWithIt() {
        TestClient laptop = gateway.client();
        TestClient desktop = gateway.client();
        Stream.of(laptop, desktop, laptop).forEach(client -> client.call(echo).result());
        List<String> used = sessionsOfCalls();
        assertThat(used.get(0)).isEqualTo(used.get(2)).isNotEqualTo(used.get(1));

        gateway.node.get(Grants.class).revokeAll(gateway.user("ada").key(), null, grant -> true);
        eventually("the sessions' end", server.sessions::isEmpty);
    }

    @Test
    void aStreamIsClosedWhenPolicyNoLongerAllowsTheServerAndTheSessionStays() throws Exception {
        TestClient client = gateway.client();
        client.call(echo).result();
        HttpMcpServer.Exchange stream = nextStream();
        gateway.expose(server.name, "url: '" + server.url() + "'", "trustProviders: [leads]");
        eventually("the stream to close", () -> !stream.isOpen());

        expose("");
        client.call(echo).result();
        assertThat(server.received("initialize")).hasSize(1);
        assertPingIsAnswered(nextStream());
    }

    @Test
    void pastTheCapTheLeastRecentlyUsedStreamIsClosed() throws Exception {
        try (TestGateway small = TestGateway.overHttp(Map.of(Setting.MAX_IDLE_STREAMS, "2"))) {
            small.expose(server.name, "url: '" + server.url() + "'", "");
            List<HttpMcpServer.Exchange> streams = new ArrayList<>();
            for (int n = 0; n < 3; n++) {
                small.client().call(echo).result();
                streams.add(nextStream());
                small.node.clock().advance(Duration.ofSeconds(1));
            }
            eventually("the oldest stream to close", () -> !streams.get(0).isOpen());
            assertPingIsAnswered(streams.get(1));
            assertPingIsAnswered(streams.get(2));
        }
    }

    @Test
    void aLostSessionIsRecordedOnce() {
        TestClient client = gateway.client();
        client.call(echo).result();
        server.sessions.clear();
        client.call(echo).result();
        client.call(echo).result();
        assertThat(gateway.node.events(Map.of("type", "mcp.session.lost", "server", server.name)))
                .singleElement()
                .satisfies(event -> assertThat(event.path("userId").asText()).isEqualTo("ada"));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            400 | no
            404 | {"error": {"code": -32002, "message": "No such resource"}}
            """)
    void aRefusalThatIsNotAboutTheSessionDoesNotCostIt(int status, String body) {
        server.onCall = exchange -> {
            if (exchange.message().path("method").asText().equals("ping")) {
                exchange.result("{}");
            } else {
                exchange.reply(status, body);
            }
        };
        gateway.client()
                .at(server.name)
                .request("resources/read", json("{'uri': 'a:b'}"))
                .error();
        assertThat(server.received("initialize")).hasSize(1);
    }

    @ParameterizedTest
    @ValueSource(ints = {400, 404})
    void aToolWhoseOwnErrorReadsLikeALostSessionDoesNotRunTwice(int status) {
        server.onCall = exchange -> {
            if (exchange.message().path("method").asText().equals("ping")) {
                exchange.result("{}");
            } else {
                exchange.reply(
                        status,
                        json("{'error': {'code': -32000, 'message': 'Checkout: invalid session id'}}")
                                .toString());
            }
        };
        assertThat(gateway.client().call(echo).errorMessage()).startsWith("Checkout");
        assertThat(server.received("tools/call")).hasSize(1);
    }

    @Test
    void aBalancersCookiesStayWithOneSessionOnEveryNode() throws Exception {
        AtomicInteger replicas = new AtomicInteger();
        server.intercept = exchange -> {
            if (exchange.message().path("method").asText().equals("initialize")) {
                exchange.http()
                        .getResponseHeaders()
                        .add("Set-Cookie", "route=r" + replicas.incrementAndGet() + "; Path=/; HttpOnly");
                exchange.http().getResponseHeaders().add("Set-Cookie", "gone=x; Max-Age=0");
            }
            return false;
        };
        server.onCall = exchange -> exchange.result(FakeServer.says(exchange.header("Cookie")));
        String token = gateway.tokenOf(gateway.user("ada"));
        assertThat(gateway.client(token).call(echo).text()).isEqualTo("route=r1");
        assertThat(gateway.client(gateway.tokenOf(gateway.user("bob")))
                        .call(echo)
                        .text())
                .isEqualTo("route=r2");
        try (TestGateway other = gateway.anotherNode()) {
            assertThat(other.client(token).call(echo).text()).isEqualTo("route=r1");
        }
    }

    @Test
    void aLegacyServerIsToldTheLogLevelOnceBeforeTheNextCall() {
        server.capabilities = "{'tools': {}, 'logging': {}}";
        TestClient client = gateway.client().legacy();
        client.request("logging/setLevel", json("{'level': 'debug'}")).result();
        client.call(echo).result();
        client.call(echo).result();
        assertThat(server.received("logging/setLevel"))
                .singleElement()
                .satisfies(sent ->
                        assertThat(sent.message().at("/params/level").asText()).isEqualTo("debug"));
    }

    private List<String> sessionsOfCalls() {
        return server.received("tools/call").stream()
                .map(call -> call.header("Mcp-Session-Id"))
                .toList();
    }

    private HttpMcpServer.Exchange nextStream() throws InterruptedException {
        return requireNonNull(server.sideStreams.poll(30, TimeUnit.SECONDS));
    }

    private void assertPingIsAnswered(HttpMcpServer.Exchange stream) throws Exception {
        stream.event(PING);
        assertThat(server.answers.poll(30, TimeUnit.SECONDS).get("id").asText()).isEqualTo("p");
    }
}
