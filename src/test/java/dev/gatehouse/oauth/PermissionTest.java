package dev.gatehouse.oauth;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.AccessRequest;
import dev.gatehouse.policy.Audience;
import dev.gatehouse.policy.Caller;
import dev.gatehouse.policy.Decision;
import dev.gatehouse.policy.model.AccessPolicy;
import dev.gatehouse.policy.model.CredentialProvider;
import dev.gatehouse.policy.model.GrantType;
import dev.gatehouse.policy.model.ServerWorkload;
import dev.gatehouse.policy.model.SigningAlgorithm;
import dev.gatehouse.tokens.Grant;
import dev.gatehouse.tokens.Grants;
import java.time.Duration;
import java.time.Instant;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.Test;

class PermissionTest {
    private static final Caller CALLER = new Caller("app", null, GrantType.AUTHORIZATION_CODE, null);
    private static final Duration HOUR = Duration.ofHours(1);

    private final Decision.Allowed wiki = allowed("wiki", "read write", "read write", HOUR);
    private final Decision.Allowed tracker = allowed("tracker", "write issues", "issues", null);

    @Test
    void aScopeThatOneServerForbidsIsInNoSharedToken() {
        assertThat(permission(wiki, tracker).scopesFor(List.of())).containsExactly("read", "issues");
        assertThatThrownBy(() -> permission(wiki, tracker).scopesFor(List.of("write")))
                .hasMessageContaining("allows none");
    }

    @Test
    void identityScopesNeedAUserAndOfflineAccessNeedsRefresh() {
        List<String> asked = Text.words("read openid email offline_access");
        assertThat(permission(wiki).scopesFor(asked)).containsExactly("read", "offline_access");
        assertThat(permission(wiki, tracker).scopesFor(asked)).containsExactly("read");
    }

    @Test
    void aLaterTokenLosesWhatPolicyTookAway() {
        Permission now = permission(allowed("wiki", "read write", "read", HOUR));
        assertThat(now.scopesWithin(grant("read write"), List.of())).containsExactly("read");
        assertThatThrownBy(() -> now.scopesWithin(grant("read write"), List.of("write")))
                .hasMessageContaining("allows none");
    }

    @Test
    void aLaterTokenGainsNothingThatPolicyAdded() {
        assertThat(permission(wiki).scopesWithin(grant("read"), List.of())).containsExactly("read");
        assertThatThrownBy(() -> permission(wiki).scopesWithin(grant("read"), List.of("write")))
                .hasMessageContaining("was not granted");
    }

    @Test
    void refreshLastsAsLongAsEveryServerAllows() {
        var token = new Grants.Held(grant("read"), false, Instant.EPOCH, null, Instant.MAX);
        assertThat(permission(wiki).endOf(token)).contains(Instant.EPOCH.plus(HOUR));
        assertThat(permission(wiki, tracker).endOf(token)).isEmpty();
    }

    private static Permission permission(Decision.Allowed... decisions) {
        return new Permission(
                Arrays.stream(decisions)
                        .map(decision -> new Audience(
                                decision.server().name(),
                                decision.server().url().text()))
                        .toList(),
                List.of(decisions));
    }

    private static Grant grant(String scopes) {
        return new Grant(
                "id",
                CALLER,
                "App",
                List.of(),
                Text.words(scopes),
                Text.words(scopes),
                null,
                null,
                null,
                Instant.EPOCH,
                false,
                false,
                0,
                null,
                0);
    }

    private static Decision.Allowed allowed(String server, String defined, String granted, @Nullable Duration refresh) {
        var all = new AccessPolicy.Rules(null, List.of());
        var policy = new AccessPolicy(
                "policy",
                null,
                List.of("*"),
                server,
                List.of(),
                List.of(),
                Text.words(granted),
                "token",
                false,
                new AccessPolicy.ToolRules(null, List.of(), List.of(), false, List.of()),
                List.of(),
                Duration.ofMinutes(10),
                all,
                all,
                List.of(),
                null,
                null,
                List.of(),
                false);
        var token = new CredentialProvider.AccessToken(
                "token", SigningAlgorithm.ES256, Duration.ofMinutes(10), refresh, null, null, Map.of(), Map.of());
        return Decision.Allowed.of(
                new AccessRequest(CALLER, server, false, Instant.EPOCH, List.of(), false),
                ServerWorkload.builtIn(server, "https://" + server + ".example/mcp", Text.words(defined)),
                List.of(policy),
                Map.of("token", token));
    }
}
