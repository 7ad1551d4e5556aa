package dev.gatehouse.gateway.methods;

import static dev.gatehouse.testing.TestJson.json;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.gatehouse.gateway.OverFakes;
import dev.gatehouse.gateway.TestClient;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

class ToolsetsTest extends OverFakes {
    private void toolset(String policyKeys) {
        server.offers("get_a", "get_b", "put")
                .lists("prompts", json("{'name': 'get_c'}"))
                .lists("resources", json("{'uri': 'memo:a', 'name': 'a'}"));
        gateway.expose(
                server,
                policyKeys,
                "toolsets: [{name: reading, tools: ['%s_get_*'], instructions: Read first.}, {name: other, tools: ['x_*']}]"
                        .formatted(server.name));
    }

    @ParameterizedTest
    @EnumSource(TestClient.Era.class)
    void itServesOnlyItsToolsAndGrantsNothing(TestClient.Era era) {
        toolset("tools: {deny: [get_b]}");
        TestClient client = gateway.client().at("reading").in(era);
        assertThat(client.request("tools/list").result().findValuesAsText("name"))
                .contains(server.shown("get_a"))
                .noneMatch(name -> name.matches(".*(put|get_b|whoami)"));
        assertThat(client.call(server.shown("get_a")).text()).isEmpty();
        assertThat(client.call(server.shown("get_b")).errorCode()).isEqualTo(403);
        assertThat(client.call(server.shown("put")).errorMessage()).contains("Unknown tool in this toolset");
        assertThat(client.call("gatehouse_whoami").errorCode()).isEqualTo(-32602);
        assertThat(client.names("prompts")).isEmpty();
        assertThat(client.names("resources")).isEmpty();
        assertThat(client.request("prompts/get", json("{'name': '%s'}", server.shown("get_c")))
                        .errorCode())
                .isEqualTo(-32602);
        assertThat(client.request("resources/read", json("{'uri': 'memo:%s/a'}", server.name))
                        .errorMessage())
                .contains("not found");
        assertThat(server.calls()).hasSize(1);
        assertThat(server.received("resources/read")).isEmpty();
    }

    @Test
    void aServerOutsideItIsNotAskedAndASessionStaysAtItsEndpoint() {
        toolset("");
        assertThat(gateway.client().at("other").names("tools")).isEmpty();
        assertThat(server.received("tools/list")).isEmpty();
        TestClient client = gateway.client().at("reading");
        assertThat(client.request("server/discover")
                        .result()
                        .path("instructions")
                        .asText())
                .startsWith("Read first.");
        assertThat(client.legacy().at("other").request("tools/list").status()).isEqualTo(404);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            toolsets: [{name: SERVER, tools: ['*']}] | a Server Workload has this name
            toolsets: [{name: gateway, tools: ['*']}] | a Server Workload has this name
            toolsets: [{name: a, tools: []}] | is missing
            serverWorkloads: [{name: a, command: [node, a.js]}] | only the configuration file
            serverWorkloads: [{name: a, url: 'https://a.example', openapi: /etc/passwd}] | only the configuration file
            serverWorkloads: [{name: a, url: 'https://a.example', openapi: 'file:///etc/passwd'}] | only the configuration file
            serverWorkloads: [{name: a}] | is missing
            credentialProviders: [{name: a, type: api-key, env: GIT_ASKPASS, value: a}] | only the configuration file
            credentialProviders: [{name: a, type: personal-api-key, env: NODE_OPTIONS}] | changes how a program runs
            """)
    void theApiRefuses(String entries, String message) {
        assertThatThrownBy(() -> gateway.expose(server, "", entries.replace("SERVER", server.name)))
                .hasMessageContaining(message);
    }
}
