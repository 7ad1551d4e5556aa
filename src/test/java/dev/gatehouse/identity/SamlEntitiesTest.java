package dev.gatehouse.identity;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gatehouse.platform.json.Json;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.Users;
import dev.gatehouse.testing.TestNode;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class SamlEntitiesTest {
    @Test
    void theUsersOfASecondProviderBehindOneEntryAreOtherPeople() throws Exception {
        try (TestNode node = new TestNode()
                .configure(
                        "identityProviders: [{name: corp, type: oidc, issuer: 'https://idp.example', clientId: a}]")) {
            Users users = node.get(PolicyEngine.class).snapshot().users();
            List<String> principals = Stream.of("first", "second", "first")
                    .map(entity -> User.of(
                            "corp",
                            "ada",
                            Json.object().put("iss", entity),
                            node.clock().instant()))
                    .map(user -> node.get(SamlEntities.class).placed(users.signedIn(user)))
                    .map(user -> users.current(user).orElseThrow().principal())
                    .toList();
            assertThat(principals.get(0)).isEqualTo(principals.get(2)).isNotEqualTo(principals.get(1));
        }
    }
}
