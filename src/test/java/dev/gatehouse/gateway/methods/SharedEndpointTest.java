package dev.gatehouse.gateway.methods;

import static dev.gatehouse.testing.TestJson.json;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.Answer;
import dev.gatehouse.gateway.FakeServer;
import dev.gatehouse.gateway.OverFakes;
import dev.gatehouse.gateway.TestClient;
import dev.gatehouse.gateway.protocol.Tasks;
import dev.gatehouse.gateway.upstream.UpstreamFailure;
import dev.gatehouse.gateway.upstream.UpstreamHealth;
import dev.gatehouse.platform.json.Json;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What several servers on /mcp may and may not do to each other. */
class SharedEndpointTest extends OverFakes {
    private static final ObjectNode CHART =
            FakeServer.tool("chart").set("_meta", json("{'ui': {'resourceUri': 'ui://chart'}}"));

    private FakeServer other;

    @BeforeEach
    void addASecondServer() {
        other = gateway.newServer();
        exposeBoth("");
    }

    @Test
    void anAppCallsItsToolByTheServersOwnNameIfExactlyOnePermittedServerOffersItToApps() {
        ObjectNode forModel = FakeServer.tool("private").set("_meta", json("{'ui': {'visibility': ['model']}}"));
        server.lists("tools", CHART, FakeServer.tool("get_data"), forModel);
        other.offers("get_data", "plain");
        TestClient client = gateway.client();
        client.call("get_data").result();
        assertThat(server.calls()).hasSize(1);
        assertThat(client.call("private").errorMessage()).contains("Unknown tool");
        assertThat(client.call("plain").errorMessage()).contains("Unknown tool");

        other.lists("tools", CHART, FakeServer.tool("get_data"));
        gateway.node.clock().advance(Duration.ofSeconds(6));
        assertThat(client.call("get_data").errorMessage()).contains("Several servers");
        exposeBoth("tools: {deny: [get_data]}");
        client.call("get_data").result();
        assertThat(other.calls()).hasSize(1);
    }

    @Test
    void anAppReadsItsServersResourceByItsOwnUri() {
        server.lists("tools", CHART).lists("resources", json("{'name': 'a', 'uri': 'data://rows'}"));
        server.on("resources/read", request -> json("{'contents': [{'text': 'rows'}]}"));
        assertThat(read("data://rows").result().findValuesAsText("text")).containsExactly("rows");
        assertThat(read("data://other").errorMessage()).contains("not found");
    }

    @ParameterizedTest
    @CsvSource({
        "https://docs.example/a, true",
        "https://docs.example/caf%C3%A9, true",
        "https://wiki.example/pages/1, true",
        "https://elsewhere.example/a, false"
    })
    void aWebUrlGoesToTheClosestMatch(String url, boolean toOther) {
        server.on("resources/templates/list", request -> templates("https://{+url}"));
        other.on("resources/templates/list", request -> templates("https://wiki.example/pages/{id}"));
        other.lists(
                "resources",
                json("{'name': 'a', 'uri': 'https://docs.example/a'}"),
                json("{'name': 'b', 'uri': 'https://docs.example/café'}"));
        read(url).error();
        assertThat((toOther ? other : server).received("resources/read")).hasSize(1);
    }

    @Test
    void instructionsAreMergedByServerAndBounded() {
        server.on("initialize", request -> Json.object().put("instructions", "x".repeat(100_000)));
        other.on("initialize", request -> Json.object().put("instructions", "Search first."));
        assertThat(gateway.client()
                        .request("server/discover")
                        .result()
                        .path("instructions")
                        .asText())
                .contains("gatehouse_connections", "## Server " + server.name, other.name + "_)\nSearch first.")
                .hasSizeLessThan(5_000);
    }

    @Test
    void onlyWhatIsRelayedToThatRevisionIsAdvertised() {
        server.on("initialize", request -> json("{'capabilities': {'tasks': {'requests': {'tools': {'call': {}}}}}}"));
        other.on(
                "initialize",
                request -> json(
                        "{'capabilities': {'extensions': {'example/own': {}, 'io.modelcontextprotocol/ui': {}, '%s': {}}}}",
                        Tasks.EXTENSION));
        JsonNode legacy = gateway.client().initialize("2025-11-25").result().path("capabilities");
        JsonNode modern = gateway.client().request("server/discover").result().path("capabilities");

        assertThat(legacy.path("tasks")).isEqualTo(json("{'list': {}, 'requests': {'tools': {'call': {}}}}"));
        assertThat(legacy.path("extensions")).isEqualTo(json("{'io.modelcontextprotocol/ui': {}}"));
        assertThat(modern.has("tasks")).isFalse();
        assertThat(modern.path("extensions"))
                .isEqualTo(json("{'io.modelcontextprotocol/ui': {}, '%s': {}}", Tasks.EXTENSION));
        assertThat(gateway.client()
                        .initialize("2025-06-18")
                        .result()
                        .path("capabilities")
                        .has("tasks"))
                .isFalse();
    }

    @Test
    void oneUsersTimeoutMakesTheServerSlowForThemAlone() {
        UpstreamHealth health = gateway.node.get(UpstreamHealth.class);
        server.fails("tools/list", UpstreamFailure.timeout(Duration.ofSeconds(5)));
        gateway.client().names("tools");
        assertThat(health.of(server.name).orElseThrow().problem()).contains("did not answer");

        server.onLater(
                "tools/list",
                request -> CompletableFuture.supplyAsync(
                        () -> json("{'ttlMs': 0, 'tools': [%s]}", FakeServer.tool("echo")),
                        CompletableFuture.delayedExecutor(400, TimeUnit.MILLISECONDS)));
        assertThat(gateway.client(gateway.tokenOf(gateway.user("bob"))).names("tools"))
                .contains(echo);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            {'method': 'sampling/createMessage', 'params': {}}            | {'sampling': {}}
            {'method': 'elicitation/create', 'params': {'mode': 'url'}}   | {'elicitation': {'url': {}}}
            {'method': 'roots/list'}                                      | {'roots': {}}
            """)
    void aQuestionThatTheClientHasNotDeclaredIsRefused(String question, String required) {
        server.on(
                "tools/call",
                request -> json("{'resultType': 'input_required', 'inputRequests': {'q': " + question + "}}"));
        JsonNode error =
                gateway.client().declaring("{'elicitation': {}}").call(echo).error();
        assertThat(error.path("code").asInt()).isEqualTo(-32021);
        assertThat(error.at("/data/requiredCapabilities")).isEqualTo(json(required));
        assertThat(gateway.client()
                        .declaring("{'elicitation': {}}")
                        .legacy()
                        .call(echo)
                        .errorMessage())
                .contains("cannot answer");
    }

    private static ObjectNode templates(String template) {
        return json("{'resourceTemplates': [{'name': 't', 'uriTemplate': '%s'}]}", template);
    }

    private static Answer read(String uri) {
        return gateway.client().request("resources/read", Json.object().put("uri", uri));
    }

    private void exposeBoth(String policyKeysOfFirst) {
        gateway.expose(server, policyKeysOfFirst, """
                serverWorkloads: [{name: %1$s, url: 'https://%1$s.example/mcp'}]
                accessPolicies: [{name: %1$s, via: gateway, clients: ['*'], server: %1$s}]
                """.formatted(other.name));
    }
}
