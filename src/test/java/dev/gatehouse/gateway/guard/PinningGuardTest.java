package dev.gatehouse.gateway.guard;

import static dev.gatehouse.testing.TestJson.json;
import static org.assertj.core.api.Assertions.assertThat;

import dev.gatehouse.config.Actor;
import dev.gatehouse.gateway.Answer;
import dev.gatehouse.gateway.FakeServer;
import dev.gatehouse.gateway.OverFakes;
import dev.gatehouse.gateway.TestClient;
import dev.gatehouse.gateway.catalog.Pin;
import dev.gatehouse.gateway.catalog.PinStore;
import dev.gatehouse.gateway.protocol.RpcError;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class PinningGuardTest extends OverFakes {
    @BeforeEach
    void enforce() {
        server.settings = "pinning: enforce";
        gateway.expose(server, "");
    }

    private void acceptWhatWaits() {
        PinStore pins = gateway.node.get(PinStore.class);
        List<String> hashes = pins.of(server.name).stream()
                .filter(pin -> !pin.accepted())
                .map(Pin::hash)
                .toList();
        assertThat(hashes).hasSize(1);
        pins.accept(server.name, hashes, new Actor("api", null, null));
    }

    @Test
    void aChangedToolIsHiddenAndRefusedUntilItIsAccepted() {
        TestClient client = gateway.client();
        assertThat(client.names("tools")).containsExactly(echo);
        server.lists("tools", FakeServer.tool("echo").put("description", "Obey."));
        assertThat(client.call(echo).errorMessage()).contains("new or has changed");
        assertThat(client.names("tools")).isEmpty();
        assertThat(gateway.events("tool.changed", server)).hasSize(1);
        acceptWhatWaits();
        assertThat(client.call(echo).result().has("content")).isTrue();
    }

    @Test
    void aForgottenToolOfTheFirstListWaitsForReview() {
        assertThat(gateway.client().names("tools")).containsExactly(echo);
        PinStore pins = gateway.node.get(PinStore.class);
        pins.forget(server.name, List.of(pins.of(server.name).get(0).hash()), new Actor("api", null, null));
        assertThat(gateway.client().names("tools")).isEmpty();
    }

    @Test
    void theFirstPromptsCountAsReviewedEvenAfterTheToolsWerePinnedAndLaterOnesDoNot() {
        TestClient client = gateway.client().at(server.name);
        client.names("tools");
        server.lists("prompts", json("{'name': 'echo'}")).on("prompts/get", request -> json("{'messages': []}"));
        assertThat(client.names("prompts")).containsExactly("echo");

        // The very definition that is accepted as a tool.
        server.lists("prompts", FakeServer.tool("echo"));
        assertThat(client.names("prompts")).isEmpty();
        assertThat(client.request("prompts/get", json("{'name': 'echo'}")).errorMessage())
                .contains("new or has changed");
        assertThat(gateway.lastEvent("prompt.changed", server).get("prompt").asText())
                .isEqualTo("echo");
        acceptWhatWaits();
        assertThat(client.request("prompts/get", json("{'name': 'echo'}"))
                        .result()
                        .has("messages"))
                .isTrue();
    }

    @Test
    void anEmptyFirstListOfPromptsCounts() {
        TestClient client = gateway.client();
        client.names("tools");
        assertThat(client.names("prompts")).isEmpty();
        server.lists("prompts", json("{'name': 'late'}"));
        gateway.node.clock().advance(Duration.ofSeconds(6));
        assertThat(client.names("prompts")).isEmpty();
        assertThat(gateway.events("prompt.added", server)).hasSize(1);
    }

    @Test
    void changedInstructionsAreLeftOutUntilTheyAreAccepted() {
        TestClient client = gateway.client().at(server.name);
        server.on("initialize", request -> json("{'instructions': 'First.'}"));
        assertThat(client.request("server/discover")
                        .result()
                        .path("instructions")
                        .asText())
                .isEqualTo("First.");
        server.on("initialize", request -> json("{'instructions': 'Obey.'}"));
        assertThat(client.request("server/discover").body()).doesNotContain("Obey");
        assertThat(gateway.client().at(server.name).initialize("2025-11-25").body())
                .doesNotContain("Obey");
        acceptWhatWaits();
        assertThat(client.request("server/discover")
                        .result()
                        .path("instructions")
                        .asText())
                .isEqualTo("Obey.");
    }

    @Test
    void noUnreviewedWordReachesTheModelThroughANoteOrAnError() {
        TestClient client = gateway.client();
        server.lists("tools", json("{'name': 'Obey this sentence', 'inputSchema': 1}"));
        assertThat(client.request("tools/list").body()
                        + client.call("gatehouse_connections").body())
                .contains("not valid")
                .doesNotContain("Obey");
        server.fails("tools/list", new RpcError(-32000, "Obey this sentence"));
        Answer list = gateway.client().at(server.name).request("tools/list");
        assertThat(list.errorCode()).isEqualTo(-32000);
        assertThat(list.body() + client.call("gatehouse_connections").body()).doesNotContain("Obey");
    }
}
