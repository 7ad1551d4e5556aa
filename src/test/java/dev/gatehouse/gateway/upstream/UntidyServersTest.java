package dev.gatehouse.gateway.upstream;

import static dev.gatehouse.testing.TestJson.json;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.gatehouse.gateway.Answer;
import dev.gatehouse.gateway.FakeServer;
import dev.gatehouse.gateway.TestClient;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicReference;
import java.util.zip.GZIPOutputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Ways of answering that the official SDK clients accept, and what stands in front of hosted servers. */
class UntidyServersTest extends OverHttp {
    private static final String OK = FakeServer.says("ok").toString();

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            201 | application/json  | %s
            200 | text/event-stream | %s
            200 | text/plain        | %s
            200 | application/json  | [%s]
            200 | text/event-stream | data: %s
            200 | text/event-stream | data: ping~~data: {"type":"heartbeat","error":null}~~data: [DONE]~~data: %s~~
            200 | text/event-stream | data: {"jsonrpc":"2.0","id":"stray","result":{}}~~data: %s~~
            """)
    void anAnswerInAnOddFormIsRelayed(int status, String type, String form) {
        server.onCall = exchange -> exchange.reply(
                status,
                type,
                form.replace('~', '\n').formatted(exchange.responseWith(OK)).getBytes(UTF_8));
        assertThat(gateway.client().call(echo).text()).isEqualTo("ok");
    }

    @Test
    void anIdFitsThirtyTwoBitsAndMayComeBackAsADecimal() {
        server.onCall = exchange -> exchange.reply(
                200,
                "{\"jsonrpc\":\"2.0\",\"id\":" + exchange.message().get("id").asInt() + ".0,\"result\":" + OK + "}");
        assertThat(gateway.client().call(echo).text()).isEqualTo("ok");
        assertThat(server.received("tools/list").get(0).message().has("params")).isFalse();
    }

    @Test
    void aCompressedAnswerIsReadAndHeldToTheLimit() {
        server.onCall = exchange -> replyCompressed(exchange, exchange.responseWith(OK));
        assertThat(gateway.client().call(echo).text()).isEqualTo("ok");

        server.onCall = exchange -> replyCompressed(exchange, " ".repeat(17 * MIB) + exchange.responseWith(OK));
        assertThat(gateway.client().call(echo).errorCode()).isIn(502, 503);
    }

    @ParameterizedTest
    @ValueSource(ints = {403, 429, 500, 503})
    void aJsonRpcErrorPassesUnderAnyStatusWithItsWait(int status) {
        server.onCall = exchange -> {
            exchange.http().getResponseHeaders().set("Retry-After", "7");
            exchange.reply(
                    status,
                    json("{'jsonrpc': '2.0', 'error': {'code': -32005, 'message': 'Later'}}")
                            .toString());
        };
        Answer answer = gateway.client().call(echo);
        assertThat(answer.error()).isEqualTo(json("{'code': -32005, 'message': 'Later', 'data': {'retryAfter': 7}}"));
        assertThat(answer.status()).isEqualTo(200);
        assertThat(answer.header("Retry-After")).isEqualTo("7");
    }

    @Test
    void aBareRefusalNamesTheWaitAndOnlyABrokenAnswerSaysThatTheCallMayHaveRun() {
        server.onCall = exchange -> {
            exchange.http().getResponseHeaders().set("Retry-After", "7");
            exchange.reply(429, "slow down");
        };
        assertThat(gateway.client().call(echo).errorMessage())
                .contains("wait 7 s")
                .doesNotContain("may have run");
        server.onCall = exchange -> exchange.reply(502, "<html>");
        assertThat(gateway.client().call(echo).errorMessage()).contains("The call may have run");
    }

    @Test
    void aRedirectIsFollowedOnlyWithinTheOrigin() throws Exception {
        server.intercept = exchange -> !exchange.path().equals("/mcp/") && exchange.redirect(307, "/mcp/");
        TestClient client = gateway.client();
        assertThat(client.call(echo).text()).isEqualTo("ok");
        assertThat(server.received("tools/call")).hasSize(1);

        try (HttpMcpServer other = new HttpMcpServer()) {
            server.intercept = exchange -> exchange.redirect(307, other.url());
            assertThat(client.call(echo).errorMessage()).contains("a redirect that is not followed");
            assertThat(other.received("tools/call")).isEmpty();
        }
        server.intercept = exchange -> exchange.redirect(307, "/round");
        assertThat(client.call(echo).errorMessage()).contains("HTTP 307");
    }

    @Test
    void aResultMayComeOnTheSideStream() {
        AtomicReference<HttpMcpServer.Exchange> side = new AtomicReference<>();
        server.intercept = exchange -> {
            if (!exchange.message().path("method").asText().startsWith("tools/")) {
                return false;
            }
            exchange.reply(202, "");
            side.compareAndSet(null, server.sideStreams.poll());
            if (side.get() != null) {
                boolean isList = exchange.message().path("method").asText().equals("tools/list");
                side.get().event(exchange.responseWith(isList ? json("{'tools': [%s]}", FakeServer.tool("echo")) : OK));
            }
            return true;
        };
        assertThat(gateway.client().call(echo).text()).isEqualTo("ok");
        assertThat(server.received("tools/call")).hasSize(1);
    }

    @Test
    void aStreamThatIsCutIsResumedAndTheCallIsNotSentAgain() {
        server.onCall = exchange -> {
            exchange.beginStream();
            exchange.write("id: 7\nretry: 1\ndata:\n\n");
            throw new IOException("A balancer cuts the connection");
        };
        server.intercept = exchange -> {
            if (!"7".equals(exchange.header("Last-Event-ID"))) {
                return false;
            }
            exchange.beginStream();
            exchange.event(server.received("tools/call").get(0).responseWith(OK));
            return true;
        };
        assertThat(gateway.client().call(echo).text()).isEqualTo("ok");
        assertThat(server.received("tools/call")).hasSize(1);
    }

    @Test
    void aServerThatRefusesTheCredentialForAnUnknownMethodIsStillGreeted() {
        server.intercept = exchange -> {
            boolean probe = exchange.message().path("method").asText().equals("server/discover");
            if (probe) {
                exchange.reply(401, "Sign in to use this method");
            }
            return probe;
        };
        assertThat(gateway.client().call(echo).text()).isEqualTo("ok");
    }

    @Test
    void aListThatTheHandshakeDidNotDeclareIsStillFound() {
        server.capabilities = "{}";
        server.onCall = exchange -> exchange.result(json("{'prompts': [{'name': 'new'}]}"));
        TestClient client = gateway.client();
        assertThat(client.names("tools")).containsExactly(echo);
        assertThat(client.names("prompts")).isEmpty();

        gateway.node.clock().advance(Duration.ofSeconds(6));
        assertThat(client.names("prompts")).containsExactly(server.name + "_new");
    }

    @Test
    void fixedHeadersAndKeysInSeveralHeadersOrTheQueryAreSentAndMasked() {
        gateway.expose(
                server.name,
                "url: '" + server.url() + "?tenant=a', headers: {X-Org: acme}",
                "credentialProvider: keys",
                "credentialProviders: [{name: keys, type: api-key, headers: {A: first-secret, B: second-secret}, query: apiKey, value: 'third&secret'}]");
        server.onCall = exchange -> exchange.result(FakeServer.says(String.join(
                " ", exchange.header("X-Org"), exchange.header("A"), exchange.header("B"), exchange.query())));

        assertThat(gateway.client().call(echo).text()).isEqualTo("acme [masked] [masked] tenant=a&apiKey=[masked]");
        HttpMcpServer.Exchange call = server.received("tools/call").get(0);
        assertThat(List.of(call.header("A"), call.header("B"), call.query()))
                .containsExactly("first-secret", "second-secret", "tenant=a&apiKey=third%26secret");
        assertThat(gateway.node.events("config.changed").toString()).doesNotContain("-secret\"", "tenant=a");
    }

    private static void replyCompressed(HttpMcpServer.Exchange exchange, String body) throws IOException {
        ByteArrayOutputStream packed = new ByteArrayOutputStream();
        try (GZIPOutputStream gzip = new GZIPOutputStream(packed)) {
            gzip.write(body.getBytes(UTF_8));
        }
        exchange.http().getResponseHeaders().set("Content-Encoding", "gzip");
        exchange.reply(200, "application/json", packed.toByteArray());
    }
}
