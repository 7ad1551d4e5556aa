package dev.gatehouse.oauth.authorize;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gatehouse.oauth.Permission;
import dev.gatehouse.oauth.clients.OAuthClient;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.state.RecordStore;
import dev.gatehouse.platform.state.SharedState;
import dev.gatehouse.policy.AccessRequest;
import dev.gatehouse.policy.Audience;
import dev.gatehouse.policy.Caller;
import dev.gatehouse.policy.Decision;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.GrantType;
import dev.gatehouse.policy.model.ServerWorkload;
import dev.gatehouse.testing.TestNode;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

class ConsentKeyTest {
    /** The key is the one that release 0.1.0 derives. Under any other, every user would be asked again. */
    @Test
    void aStoredConsentIsStillFound() throws Exception {
        try (TestNode node = new TestNode()) {
            User user = User.of("local", "user-a", Json.object(), Instant.EPOCH);
            Audience wiki = new Audience("wiki", "https://wiki.example/mcp");
            node.get(SharedState.class)
                    .store("consent", Consents.Consent.class)
                    .add(
                            "[\"local:user-a\",\"app\",\"wiki\",\"https://wiki.example/mcp\"]",
                            new Consents.Consent(
                                    "app", "App", wiki, List.of("read"), Instant.EPOCH, null, null, 0, null),
                            RecordStore.FOR_EVER);
            Consents consents = node.get(Consents.class);
            String https = "https://app.example/callback";
            String loopback = "http://127.0.0.1/callback";
            assertThat(consents.cover(permission(user, wiki, https), publicClient(https), List.of("read")))
                    .isTrue();
            // It does not say where the code went, so it counts only where that can have been nowhere else.
            assertThat(consents.cover(permission(user, wiki, https), publicClient(https, loopback), List.of("read")))
                    .isFalse();
            assertThat(consents.cover(permission(user, wiki, loopback), publicClient(loopback), List.of("read")))
                    .isFalse();
        }
    }

    private static Permission permission(User user, Audience audience, String redirectUri) {
        Caller caller = new Caller("app", redirectUri, GrantType.AUTHORIZATION_CODE, user);
        var server = ServerWorkload.builtIn(audience.server(), audience.identifier(), List.of());
        return new Permission(
                List.of(audience),
                List.of(Decision.Allowed.of(
                        AccessRequest.firstHop(caller, audience.server(), Instant.EPOCH),
                        server,
                        List.of(),
                        Map.of())));
    }

    private static OAuthClient publicClient(String... redirectUris) {
        return new OAuthClient(
                "app",
                "App",
                OAuthClient.Origin.PRE_REGISTERED,
                List.of(redirectUris),
                List.of(),
                null,
                null,
                null,
                null,
                null);
    }
}
