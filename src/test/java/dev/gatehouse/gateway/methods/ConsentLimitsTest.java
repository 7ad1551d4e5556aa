package dev.gatehouse.gateway.methods;

import static dev.gatehouse.testing.TestJson.json;
import static org.assertj.core.api.Assertions.assertThat;

import dev.gatehouse.admin.Simulator;
import dev.gatehouse.gateway.FakeServer;
import dev.gatehouse.gateway.OverFakes;
import dev.gatehouse.gateway.TestGateway;
import dev.gatehouse.platform.db.ClusterSync;
import dev.gatehouse.policy.ConsentLimits;
import dev.gatehouse.tokens.AccessTokens;
import dev.gatehouse.tokens.Grant;
import dev.gatehouse.tokens.Grants;
import dev.gatehouse.tokens.TokenGuard;
import java.util.List;
import org.junit.jupiter.api.Test;

class ConsentLimitsTest extends OverFakes {
    private void limit(String token, ConsentLimits limits) {
        String grant =
                gateway.node.get(AccessTokens.class).read(token).orElseThrow().grantId();
        gateway.node.get(Grants.class).changeLimits(List.of(grant), limits);
    }

    @Test
    void aChangeHoldsForATokenInUseOnEveryNode() throws Exception {
        String token = gateway.tokenOf(gateway.user("ada"));
        try (TestGateway other = gateway.anotherNode()) {
            assertThat(other.client(token).names("tools")).containsExactly(echo);
            limit(token, new ConsentLimits(List.of("another"), false));
            other.node.get(ClusterSync.class).poll();
            for (TestGateway node : List.of(gateway, other)) {
                assertThat(node.client(token).names("tools")).isEmpty();
                assertThat(node.client(token).call(echo).errorMessage()).contains("has not opened the server");
                assertThat(node.client(token)
                                .at(server.name)
                                .request("resources/read", json("{'uri': 'memo:a'}"))
                                .errorCode())
                        .isEqualTo(403);
            }
        }
        Simulator simulator = gateway.node.get(Simulator.class);
        assertThat(simulator
                        .explain(simulator.questionOf(gateway.events("mcp.request", server)
                                .get(0)
                                .get("id")
                                .asText()))
                        .reason())
                .contains("has not opened");
        assertThat(server.calls()).isEmpty();
        limit(token, ConsentLimits.NONE);
        assertThat(gateway.client(token).call(echo).text()).isEmpty();
    }

    @Test
    void readOnlyLeavesTheToolsWithTheHintAndOtherGrantsAlone() {
        server.lists(
                "tools",
                FakeServer.tool("echo"),
                FakeServer.tool("get").set("annotations", json("{'readOnlyHint': true}")));
        String token = gateway.tokenOf(gateway.user("ada"));
        limit(token, new ConsentLimits(null, true));
        assertThat(gateway.client(token).names("tools")).containsExactly(server.shown("get"));
        assertThat(gateway.client(token).call(echo).errorMessage())
                .contains("The user has allowed this application only read-only tools");
        assertThat(gateway.client().names("tools")).hasSize(2);
    }

    @Test
    void aRefreshThatReadTheGrantBeforeTheChangeDoesNotUndoIt() {
        String token = gateway.tokenOf(gateway.user("ada"));
        Grant stale = gateway.node.get(TokenGuard.class).active(token).grant();
        limit(token, new ConsentLimits(List.of(), false));
        gateway.node.get(Grants.class).bind(stale, "key");
        Grant stored = gateway.node.get(Grants.class).liveWithId(stale.id()).orElseThrow();
        assertThat(List.of(stored.key(), stored.limits())).containsExactly("key", new ConsentLimits(List.of(), false));
    }
}
