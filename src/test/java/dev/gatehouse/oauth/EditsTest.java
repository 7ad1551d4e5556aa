package dev.gatehouse.oauth;

import static dev.gatehouse.oauth.OAuthNode.GATEWAY;
import static dev.gatehouse.oauth.OAuthNode.TRACKER;
import static dev.gatehouse.oauth.OAuthNode.WIKI;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.collect.Iterables;
import dev.gatehouse.admin.AccessService;
import dev.gatehouse.oauth.authorize.Consents;
import dev.gatehouse.tokens.TokenGuard;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What an edit of the configuration does to the tokens, grants, sessions and consents that exist. */
class EditsTest {
    @RegisterExtension
    static final OAuthNode NODE = new OAuthNode();

    private static String machineToken(String secret) {
        return NODE.clientCredentials("robot")
                .with("client_secret", secret)
                .send()
                .accessToken();
    }

    private static OAuthResponse refresh(String client, OAuthResponse tokens) {
        return NODE.refresh(client, tokens.refreshToken()).send();
    }

    @Test
    void anEditOfOtherKeysEndsNothing() {
        String machine = machineToken("robot-secret");
        OAuthResponse tokens = NODE.tokens("portal");
        NODE.change("""
                clients: [{name: robot, displayName: Robot}, {name: portal, displayName: Portal}]
                localAccounts: [{name: alice, displayName: Alice B.}]
                serverWorkloads: [{name: wiki, url: 'https://WIKI.example/mcp/', timeout: 5s}]
                """);
        assertThat(List.of(machine, tokens.accessToken())).allMatch(NODE::isActive);
        refresh("portal", tokens).assertStatus(200);
    }

    @Test
    void aNewSecretEndsMachineTokensAndKeepsUsersGrants() {
        String machine = machineToken("robot-secret");
        OAuthResponse tokens = NODE.tokens("portal");
        NODE.change("clients: [{name: robot, secret: new}, {name: portal, secret: new}]");

        assertThat(NODE.isActive(machine)).isFalse();
        assertThat(NODE.isActive(machineToken("new"))).isTrue();
        NODE.refresh("portal", tokens.refreshToken())
                .with("client_secret", "new")
                .send()
                .assertStatus(200);
        assertThat(NODE.events("config.changed"))
                .anyMatch(event -> event.path("ends").asText().equals("its client_credentials tokens"));
    }

    @Test
    void aRotationKeepsBothSecretsAndThenEndsWhatTheOldOneGot() {
        String before = machineToken("robot-secret");
        NODE.change("clients: [{name: robot, secret: new, previousSecret: robot-secret}]");
        String byOld = machineToken("robot-secret");
        assertThat(Iterables.getLast(NODE.events("token.issued"))
                        .path("previousSecret")
                        .asBoolean())
                .isTrue();
        String byNew = machineToken("new");
        assertThat(List.of(before, byOld, byNew)).allMatch(NODE::isActive);

        NODE.change("clients: [{name: robot, previousSecret: null}]");
        assertThat(Stream.of(before, byOld, byNew).map(NODE::isActive)).containsExactly(false, false, true);
        NODE.clientCredentials("robot").send().assertError(401, "invalid_client", "secret is wrong");
    }

    @Test
    void aClientThatIsMadeAnewHasNoOldTokensGrantsOrConsents() {
        String machine = machineToken("robot-secret");
        OAuthResponse tokens = NODE.tokens("portal");
        NODE.makeAllAnew();

        assertThat(List.of(machine, tokens.accessToken())).noneMatch(NODE::isActive);
        refresh("portal", tokens).assertError(400, "invalid_grant", "client has been changed");
        assertThat(NODE.introspect("portal", tokens.refreshToken()).text("active"))
                .isEqualTo("false");
        assertThat(NODE.get(AccessService.class).grants(null, "portal", null).items())
                .isEmpty();
        assertThat(NODE.isActive(machineToken("robot-secret"))).isTrue();
    }

    @Test
    void aClientThatLosesItsSecretLosesItsGrantsAndConsents() {
        OAuthResponse tokens = NODE.tokens("portal");
        NODE.change("clients: [{name: portal, secret: null}]");
        NODE.refresh("portal", tokens.refreshToken())
                .with("client_secret", null)
                .send()
                .assertError(400, "invalid_grant", "client has been changed");
        assertThat(NODE.isActive(tokens.accessToken())).isFalse();
        NODE.browser().signIn(NODE.authorization("portal"), "alice").assertPage(200, "Allow access?");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {"redirectUris: ['https://app.example/other']", "grantTypes: [refresh_token, client_credentials]"
            })
    void aGrantEndsWithTheWayItCameBy(String keys) {
        OAuthResponse tokens = NODE.tokens("portal");
        NODE.change("clients: [{name: portal, %s}]".formatted(keys));
        refresh("portal", tokens).assertError(400, "invalid_grant", "client has been changed");
        assertThat(NODE.isActive(tokens.accessToken())).isFalse();
    }

    @Test
    void anAccountThatIsMadeAnewInheritsNoSessionOrConsent() {
        TestBrowser browser = NODE.browser();
        browser.authorize(NODE.authorization("app"), "alice").code();
        String principal = NODE.user("alice").principal();
        NODE.makeAllAnew();

        browser.open(NODE.authorization("app")).assertPage(200, "<h1>Sign in</h1>");
        assertThat(NODE.get(Consents.class).of(NODE.user("alice"))).isEmpty();
        assertThat(NODE.user("alice").principal()).isNotEqualTo(principal);
    }

    @Test
    void aServersNewUrlEndsItsTokensEvenWithACustomAudienceOrAfterItIsChangedBack() {
        NODE.change(
                "credentialProviders: [{name: own, type: access-token, audience: wiki}]\naccessPolicies: [{name: robots-to-wiki, credentialProvider: own}]");
        String machine = machineToken("robot-secret");
        OAuthResponse tracker = NODE.tokens(NODE.authorization("app").with("resource", TRACKER));
        NODE.change("serverWorkloads: [{name: wiki, url: 'https://wiki.example/v2'}]");
        NODE.change("serverWorkloads: [{name: wiki, url: '%s'}]".formatted(WIKI));
        assertThat(NODE.isActive(machine)).isFalse();
        refresh("app", tracker).assertStatus(200);
    }

    @Test
    void aGrantForABareOriginKeepsItsServerWhenASecondOneJoinsIt() {
        OAuthResponse tokens = NODE.tokens(NODE.authorization("app").with("resource", "https://wiki.example"));
        NODE.change("serverWorkloads: [{name: second, url: 'https://wiki.example/second'}]");
        OAuthResponse again = NODE.refresh("app", tokens.refreshToken())
                .with("resource", "https://wiki.example/")
                .send();
        assertThat(again.claims().path("servers")).hasToString("[\"wiki\"]");
        refresh("app", again).assertStatus(200);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "accessPolicies: [{name: staff-to-wiki, scopes: [read]}]",
                "serverWorkloads: [{name: wiki, scopes: [read]}]"
            })
    void aGrantWithNoScopeLeftIsRefused(String cut) {
        OAuthResponse tokens = NODE.tokens(NODE.authorization("portal").with("scope", "write offline_access"));
        NODE.change(cut);
        refresh("portal", tokens).assertError(400, "invalid_grant", "any of this grant's scopes");
        assertThat(NODE.isActive(tokens.accessToken())).isFalse();
        assertThat(NODE.introspect("portal", tokens.refreshToken()).text("active"))
                .isEqualTo("false");
    }

    @Test
    void aRefreshTokenIsDescribedAsPolicyStandsNow() {
        OAuthResponse tokens = NODE.tokens("portal");
        NODE.change(
                "accessPolicies: [{name: staff-to-wiki, scopes: [read]}]\ncredentialProviders: [{name: token, refreshLifetime: 1h}]");
        ObjectNode described = NODE.introspect("portal", tokens.refreshToken()).json();
        assertThat(described.path("scope").asText()).isEqualTo("read");
        assertThat(described.path("exp").asLong()).isEqualTo(NODE.epochSecond() + 3600);
    }

    @ParameterizedTest
    @CsvSource({"mcp, scopes of this token", "pay, use the gateway"})
    void theGatewayRefusesATokenWhoseScopesPolicyHasCut(String left, String reason) {
        NODE.change("accessPolicies: [{name: hop, via: gateway, clients: ['*'], server: wiki, requireScopes: [pay]}]");
        OAuthResponse tokens = NODE.tokens(
                NODE.authorization("portal").with("resource", GATEWAY).with("scope", "mcp pay"));
        NODE.change("accessPolicies: [{name: staff-to-gateway, scopes: [%s]}]".formatted(left));

        var request = NODE.request("POST", "/mcp").bearer(tokens.accessToken()).build();
        assertThatThrownBy(() -> NODE.get(TokenGuard.class).admit(request, "gateway", List.of(GATEWAY)))
                .hasMessageContaining(reason);
        refresh("portal", tokens).assertStatus(left.equals("mcp") ? 200 : 400);
    }
}
