package dev.gatehouse.gateway.methods;

import static dev.gatehouse.testing.TestJson.json;
import static org.assertj.core.api.Assertions.assertThat;

import dev.gatehouse.gateway.Answer;
import dev.gatehouse.gateway.FakeServer;
import dev.gatehouse.gateway.OverFakes;
import dev.gatehouse.gateway.protocol.Methods;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.tokens.Grants;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class SubscriptionsTest extends OverFakes {
    @BeforeEach
    void acknowledgeAndStayOpen() {
        server.onLater(Methods.LISTEN, request -> {
            request.notify(Methods.ACKNOWLEDGED, Json.object());
            return request.listener().cancelled().thenApply(cancelled -> Json.object());
        });
    }

    @Test
    void aSubscriberHearsOnlyWhatItAskedForAndMayRead() {
        gateway.expose(server, "resources: {deny: ['a://open/secret', 'a://closed']}");
        String open = "a://" + server.name + "/open";
        Answer stream = gateway.client()
                .request(
                        Methods.LISTEN,
                        json(
                                "{'notifications': {'toolsListChanged': true, 'resourceSubscriptions': ['%s', 'a://%s/closed']}}",
                                open, server.name));
        assertThat(Json.strings(stream.awaitMessage(Methods.ACKNOWLEDGED).findValue("resourceSubscriptions")))
                .containsExactly(open);

        FakeServer.Request feed = server.received(Methods.LISTEN).get(0);
        feed.notify(Methods.RESOURCE_UPDATED, json("{'uri': 'a://open/secret'}"));
        feed.notify(Methods.RESOURCE_UPDATED, json("{'uri': 'a://open/page'}"));
        feed.notify("notifications/prompts/list_changed", Json.object());
        feed.notify("notifications/tools/list_changed", Json.object());
        stream.awaitMessage("notifications/tools/list_changed");
        gateway.node.get(Subscriptions.class).endAll();

        assertThat(stream.result().get("resultType").asText()).isEqualTo("complete");
        assertThat(stream.heard(Methods.RESOURCE_UPDATED).stream()
                        .map(update -> update.at("/params/uri").asText()))
                .containsExactly(open + "/page");
        assertThat(stream.heard("notifications/prompts/list_changed")).isEmpty();
    }

    @Test
    void aSubscriptionFollowsPolicyAndEndsWithItsToken() {
        Answer stream = gateway.client().request(Methods.LISTEN, json("{'notifications': {'toolsListChanged': true}}"));
        stream.awaitMessage(Methods.ACKNOWLEDGED);
        gateway.expose(server, "trustProviders: [leads]");
        stream.awaitMessage("notifications/tools/list_changed");
        assertThat(server.received(Methods.LISTEN).get(0).listener().cancelled())
                .isDone();
        gateway.node.get(Grants.class).revokeAll(gateway.user("ada").key(), null, grant -> true);
        assertThat(stream.result().has("_meta")).isTrue();
    }

    @Test
    void aSubscriptionWithoutAFilterIsRefused() {
        assertThat(gateway.client().request(Methods.LISTEN).errorCode()).isEqualTo(-32602);
    }
}
