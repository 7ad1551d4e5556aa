package dev.gatehouse.oauth.grants;

import static dev.gatehouse.oauth.OAuthNode.TRACKER;
import static org.assertj.core.api.Assertions.assertThat;

import dev.gatehouse.oauth.OAuthNode;
import dev.gatehouse.oauth.OAuthResponse;
import dev.gatehouse.tokens.Grants;
import java.time.Duration;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RefreshGrantTest {
    private static final Duration GRACE = Duration.ofSeconds(30);

    @RegisterExtension
    static final OAuthNode NODE = new OAuthNode();

    private static OAuthResponse refresh(OAuthResponse tokens) {
        return NODE.refresh("app", tokens.refreshToken()).send();
    }

    @Test
    void eachRefreshGivesNewTokensForTheSameGrantAndSignIn() {
        OAuthResponse first = NODE.tokens("app");
        NODE.advance(Duration.ofHours(1));
        OAuthResponse third = refresh(refresh(first));

        assertThat(third.refreshToken()).isNotEqualTo(first.refreshToken());
        assertThat(NODE.isActive(first.accessToken())).isFalse();
        assertThat(NODE.isActive(third.accessToken())).isTrue();
        List<String> lasting = List.of("sub", "aud", "scope", "grant_id", "auth_time");
        assertThat(third.claims().retain(lasting))
                .hasSize(5)
                .isEqualTo(first.claims().retain(lasting));
    }

    @Test
    void aRepeatWithinTheGraceGetsTheSameSuccessor() {
        OAuthResponse first = NODE.tokens("app");
        OAuthResponse second = refresh(first);
        NODE.advance(GRACE);

        assertThat(refresh(first).refreshToken()).isEqualTo(second.refreshToken());
        refresh(second).assertStatus(200);
    }

    @Test
    void aRepeatAfterTheGraceRevokesTheGrant() {
        OAuthResponse first = NODE.tokens("app");
        OAuthResponse otherGrant = NODE.tokens("app");
        OAuthResponse second = refresh(first);
        NODE.advance(GRACE.plusSeconds(1));

        OAuthResponse replay = refresh(first).assertError(400, "invalid_grant", "already used");

        assertThat(NODE.eventOf(replay).get("grantId")).isEqualTo(first.claims().get("grant_id"));
        refresh(second).assertError(400, "invalid_grant", "revoked");
        assertThat(NODE.isActive(second.accessToken())).isFalse();
        refresh(otherGrant).assertStatus(200);
    }

    @Test
    void aRepeatDoesNotProlongTheGrace() {
        OAuthResponse first = NODE.tokens("app");
        refresh(first);
        NODE.advance(GRACE);
        refresh(first).assertStatus(200);
        NODE.advance(Duration.ofSeconds(1));
        refresh(first).assertError(400, "invalid_grant", "already used");
    }

    @Test
    void requestsAtTheSameMomentAllGetOneSuccessor() throws Exception {
        OAuthResponse first = NODE.tokens("app");
        Callable<String> attempt = () -> refresh(first).refreshToken();
        ExecutorService threads = Executors.newFixedThreadPool(6);
        Set<String> successors = new HashSet<>();
        try {
            for (Future<String> result : threads.invokeAll(Collections.nCopies(6, attempt))) {
                successors.add(result.get());
            }
        } finally {
            threads.shutdown();
        }
        assertThat(successors).hasSize(1);
        NODE.refresh("app", successors.iterator().next()).send().assertStatus(200);
    }

    @Test
    void theLifetimeCountsFromTheAuthorization() {
        OAuthResponse first = NODE.tokens("app");
        NODE.advance(Duration.ofHours(12).minusSeconds(1));
        OAuthResponse last = refresh(first).assertStatus(200);
        NODE.advance(Duration.ofSeconds(1));

        refresh(last).assertError(400, "invalid_grant", "expired");
        assertThat(NODE.isActive(last.accessToken())).isTrue();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            credentialProviders: [{name: token, refreshLifetime: 1h}]   | 400 | invalid_grant       | no longer allows
            credentialProviders: [{name: token, refreshLifetime: null}] | 400 | invalid_grant       | no longer allows
            localAccounts: [{name: alice, enabled: false}]              | 400 | invalid_grant       | account is disabled
            localAccounts: [{name: alice, groups: [alumni]}]            | 400 | invalid_grant       | does not meet
            blockedUsers: [{name: a, identityProvider: local, subject: alice}] | 400 | invalid_grant | account is disabled
            accessPolicies: [{name: staff-to-wiki, enabled: false}]     | 400 | invalid_grant       | switched off
            clientWorkloads: [{name: apps, enabled: false}]             | 400 | invalid_grant       | switched off
            clients: [{name: app, enabled: false}]                      | 401 | invalid_client      | disabled
            clients: [{name: app, grantTypes: [authorization_code]}]    | 400 | unauthorized_client | not registered for
            """)
    void aChangeOfPolicyStopsARefreshUntilItIsUndone(String change, int status, String error, String reason) {
        OAuthResponse tokens = NODE.tokens("app");
        NODE.advance(Duration.ofHours(1));
        NODE.change(change);
        refresh(tokens).assertError(status, error, reason);

        NODE.undoChanges();
        NODE.advance(GRACE.plusSeconds(1));
        refresh(tokens).assertStatus(200);
    }

    @Test
    void aNewPasswordEndsTheAccountsGrants() {
        OAuthResponse tokens = NODE.tokens("app");
        NODE.change("localAccounts: [{name: alice, password: another-password}]");
        refresh(tokens).assertError(400, "invalid_grant", "sign-in is no longer valid");
    }

    @Test
    void aGrantDoesNotFollowItsServerToAnotherUrl() {
        OAuthResponse tokens = NODE.tokens("app");
        NODE.change("serverWorkloads: [{name: wiki, url: 'https://moved.example/mcp'}]");
        refresh(tokens).assertError(400, "invalid_grant", "has another URL");
        NODE.refresh("app", tokens.refreshToken())
                .with("resource", "https://moved.example/mcp")
                .send()
                .assertError(400, "invalid_grant", "has another URL");
        assertThat(NODE.isActive(tokens.accessToken())).isFalse();
    }

    @Test
    void aNarrowerScopeHoldsForOneTokenAndNotForTheGrant() {
        OAuthResponse narrow = NODE.refresh("app", NODE.tokens("app").refreshToken())
                .with("scope", "read")
                .send();
        assertThat(narrow.claims().path("scope").asText()).isEqualTo("read");
        assertThat(refresh(narrow).text("scope")).isEqualTo("read write");
    }

    @Test
    void aRefreshCannotWidenTheGrant() {
        String token =
                NODE.tokens(NODE.authorization("app").with("scope", "read")).refreshToken();
        NODE.refresh("app", token)
                .with("scope", "read write")
                .send()
                .assertError(400, "invalid_scope", "was not granted");
        NODE.refresh("app", token)
                .with("resource", TRACKER)
                .send()
                .assertError(400, "invalid_target", "not one that was granted");
    }

    @Test
    void aScopeThatPolicyTookAwayIsLeftOut() {
        OAuthResponse tokens = NODE.tokens("app");
        NODE.change("accessPolicies: [{name: staff-to-wiki, scopes: [read]}]");
        NODE.refresh("app", tokens.refreshToken())
                .with("scope", "write")
                .send()
                .assertError(400, "invalid_scope", "allows none");
        assertThat(refresh(tokens).text("scope")).isEqualTo("read");
    }

    @Test
    void onlyTheClientsOwnRefreshTokenWillDo() {
        OAuthResponse tokens = NODE.tokens("app");
        NODE.refresh("portal", tokens.refreshToken()).send().assertError(400, "invalid_grant", "another client");
        NODE.refresh("app", tokens.accessToken()).send().assertError(400, "invalid_grant", "unknown");
        NODE.refresh("app", NODE.code(NODE.authorization("app"))).send().assertError(400, "invalid_grant", "unknown");
        refresh(tokens).assertStatus(200);
    }

    @Test
    void upkeepKeepsAnEndedGrantWhileItsLastAccessTokenCouldLive() {
        OAuthResponse tokens = NODE.tokens("app");
        Grants grants = NODE.get(Grants.class);
        String id = tokens.claims().path("grant_id").asText();
        assertThat(grants.live("local:alice", "app", null, 100))
                .extracting(live -> live.grant().id())
                .contains(id);

        NODE.advance(Duration.ofHours(12 + 24));
        grants.deleteExpired();
        assertThat(grants.live("local:alice", "app", null, 100)).isEmpty();
        refresh(tokens).assertError(400, "invalid_grant", "expired");

        NODE.advance(Duration.ofHours(2));
        grants.deleteExpired();
        refresh(tokens).assertError(400, "invalid_grant", "unknown");
    }
}
