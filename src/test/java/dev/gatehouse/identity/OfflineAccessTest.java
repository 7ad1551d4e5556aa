package dev.gatehouse.identity;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.model.IdentityProvider;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.testing.TestNode;
import java.time.Instant;
import java.util.HashMap;
import java.util.Map;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class OfflineAccessTest {
    private static final String ISSUER = "https://id.example.org";
    private static final String KEYCLOAK_TOKEN_PATH = "/realms/staff/protocol/openid-connect/token";

    @AutoClose
    private final TestNode node = new TestNode();

    @Test
    void aProviderThatListsTheScopeIsAskedForIt() {
        assertThat(queryFor("/token", "openid"))
                .isEqualTo(Map.of("scope", "openid offline_access", "prompt", "consent"));
    }

    @Test
    void keycloakIsAskedForNothingMore() {
        assertThat(queryFor(KEYCLOAK_TOKEN_PATH, "openid")).isEqualTo(Map.of("scope", "openid"));
    }

    @Test
    void anAdminCanStillAskKeycloakForOfflineAccess() {
        assertThat(queryFor(KEYCLOAK_TOKEN_PATH, "openid offline_access"))
                .isEqualTo(Map.of("scope", "openid offline_access"));
    }

    private Map<String, String> queryFor(String tokenPath, String scope) {
        node.configure("identityProviders: [{name: corp, type: oidc, issuer: '%s', clientId: gatehouse, recheck: 10m}]"
                .formatted(ISSUER));
        IdentityProvider.Oidc provider = node.get(PolicyEngine.class)
                .snapshot()
                .enabled(Kind.IDENTITY_PROVIDER, "corp", IdentityProvider.Oidc.class)
                .orElseThrow();
        ObjectNode document = Json.object().put("token_endpoint", ISSUER + tokenPath);
        document.putArray("scopes_supported").add("openid").add("offline_access");
        Map<String, String> query = new HashMap<>(Map.of("scope", scope));
        OfflineAccess.addTo(query, provider, new OidcDiscovery.Metadata(ISSUER, document, Instant.EPOCH));
        return query;
    }
}
