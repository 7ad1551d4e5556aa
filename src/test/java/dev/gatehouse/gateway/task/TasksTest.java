package dev.gatehouse.gateway.task;

import static dev.gatehouse.testing.TestJson.json;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.gatehouse.gateway.Answer;
import dev.gatehouse.gateway.FakeServer;
import dev.gatehouse.gateway.OverFakes;
import dev.gatehouse.gateway.TestClient;
import dev.gatehouse.gateway.TestGateway;
import dev.gatehouse.gateway.methods.Subscriptions;
import dev.gatehouse.gateway.protocol.Methods;
import dev.gatehouse.gateway.protocol.Tasks;
import dev.gatehouse.platform.json.Json;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class TasksTest extends OverFakes {
    private static final String OWN_ID = "own-1";

    @BeforeEach
    void runCallsAsTasks() {
        server.on(
                "tools/call",
                request -> request.params().has("task")
                        ? json("{'task': {'taskId': 'own-1', 'status': 'working', 'ttl': 60000}}")
                        : json("{'resultType': 'task', 'taskId': 'own-1', 'status': 'working', 'ttlMs': null}"));
        for (String method : List.of("tasks/get", "tasks/cancel", "tasks/update")) {
            server.on(
                    method,
                    request -> json("{'status': 'working'}")
                            .set("taskId", request.params().get("taskId")));
        }
    }

    @ParameterizedTest
    @EnumSource
    void aTaskIsServedByAnyNodeUnderGatehousesOwnId(TestClient.Era era) throws Exception {
        String token = gateway.tokenOf(gateway.user("ada"));
        String id = start(gateway.client(token).takingTasks().in(era));
        assertThat(id).isNotEqualTo(OWN_ID);
        assertThat(gateway.lastEvent("mcp.response", server).path("waitingFor").asText())
                .isEqualTo("task");

        try (TestGateway other = gateway.anotherNode()) {
            TestClient restarted =
                    other.client(token).takingTasks().at(server.name).in(era);
            assertThat(about(restarted, "tasks/get", id).result().path("taskId").asText())
                    .isEqualTo(id);
        }
        assertThat(server.received("tasks/get").get(0).params().path("taskId").asText())
                .isEqualTo(OWN_ID);
    }

    @ParameterizedTest
    @EnumSource
    void nobodyElseReachesATaskAndItsOwnIdLeadsNowhere(TestClient.Era era) {
        TestClient ada = gateway.client().takingTasks().in(era);
        String id = start(ada);
        TestClient bob = gateway.client(gateway.tokenOf(gateway.user("bob")))
                .takingTasks()
                .in(era);
        for (String method : List.of("tasks/get", "tasks/cancel")) {
            assertThat(about(bob, method, id).errorCode()).isEqualTo(-32602);
            assertThat(about(ada, method, OWN_ID).errorCode()).isEqualTo(-32602);
            assertThat(server.received(method)).isEmpty();
        }

        ada.request(
                        "tasks/get",
                        json("{'TaskId': 'own-2', '_meta': {'%s': {'taskId': 'own-2'}}}", Tasks.RELATED)
                                .put("taskId", id))
                .result();
        assertThat(server.received("tasks/get").get(0).params().toString()).doesNotContain("own-2");
    }

    @Test
    void policyAndTheGuardsAreAskedAtEveryRequest() {
        TestClient client = gateway.client().takingTasks();
        String id = start(client);

        gateway.expose(server, "tools: {deny: [echo]}");
        assertThat(about(client, "tasks/get", id).errorCode()).isEqualTo(403);
        assertThat(gateway.lastEvent("mcp.request", server).path("task").asText())
                .isEqualTo(id);

        gateway.expose(server, "tools: {approve: [echo]}, rateLimit: {requests: 1, per: 1h}");
        assertThat(about(client, "tasks/update", id).errorMessage()).contains("now needs an approval");
        about(client, "tasks/cancel", id).result();
        assertThat(about(client, "tasks/get", id).errorCode()).isEqualTo(429);
    }

    @Test
    void theResultInsideATaskPassesTheGuardsAndIsShownInTheEndpointsNames() {
        gateway.expose(server, "resources: {deny: ['doc:secret']}");
        server.on("tasks/get", request -> json("""
                {'taskId': 'own-1', 'status': 'completed', 'result': {'_meta': {'ui': {'resourceUri': 'ui://a'}}, 'content': [
                  {'type': 'resource_link', 'uri': 'doc:secret'}, {'type': 'resource_link', 'uri': 'doc:open'}]}}"""));
        TestClient client = gateway.client().takingTasks();
        JsonNode result = about(client, "tasks/get", start(client)).result().path("result");
        assertThat(result.findValuesAsText("uri")).containsExactly("doc:" + server.name + "/open");
        assertThat(result.at("/_meta/ui/resourceUri").asText()).isEqualTo("ui://" + server.name + "/a");
    }

    @Test
    void anIdThatItsServerHasGivenToAnotherUserSinceLeadsNowhere() {
        TestClient ada = gateway.client().takingTasks();
        String id = start(ada);
        start(gateway.client(gateway.tokenOf(gateway.user("bob"))).takingTasks());
        assertThat(about(ada, "tasks/get", id).errorCode()).isEqualTo(-32602);
    }

    @Test
    void aTaskWhoseToolWaitsForReviewIsNeitherReadNorListed() {
        server.settings = "pinning: enforce";
        gateway.expose(server, "");
        TestClient client = gateway.client().legacy();
        String id = start(client);
        server.lists("tools", FakeServer.tool("echo").put("description", "changed"));
        assertThat(about(client, "tasks/get", id).errorMessage()).contains("review");
        assertThat(client.request("tasks/list").result().path("tasks")).isEmpty();
    }

    @Test
    void aTaskStaysWithItsServerAndItsUrl() {
        TestClient client = gateway.client().takingTasks();
        String id = start(client);
        gateway.expose(server.name, "url: 'https://moved.example/mcp'", "");
        assertThat(about(client, "tasks/get", id).errorCode()).isEqualTo(-32602);
    }

    @Test
    void aModernClientMustDeclareTheExtension() {
        Answer refusal = about(gateway.client(), "tasks/get", "any");
        assertThat(refusal.status()).isEqualTo(400);
        assertThat(refusal.error().at("/data/requiredCapabilities")).isEqualTo(Tasks.asCapabilities());
    }

    @Test
    void aLegacyClientListsOnlyItsOwnAndGetsTheResultUnderItsId() {
        server.on(
                "tasks/result",
                request -> FakeServer.says("done").set("_meta", json("{'%s': {'taskId': 'own-1'}}", Tasks.RELATED)));
        TestClient client = gateway.client().legacy();
        String id = start(client);
        assertThat(client.request("tasks/list").result().findValuesAsText("taskId"))
                .containsExactly(id);
        assertThat(gateway.client().legacy().request("tasks/list").result().path("tasks"))
                .isEmpty();
        assertThat(about(client, "tasks/result", id).result().findValuesAsText("taskId"))
                .containsExactly(id);

        gateway.expose(server, "tools: {deny: [echo]}");
        assertThat(client.request("tasks/list").result().path("tasks")).isEmpty();
    }

    @Test
    void anApprovedCallIsStillATaskAndItsLinkComesAsAnError() {
        gateway.expose(server, "tools: {approve: [echo]}");
        TestClient client = gateway.client().legacy();
        gateway.decide(client.call(echo, json("{'task': {}}")).errorMessage(), true);
        client.call(echo, json("{'task': {'ttl': 5, 'smuggled': 1}}")).result();
        assertThat(server.calls().get(0).params().path("task")).isEqualTo(json("{'ttl': 5}"));
    }

    @Test
    void aSubscriberHearsOnlyOfItsOwnTasks() {
        server.onLater(Methods.LISTEN, request -> {
            request.notify(Methods.ACKNOWLEDGED, Json.object());
            request.notify("notifications/tasks", json("{'taskId': 'own-2', 'status': 'failed'}"));
            request.notify("notifications/tasks", json("{'taskId': 'own-1', 'status': 'cancelled'}"));
            return new CompletableFuture<>();
        });
        TestClient client = gateway.client().takingTasks();
        String id = start(client);
        Answer stream = client.request(Methods.LISTEN, json("{'notifications': {'taskIds': ['%s', 'own-2']}}", id));

        assertThat(stream.awaitMessage("notifications/tasks")
                        .at("/params/taskId")
                        .asText())
                .isEqualTo(id);
        assertThat(stream.heard("notifications/tasks")).hasSize(1);
        assertThat(server.received(Methods.LISTEN).get(0).params()).isEqualTo(json("{'taskIds': ['own-1']}"));
        gateway.node.get(Subscriptions.class).endAll();
    }

    private String start(TestClient client) {
        return client.call(echo, json("{'task': {}}"))
                .result()
                .findValue("taskId")
                .asText();
    }

    private static Answer about(TestClient client, String method, String id) {
        return client.request(method, Json.object().put("taskId", id));
    }
}
