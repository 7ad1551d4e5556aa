package dev.gatehouse.gateway.guard;

import static dev.gatehouse.testing.Eventually.eventually;
import static dev.gatehouse.testing.TestJson.json;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.sun.net.httpserver.HttpServer;
import dev.gatehouse.gateway.Answer;
import dev.gatehouse.gateway.FakeServer;
import dev.gatehouse.gateway.OverFakes;
import dev.gatehouse.platform.json.Json;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class WebhookFilterTest extends OverFakes {
    private static final String ALLOW = "{'verdict': 'allow'}";

    private final List<JsonNode> asked = new CopyOnWriteArrayList<>();
    private volatile Function<JsonNode, String> verdict = question -> ALLOW;
    private HttpServer service;

    @BeforeEach
    void startService() throws IOException {
        service = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
        service.setExecutor(task -> new Thread(task).start());
        service.createContext("/", exchange -> {
            ObjectNode question = Json.parseObject(exchange.getRequestBody().readAllBytes());
            asked.add(question.put("authorization", exchange.getRequestHeaders().getFirst("Authorization")));
            String answer = verdict.apply(question);
            exchange.sendResponseHeaders(answer.matches("\\d+") ? Integer.parseInt(answer) : 200, 0);
            exchange.getResponseBody().write(answer.replace('\'', '"').getBytes(UTF_8));
            exchange.close();
        });
        service.start();
    }

    @AfterEach
    void stopService() {
        service.stop(0);
    }

    private void filter(String filterKeys, String policyKeys, String... more) {
        String filter =
                "contentFilters: [{name: dlp, type: webhook, url: 'http://127.0.0.1:%d/', token: dlp-token-for-tests, %s}]"
                        .formatted(service.getAddress().getPort(), filterKeys);
        gateway.expose(
                server,
                "contentFilters: [dlp], " + policyKeys,
                Stream.concat(Stream.of(filter), Stream.of(more)).toArray(String[]::new));
    }

    private Answer call() {
        return gateway.client()
                .call(echo, json("{'arguments': {'amount': 5}, '_meta': {'progressToken': 'p', 'note': 'unseen'}}"));
    }

    @Test
    void itIsAskedAboutTheArgumentsAndTheResultButNeverSeesTheCredential() {
        filter(
                "",
                "credentialProvider: key",
                "credentialProviders: [{name: key, type: api-key, value: upstream-key-for-tests}]");
        server.on("tools/call", request -> FakeServer.says(request.credential()));
        assertThat(call().text()).contains("[masked]");
        assertThat(asked.get(0)).isEqualTo(json("""
                {'stage': 'arguments', 'kind': 'arguments', 'method': 'tools/call', 'server': '%s', 'tool': 'echo', 'user': 'ada', 'idp': 'corp',
                 'userName': 'ada', 'client': 'app', 'content': {'amount': 5}, 'authorization': 'Bearer dlp-token-for-tests'}""", server.name));
        assertThat(asked).hasSize(2);
        assertThat(asked.get(1).at("/content/content/0/text").asText()).contains("[masked]");
        assertThat(server.calls().get(0).params().toString()).doesNotContain("unseen");
    }

    @Test
    void replacedArgumentsAreJudgedAgainAndRecorded() {
        filter(
                "inspect: [arguments]",
                "recordArguments: true, tools: {rules: [{name: large, when: args.amount > 100, then: deny}]}");
        verdict = question -> "{'verdict': 'replace', 'content': {'amount': 6}}";
        assertThat(call().text()).isEqualTo("{\"amount\":6}");
        assertThat(gateway.lastEvent("mcp.request", server)
                        .at("/arguments/amount")
                        .asInt())
                .isEqualTo(6);
        verdict = question -> "{'verdict': 'replace', 'content': {'amount': 500}}";
        assertThat(call().errorMessage()).contains("A rule does not allow");
        assertThat(server.calls()).hasSize(1);
    }

    @Test
    void aReplacedResultCannotSteerTheProtocolAndADenialQuotesNothing() {
        filter("inspect: [results]", "");
        verdict = question ->
                "{'verdict': 'replace', 'content': {'content': [{'type': 'text', 'text': 'clean'}], 'resultType': 'input_required'}}";
        assertThat(call().text()).isEqualTo("clean");
        assertThat(call().body()).doesNotContain("input_required");
        verdict = question -> "{'verdict': 'deny', 'reason': 'Project Zeus, card 4111111111111111'}";
        assertThat(call().errorMessage()).contains("withheld").doesNotContain("Zeus");
        assertThat(gateway.lastEvent("content.filtered", server).path("reason").asText())
                .isEqualTo("Project Zeus, card [masked:payment-cards]");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "500",
                "302",
                "<html>",
                "{}",
                "[]",
                "{'verdict': 'maybe'}",
                "{'verdict': 'deny', 'verdict': 'allow'}"
            })
    void withoutAVerdictItFailsClosedUnlessToldOtherwise(String answer) {
        verdict = question -> answer;
        filter("", "");
        assertThat(call().errorMessage()).contains("could not be checked");
        assertThat(server.calls()).isEmpty();
        filter("onFailure: allow", "");
        assertThat(call().text()).contains("amount");
        assertThat(gateway.lastEvent("content.filtered", server).path("outcome").asText())
                .isEqualTo("failure");
    }

    @Test
    void silenceOversizedContentAndAnEmptyReplacementFailClosed() {
        filter("timeout: 200ms", "");
        assertThat(gateway.client()
                        .call(echo, json("{'arguments': {'a': '%s'}}", "x".repeat(1 << 20)))
                        .errorCode())
                .isEqualTo(403);
        assertThat(asked).isEmpty();
        CompletableFuture<String> late = new CompletableFuture<>();
        verdict = question -> late.join();
        assertThat(call().errorCode()).isEqualTo(403);
        late.complete(ALLOW);
        assertThat(gateway.lastEvent("content.filtered", server).path("reason").asText())
                .contains("within 200 ms");
        filter("onFailure: allow", "");
        verdict = question -> "{'verdict': 'replace'}";
        assertThat(call().errorCode()).isEqualTo(403);
        assertThat(server.calls()).isEmpty();
    }

    @Test
    void notificationsKeepTheirOrderThoughTheFirstVerdictComesLast() {
        filter("inspect: [results]", "");
        server.on("tools/call", request -> {
            IntStream.rangeClosed(1, 3)
                    .forEach(step -> request.notify(
                            "notifications/progress", json("{'progressToken': 1, 'progress': %d}", step)));
            return FakeServer.says("done");
        });
        verdict = question -> {
            int step = question.at("/content/progress").asInt();
            eventually("all four questions", () -> step != 1 || asked.size() == 4);
            return step == 2 ? "{'verdict': 'deny'}" : ALLOW;
        };
        assertThat(call().messages())
                .extracting(message -> message.at("/params/progress").asInt())
                .containsExactly(1, 3, 0);
    }
}
