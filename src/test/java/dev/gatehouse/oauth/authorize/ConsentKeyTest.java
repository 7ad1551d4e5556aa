package dev.gatehouse.oauth.authorize;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.state.RecordStore;
import dev.gatehouse.platform.state.SharedState;
import dev.gatehouse.policy.Audience;
import dev.gatehouse.policy.User;
import dev.gatehouse.testing.TestNode;
import java.time.Instant;
import java.util.List;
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
                            new Consents.Consent("app", "App", wiki, List.of("read"), Instant.EPOCH),
                            RecordStore.FOR_EVER);
            assertThat(node.get(Consents.class).cover(user, "app", List.of(wiki), List.of("read")))
                    .isTrue();
        }
    }
}
