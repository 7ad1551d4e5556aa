package dev.gatehouse.gateway.guard;

import static dev.gatehouse.testing.Eventually.eventually;
import static dev.gatehouse.testing.TestJson.json;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.CompletableFuture.failedFuture;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.Answer;
import dev.gatehouse.gateway.FakeServer;
import dev.gatehouse.gateway.OverFakes;
import dev.gatehouse.gateway.TestClient;
import dev.gatehouse.gateway.catalog.PinStore;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.platform.json.Json;
import java.net.URLEncoder;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

class CredentialGuardTest extends OverFakes {
    private static final String KEY = "sk/live+0123=456";

    private void useKey(String value) {
        gateway.expose(
                server,
                "credentialProvider: key",
                "credentialProviders: [{name: key, type: api-key, value: '%s'}]".formatted(value));
    }

    private static ObjectNode quoting(FakeServer.Request request) {
        String value = request.credential();
        return Json.object()
                .put("whole", value)
                .put("bare", value.substring(7))
                .put("encoded", URLEncoder.encode(value, UTF_8))
                .put("nested", Json.write(Map.of("key", value)).replace("/", "\\/"))
                .put(value, 1);
    }

    private static void assertMasked(Answer answer) {
        assertThat(answer.body()).contains("[masked]").doesNotContain("live", "0123");
    }

    @ParameterizedTest
    @EnumSource
    void itIsMaskedInAResultAnErrorAndANotification(TestClient.Era era) {
        useKey("Bearer " + KEY);
        TestClient client = gateway.client().in(era);
        server.on(
                "tools/call",
                request -> FakeServer.says(quoting(request).toString()).set("structuredContent", quoting(request)));
        assertMasked(client.call(echo));
        server.onLater(
                "tools/call",
                request -> failedFuture(new RpcError(-32000, request.credential()).withData(quoting(request))));
        assertMasked(client.call(echo));
        server.on("tools/call", request -> {
            request.notify("notifications/message", json("{'level': 'info'}").set("data", quoting(request)));
            request.notify("example/" + request.credential(), Json.object());
            return FakeServer.says("ok");
        });
        assertMasked(client.call(echo, json("{'_meta': {'io.modelcontextprotocol/logLevel': 'debug'}}")));
    }

    @Test
    void itIsMaskedInAQuestion() {
        useKey("Bearer " + KEY);
        server.onLater(
                "tools/call",
                request -> request.ask("elicitation/create", quoting(request)).thenApply(answer -> quoting(request)));
        TestClient modern = gateway.client().canAnswer();
        Answer question = modern.call(echo);
        assertMasked(question);
        assertMasked(modern.call(echo, question.accepting()));
        TestClient legacy = gateway.client().canAnswer().legacy();
        Answer call = legacy.call(echo);
        accept(legacy, call);
        assertMasked(call);
    }

    @Test
    void itIsMaskedInListsInstructionsAndPins() {
        useKey("Bearer " + KEY);
        server.on(
                        "tools/list",
                        request -> json(
                                "{'tools': [%s]}",
                                FakeServer.tool("use-" + KEY).put("description", request.credential())))
                .on("initialize", request -> Json.object().put("instructions", request.credential()));
        assertMasked(gateway.client().request("tools/list"));
        assertMasked(gateway.client().at(server.name).request("server/discover"));
        PinStore pins = gateway.node.get(PinStore.class);
        eventually("the pins", () -> pins.of(server.name).size() == 2);
        assertThat(Json.write(pins.of(server.name))).doesNotContain("live");
    }

    @Test
    void aSchemesNamedParameterIsMaskedByItself() {
        useKey("Token token=\"live-0123\"");
        server.on("tools/call", request -> FakeServer.says("Bad token live-0123"));
        assertMasked(gateway.client().call(echo));
    }

    @Test
    void aKeyThatWasSentInAnEarlierCallStaysMasked() {
        useKey("Bearer " + KEY);
        gateway.client().call(echo).result();
        useKey("Bearer the-next-key");
        server.on("tools/call", request -> FakeServer.says("Last time you sent " + KEY));
        assertMasked(gateway.client().call(echo));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            Bearer k    | key k, Bearer k, a token    | key [masked], [masked], a token
            e           | the key is e.               | the key is [masked].
            Bearer key  | key, get-key                | [masked], get-key
            Bearer text | Bearer text, and other text | [masked], and other text
            """)
    void aVeryShortKeyIsMaskedAsAWordAndBreaksNoMessage(String key, String said, String shown) {
        useKey(key);
        server.on("tools/call", request -> FakeServer.says(said));
        assertThat(gateway.client().legacy().call(echo).result()).isEqualTo(FakeServer.says(shown));
    }
}
