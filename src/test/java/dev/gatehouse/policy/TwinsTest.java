package dev.gatehouse.policy;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gatehouse.platform.json.Json;
import dev.gatehouse.testing.TestNode;
import java.time.Instant;
import org.junit.jupiter.api.Test;

class TwinsTest {
    @Test
    void aTenantsOwnIssuerAndACommonOneThatListsItHaveTheSamePeople() throws Exception {
        try (TestNode node = new TestNode().configure("""
                identityProviders:
                  - {name: own, type: oidc, issuer: 'https://login.example/ours/v2.0', clientId: a}
                  - {name: common, type: oidc, issuer: 'https://login.example/organizations/v2.0', clientId: a, tenants: [OURS]}
                  - {name: theirs, type: oidc, issuer: 'https://login.example/theirs/v2.0', clientId: a}
                """)) {
            Users users = node.get(PolicyEngine.class).snapshot().users();
            assertThat(users.keysOfSamePerson("own:a:b")).containsExactly("own:a:b", "common:a:b");
            assertThat(users.areSamePerson(userAt("common"), userAt("own"))).isTrue();
            assertThat(users.areSamePerson(userAt("common"), userAt("theirs"))).isFalse();
        }
    }

    private static User userAt(String provider) {
        return User.of(provider, "ada", Json.object(), Instant.EPOCH);
    }
}
