package dev.gatehouse.oauth;

import static dev.gatehouse.oauth.OAuthNode.CALLBACK;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.gatehouse.admin.AccessService;
import dev.gatehouse.admin.Admin;
import dev.gatehouse.config.Actor;
import dev.gatehouse.testing.TestNode;
import dev.gatehouse.tokens.TokenGuard;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The controls that an admin has over a client: its grants, PKCE, idle refresh tokens, and revoking all that it holds. */
class ClientControlsTest {
    @RegisterExtension
    static final OAuthNode NODE = new OAuthNode();

    private static final Admin ADMIN = new Admin(new Actor("api", null, null), true);

    private static OAuthRequest withoutPkce(String client) {
        return NODE.authorization(client).with("code_challenge", null).with("code_challenge_method", null);
    }

    @Test
    void aWorkloadsGrantTypesStopTheDeviceGrantWhateverTheClientSays() {
        NODE.change("clientWorkloads: [{name: apps, grantTypes: [authorization_code, refresh_token]}]");
        NODE.post("/oauth/device/code", "app")
                .with("resource", OAuthNode.WIKI)
                .send()
                .assertError(400, "unauthorized_client", "may not use the grant");
        NODE.refresh("app", NODE.tokens("app").refreshToken()).send().assertStatus(200);
    }

    @Test
    void aWorkloadWithoutRefreshTokenGetsNoneAndLosesThoseItHas() {
        OAuthResponse earlier = NODE.tokens("app");
        NODE.change("clientWorkloads: [{name: apps, grantTypes: [authorization_code]}]");
        assertThat(NODE.tokens("app").json().has("refresh_token")).isFalse();
        NODE.refresh("app", earlier.refreshToken()).send().assertError(400, "invalid_grant", "no longer allows");
    }

    @Test
    void aWorkloadWithoutClientCredentialsLosesItsMachineTokens() {
        String token = NODE.clientCredentials("robot").send().accessToken();
        NODE.change("clientWorkloads: [{name: robots, grantTypes: [authorization_code]}]");
        NODE.clientCredentials("robot").send().assertError(400, "unauthorized_client", "may not use the grant");
        assertThat(NODE.isActive(token)).isFalse();
    }

    @Test
    void aConfidentialClientMayBeExcusedFromPkce() {
        withoutPkce("portal").send().assertRedirectedError("invalid_request", "PKCE is required");
        NODE.change("clients: [{name: portal, requirePkce: false}]");
        String code = NODE.code(withoutPkce("portal"));
        NODE.redemption("portal", code).send().assertError(400, "invalid_grant", "had no code_challenge");
        NODE.redemption("portal", code).with("code_verifier", null).send().assertStatus(200);
    }

    @Test
    void anExcusedClientIsHeldToTheChallengeThatItSends() {
        NODE.change("clients: [{name: portal, requirePkce: false}]");
        String code = NODE.code(NODE.authorization("portal"));
        NODE.redemption("portal", code)
                .with("code_verifier", null)
                .send()
                .assertError(400, "invalid_grant", "does not match");
        NODE.authorization("portal")
                .with("code_challenge_method", "plain")
                .send()
                .assertRedirectedError("invalid_request", "S256");
    }

    @Test
    void aCodeWithoutAChallengeIsVoidOncePkceIsRequiredAgain() {
        NODE.change("clients: [{name: portal, requirePkce: false}]");
        String code = NODE.code(withoutPkce("portal"));
        NODE.undoChanges();
        NODE.redemption("portal", code)
                .with("code_verifier", null)
                .send()
                .assertError(400, "invalid_request", "code_verifier");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            clients: [{name: app, requirePkce: false}]                    | only with a secret
            clients: [{name: app, previousSecret: old}]                   | needs a secret beside it
            clientWorkloads: [{name: apps, grantTypes: []}]               | gives a first token
            credentialProviders: [{name: token, refreshIdleTimeout: 5m}]  | longer than lifetime
            """)
    void aControlThatCannotWorkIsAMistake(String change, String reason) {
        assertThatThrownBy(() -> NODE.change(change)).hasMessageContaining(reason);
    }

    @Test
    void aRefreshTokenEndsWhenItLiesIdleAndEachUseStartsTheClockAgain() {
        OAuthResponse tokens = NODE.tokens("app");
        NODE.change("credentialProviders: [{name: token, refreshIdleTimeout: 1h}]");
        for (int n = 0; n < 3; n++) {
            NODE.advance(Duration.ofMinutes(59));
            tokens = NODE.refresh("app", tokens.refreshToken()).send().assertStatus(200);
        }
        NODE.advance(Duration.ofHours(1));
        NODE.refresh("app", tokens.refreshToken()).send().assertError(400, "invalid_grant", "not used for too long");
    }

    @Test
    void revokingAClientEndsAllThatItHoldsOnEveryNodeAndNothingElse() throws Exception {
        NODE.makeAllAnew();
        String machine = NODE.clientCredentials("robot").send().accessToken();
        OAuthResponse revoked = NODE.tokens("portal");
        OAuthResponse other = NODE.tokens("app");
        AccessService access = NODE.get(AccessService.class);
        assertThat(access.revokeClient(ADMIN, "portal")).isPositive();
        assertThat(NODE.isActive(machine)).isTrue();
        assertThat(access.revokeClient(ADMIN, "robot")).isZero();

        assertThat(Stream.of(machine, revoked.accessToken(), other.accessToken())
                        .map(NODE::isActive))
                .containsExactly(false, false, true);
        try (TestNode second = NODE.anotherNode()) {
            assertThatThrownBy(() -> second.get(TokenGuard.class).active(machine))
                    .hasMessageContaining("revoked");
        }
        NODE.refresh("portal", revoked.refreshToken()).send().assertError(400, "invalid_grant", "revoked");
        NODE.browser().signIn(NODE.authorization("portal"), "alice").assertPage(200, "Allow access?");
        assertThat(NODE.isActive(NODE.clientCredentials("robot").send().accessToken()))
                .isTrue();
        NODE.advance(Duration.ofSeconds(1));
    }

    @Test
    void revokingNeedsAnAdminAndAClientThatExists() {
        AccessService access = NODE.get(AccessService.class);
        assertThatThrownBy(() -> access.revokeClient(ADMIN, "Notes App")).hasMessageContaining("nothing was revoked");
        assertThatThrownBy(() -> access.revokeClient(new Admin(ADMIN.actor(), false), "app"))
                .hasMessageContaining("auditor");
    }

    @Test
    void grantsArePagedWithoutAGapOrARepeat() {
        String client = NODE.registration(
                        "{\"redirect_uris\": [\"%s\"], \"token_endpoint_auth_method\": \"none\"}".formatted(CALLBACK))
                .send()
                .text("client_id");
        TestBrowser browser = NODE.browser();
        browser.authorize(NODE.authorization(client), "alice").code();
        for (int n = 1; n < 205; n++) {
            browser.open(NODE.authorization(client)).code();
        }
        AccessService access = NODE.get(AccessService.class);
        var first = access.grants(null, client, null);
        var second = access.grants(null, client, first.nextCursor());
        assertThat(List.of(first.items().size(), second.items().size())).containsExactly(200, 5);
        assertThat(second.items()).doesNotContainAnyElementsOf(first.items());
        assertThat(second.nextCursor()).isNull();
        assertThatThrownBy(() -> access.grants(null, client, "2")).hasMessageContaining("nextCursor");
    }
}
