package dev.gatehouse.gateway.methods;

import static dev.gatehouse.testing.TestJson.json;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.FakeServer;
import dev.gatehouse.gateway.OverFakes;
import dev.gatehouse.gateway.TestClient;
import dev.gatehouse.gateway.catalog.Definition;
import dev.gatehouse.gateway.upstream.UpstreamFailure;
import dev.gatehouse.platform.json.Json;
import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ListsTest extends OverFakes {
    @Test
    void aLongListComesInPagesWhoseCursorIsNoUseToAnotherUser() {
        server.offers(IntStream.range(0, 30).mapToObj(n -> "tool" + n).toArray(String[]::new));
        TestClient client = gateway.client().at(server.name);
        ObjectNode next = Json.object()
                .set("cursor", client.request("tools/list").result().get("nextCursor"));
        assertThat(client.request("tools/list", next).result().get("tools")).hasSize(10);
        assertThat(gateway.client(gateway.tokenOf(null))
                        .at(server.name)
                        .request("tools/list", next)
                        .errorCode())
                .isEqualTo(-32602);
    }

    @Test
    void cursorsAreFollowedUntilOneRepeats() {
        server.on(
                "tools/list",
                request -> request.params().has("cursor")
                        ? json("{'tools': [%s], 'nextCursor': 'again'}", FakeServer.tool("second"))
                        : json("{'tools': [%s], 'nextCursor': 'again'}", FakeServer.tool("first")));
        assertThat(gateway.client().at(server.name).names("tools")).containsExactly("first", "second");
        assertThat(problems()).singleElement().asString().contains("repeated a cursor");
    }

    @Test
    void anInvalidOrOversizedEntryCostsOnlyItself() {
        JsonNode huge = FakeServer.tool("huge").put("description", "x".repeat(Definition.MAX_BYTES));
        server.lists(
                "tools",
                huge,
                json("{'name': 'odd', 'inputSchema': 1}"),
                FakeServer.tool("echo").putNull("title"));
        assertThat(gateway.client()
                        .at(server.name)
                        .request("tools/list")
                        .result()
                        .get("tools"))
                .containsExactly(FakeServer.tool("echo"));
        assertThat(problems()).hasSize(2).anyMatch(problem -> problem.contains("larger than 1024 KiB"));
    }

    @Test
    void aListOfCountlessEntriesIsCutShort() {
        server.lists("tools", Stream.generate(Json::object).limit(30_000).toArray(JsonNode[]::new));
        assertThat(problems()).anyMatch(problem -> problem.contains("more than 20,000 entries"));
    }

    @Test
    void aFailedServerIsAProblemOnTheSharedEndpointAndAnErrorOnItsOwn() {
        server.fails("tools/list", new UpstreamFailure(UpstreamFailure.Fault.UNREACHABLE, "it cannot be reached"));
        assertThat(problems()).containsExactly("it cannot be reached");
        assertThat(gateway.client()
                        .call("gatehouse_connections")
                        .result()
                        .at("/structuredContent/servers/0/status")
                        .asText())
                .isEqualTo("unavailable");
        assertThat(gateway.client().at(server.name).request("tools/list").errorCode())
                .isEqualTo(502);
    }

    @Test
    void aServerThatNeedsAnAccountShowsItsLink() {
        gateway.expose(server, "credentialProvider: own", "credentialProviders: [{name: own, type: personal-api-key}]");
        TestClient client = gateway.client().at(server.name);
        assertThat(client.request("tools/list").result().at("/tools/0/name").asText())
                .isEqualTo("gatehouse_connections");
        assertThat(client.call("gatehouse_connections").text()).contains("not connected", "/connect/" + server.name);
    }

    @Test
    void whoamiNamesTheCallerAndItsServers() {
        JsonNode who = gateway.client().call("gatehouse_whoami").result().get("structuredContent");
        assertThat(who.toString())
                .contains("\"subject\":\"ada\"", "\"scopes\":[\"mcp\"]", "\"servers\":[\"" + server.name + "\"]");
    }

    @Test
    void aServersOwnEndpointHasItsRelayedCapabilitiesEvenWhenItIsDown() {
        server.on("initialize", request -> json("""
                {'instructions': 'Be brief.', 'capabilities': {'resources': {'subscribe': true}, 'tasks': {},
                  'extensions': {'io.modelcontextprotocol/tasks': {}, 'example/ui': {}}}}"""));
        JsonNode legacy =
                gateway.client().at(server.name).initialize("2025-11-25").result();
        assertThat(legacy.get("capabilities")).isEqualTo(json("{'resources': {}}"));
        assertThat(legacy.get("instructions").asText()).isEqualTo("Be brief.");
        TestClient modern = gateway.client().at(server.name);
        assertThat(modern.request("server/discover").result().at("/capabilities/resources"))
                .isEqualTo(json("{'listChanged': true, 'subscribe': true}"));
        server.fails("initialize", UpstreamFailure.timeout(Duration.ofSeconds(1)));
        assertThat(modern.request("server/discover")
                        .result()
                        .get("capabilities")
                        .has("tools"))
                .isTrue();
    }

    private List<String> problems() {
        return gateway.client().request("tools/list").result().findValuesAsText("problem");
    }
}
