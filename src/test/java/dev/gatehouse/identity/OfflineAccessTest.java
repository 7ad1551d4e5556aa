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

    @AutoClose
    private final TestNode node = new TestNode();

    @Test
    void aProviderThatListsTheScopeIsAskedForIt() {
        assertThat(queryFor("")).isEqualTo(Map.of("scope", "openid offline_access", "prompt", "consent"));
    }

    @Test
    void anAdminCanLeaveThatOut() {
        assertThat(queryFor("offlineAccess: false")).isEqualTo(Map.of("scope", "openid"));
    }

    private Map<String, String> queryFor(String setting) {
        node.configure(
                "identityProviders: [{name: corp, type: oidc, issuer: '%s', clientId: gatehouse, recheck: 10m, %s}]"
                        .formatted(ISSUER, setting));
        IdentityProvider.Oidc provider = node.get(PolicyEngine.class)
                .snapshot()
                .enabled(Kind.IDENTITY_PROVIDER, "corp", IdentityProvider.Oidc.class)
                .orElseThrow();
        ObjectNode document = Json.object();
        document.putArray("scopes_supported").add("openid").add("offline_access");
        Map<String, String> query = new HashMap<>(Map.of("scope", "openid"));
        OfflineAccess.addTo(query, provider, new OidcDiscovery.Metadata(ISSUER, document, null, Instant.EPOCH));
        return query;
    }
}
