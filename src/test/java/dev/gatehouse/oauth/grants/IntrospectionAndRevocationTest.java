package dev.gatehouse.oauth.grants;

import static dev.gatehouse.oauth.OAuthNode.ISSUER;
import static dev.gatehouse.oauth.OAuthNode.OFFICE;
import static dev.gatehouse.oauth.OAuthNode.WIKI;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.gatehouse.oauth.OAuthNode;
import dev.gatehouse.oauth.OAuthResponse;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.tokens.Revocations;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** RFC 7662 and RFC 7009. They are tested together, because introspection is how a server sees a revocation. */
class IntrospectionAndRevocationTest {
    private static final String INACTIVE = "{\"active\":false}";

    @RegisterExtension
    static final OAuthNode NODE = new OAuthNode();

    private static void assertInactive(String asker, String token) {
        assertThat(NODE.introspect(asker, token).assertStatus(200).body()).isEqualTo(INACTIVE);
    }

    @Test
    void aServerSeesTheClaimsOfItsToken() {
        OAuthResponse tokens = NODE.tokens("app");
        assertThat(NODE.introspect("wiki-server", tokens.accessToken()).json())
                .isEqualTo(tokens.claims().put("active", true).put("token_type", "Bearer"));
    }

    @Test
    void aClientLearnsOnlyOfItsOwnTokensAndThoseOfTheServersItIntrospects() {
        String robots = NODE.clientCredentials("robot").send().accessToken();
        assertThat(NODE.introspect("robot", robots).text("active")).isEqualTo("true");
        assertInactive("portal", robots);

        OAuthResponse registered =
                NODE.registration("{\"grant_types\": [\"client_credentials\"]}").send();
        OAuthResponse answer = NODE.post("/oauth/introspect", registered.text("client_id"))
                .with("client_secret", registered.text("client_secret"))
                .with("token", robots)
                .send();
        assertThat(answer.body()).isEqualTo(INACTIVE);
    }

    @Test
    void onlyAnAuthenticatedClientMayIntrospect() {
        String token = NODE.tokens("app").accessToken();
        NODE.introspect("app", token).assertError(401, "invalid_client", "secret or keys");
        NODE.introspect(null, token).assertError(401, "invalid_client", "names no client");
        NODE.introspect("wiki-server", null).assertError(400, "invalid_request", "'token' is missing");
    }

    @Test
    void anythingButAnAccessTokenOfThisGatehouseIsInactive() {
        assertInactive("wiki-server", "nonsense");
        assertInactive("wiki-server", "not.a.jwt");
        assertInactive("portal", NODE.code(NODE.authorization("portal")));
        assertInactive(
                "portal",
                NODE.tokens(NODE.authorization("portal").with("scope", "openid"))
                        .text("id_token"));
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "localAccounts: [{name: alice, enabled: false}]",
                "clients: [{name: app, enabled: false}]",
                "serverWorkloads: [{name: wiki, enabled: false}]",
                "accessPolicies: [{name: staff-to-wiki, enabled: false}]",
                "accessPolicies: [{name: staff-to-wiki, scopes: [read]}]",
                "accessPolicies: [{name: staff-to-wiki, requireDpop: true}]"
            })
    void aTokenIsActiveOnlyWhilePolicyWouldAllowIt(String change) {
        String token = NODE.tokens("app").accessToken();
        NODE.change(change);
        assertInactive("wiki-server", token);
        NODE.undoChanges();
        assertThat(NODE.isActive(token)).isTrue();
    }

    @Test
    void conditionsOnPlaceAreLeftOutBecauseTheServerAsksAndNotTheClient() {
        NODE.change("accessPolicies: [{name: robots-to-wiki, accessConditions: [office]}]");
        assertThat(NODE.isActive(
                        NODE.clientCredentials("robot").from(OFFICE).send().accessToken()))
                .isTrue();
    }

    @Test
    void aRefreshTokenIsActiveOnlyToItsOwnClientAndUntilItIsUsed() {
        String token = NODE.tokens("portal").refreshToken();
        assertThat(NODE.introspect("portal", token).json()).isEqualTo(Json.parseObject("""
                {"active": true, "type": "refresh", "iss": "%s", "sub": "alice", "idp": "local", "client_id": "portal",
                 "scope": "read write", "aud": ["%s"], "iat": %d, "exp": %d}
                """.formatted(
                        ISSUER, WIKI, NODE.epochSecond(), NODE.epochSecond() + 12 * 3600)
                .getBytes(UTF_8)));
        assertInactive("wiki-server", token);

        NODE.refresh("portal", token).send().assertStatus(200);
        assertInactive("portal", token);
    }

    @Test
    void aRefreshTokenIsInactiveWhenPolicyOrTimeHasEndedIt() {
        String token = NODE.tokens("portal").refreshToken();
        NODE.disable("localAccounts", "alice");
        assertInactive("portal", token);
        NODE.undoChanges();
        NODE.advance(Duration.ofHours(12));
        assertInactive("portal", token);
    }

    @Test
    void aRevokedAccessTokenEndsAlone() {
        OAuthResponse first = NODE.tokens("app");
        OAuthResponse second = NODE.refresh("app", first.refreshToken()).send();

        assertThat(NODE.revoke("app", first.accessToken()).assertStatus(200).body())
                .isEmpty();

        assertInactive("wiki-server", first.accessToken());
        assertThat(NODE.isActive(second.accessToken())).isTrue();
        NODE.refresh("app", second.refreshToken()).send().assertStatus(200);
    }

    @Test
    void aRevokedRefreshTokenTakesItsGrantWithIt() {
        OAuthResponse first = NODE.tokens("portal");
        OAuthResponse second = NODE.refresh("portal", first.refreshToken()).send();

        NODE.revoke("portal", second.refreshToken()).assertStatus(200);

        assertInactive("wiki-server", first.accessToken());
        assertInactive("wiki-server", second.accessToken());
        assertInactive("portal", second.refreshToken());
        NODE.refresh("portal", first.refreshToken()).send().assertError(400, "invalid_grant", "revoked");
    }

    @Test
    void onlyItsOwnAuthenticatedClientMayRevokeAToken() {
        OAuthResponse tokens = NODE.tokens("portal");
        NODE.revoke("app", tokens.accessToken()).assertError(400, "invalid_grant", "another client");
        NODE.revoke("app", tokens.refreshToken()).assertError(400, "invalid_grant", "another client");
        NODE.post("/oauth/revoke", "portal")
                .with("client_secret", null)
                .with("token", tokens.refreshToken())
                .send()
                .assertError(401, "invalid_client", "must authenticate");
        assertThat(NODE.isActive(tokens.accessToken())).isTrue();
    }

    @Test
    void revokingWhatIsUnknownOrAlreadyRevokedSucceedsAndIsNotRecorded() {
        OAuthResponse tokens = NODE.tokens("app");
        int before = NODE.events("token.revoked").size();
        for (String token : List.of(
                "unknown", tokens.accessToken(), tokens.accessToken(), tokens.refreshToken(), tokens.refreshToken())) {
            NODE.revoke("app", token).assertStatus(200);
        }
        assertThat(NODE.events("token.revoked")).hasSize(before + 2);
    }

    @Test
    void upkeepKeepsARevocationForAsLongAsTheTokenLives() {
        NODE.change("credentialProviders: [{name: token, lifetime: 24h, refreshLifetime: null}]");
        String revoked = NODE.clientCredentials("robot").send().accessToken();
        String untouched = NODE.clientCredentials("robot").send().accessToken();
        NODE.revoke("robot", revoked);

        NODE.advance(Duration.ofHours(24).minusSeconds(1));
        NODE.get(Revocations.class).deleteExpired();

        assertInactive("wiki-server", revoked);
        assertThat(NODE.isActive(untouched)).isTrue();
    }
}
