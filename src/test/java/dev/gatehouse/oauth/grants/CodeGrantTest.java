package dev.gatehouse.oauth.grants;

import static dev.gatehouse.oauth.OAuthNode.CALLBACK;
import static dev.gatehouse.oauth.OAuthNode.GATEWAY;
import static dev.gatehouse.oauth.OAuthNode.ISSUER;
import static dev.gatehouse.oauth.OAuthNode.OFFICE;
import static dev.gatehouse.oauth.OAuthNode.TRACKER;
import static dev.gatehouse.oauth.OAuthNode.WIKI;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.nimbusds.jwt.SignedJWT;
import dev.gatehouse.oauth.OAuthNode;
import dev.gatehouse.oauth.OAuthRequest;
import dev.gatehouse.oauth.OAuthResponse;
import dev.gatehouse.platform.crypto.Jwts;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.outbound.RemoteKeys;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Redeeming a code, and what the tokens then say. */
class CodeGrantTest {
    @RegisterExtension
    static final OAuthNode NODE = new OAuthNode();

    private final OAuthRequest authorization = NODE.authorization("app");

    @Test
    void aCodeBecomesAnAccessTokenForTheUserAndTheServer() {
        OAuthResponse tokens = NODE.redemption("app", NODE.code(authorization))
                .with("redirect_uri", CALLBACK)
                .send();

        assertThat(tokens.text("token_type")).isEqualTo("Bearer");
        assertThat(tokens.text("expires_in")).isEqualTo("600");
        assertThat(tokens.text("scope")).isEqualTo("read write");
        assertThat(tokens.header("Cache-Control")).isEqualTo("no-store");
        assertThat(tokens.json().has("id_token")).isFalse();
        assertThat(Jwts.type(Jwts.parse(tokens.accessToken()))).isEqualTo("at+jwt");
        assertThat(tokens.claims().<ObjectNode>without(List.of("jti", "grant_id")))
                .isEqualTo(Json.parseObject("""
                {"iss": "%s", "sub": "alice", "idp": "local", "aud": "%s", "client_id": "app", "type": "access",
                 "servers": ["wiki"], "scope": "read write", "iat": %d, "auth_time": %<d, "exp": %d}
                """.formatted(ISSUER, WIKI, NODE.epochSecond(), NODE.epochSecond() + 600)
                        .getBytes(UTF_8)));
        assertThat(NODE.events("token.issued"))
                .last()
                .extracting(event -> event.get("tokenId"))
                .isEqualTo(tokens.claims().get("jti"));
    }

    @Test
    void theCredentialProviderShapesTheToken() {
        NODE.change("""
                credentialProviders:
                  - {name: shaped, type: access-token, algorithm: RS256, lifetime: 1m, audience: 'urn:wiki',
                     claims: {tier: gold}, userClaims: {roles: groups, desk: room}}
                accessPolicies: [{name: staff-to-wiki, credentialProvider: shaped}]
                """);
        OAuthResponse tokens = NODE.tokens(authorization.with("scope", "read offline_access"));

        assertThat(Jwts.parse(tokens.accessToken()).getHeader().getAlgorithm()).hasToString("RS256");
        assertThat(tokens.claims().retain("aud", "tier", "roles", "desk"))
                .hasToString("{\"aud\":\"urn:wiki\",\"tier\":\"gold\",\"roles\":[\"staff\"]}");
        assertThat(tokens.text("expires_in")).isEqualTo("60");
        assertThat(tokens.text("scope")).isEqualTo("read");
        assertThat(tokens.json().has("refresh_token")).isFalse();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            code          |                              | invalid_request | is missing
            code          | unknown                      | invalid_grant   | code is unknown
            code_verifier |                              | invalid_request | is missing
            code_verifier | aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa | invalid_grant | does not match
            redirect_uri  | https://app.example/other    | invalid_grant   | redirect_uri is not the one
            resource      | https://tracker.example/mcp  | invalid_target  | not one that was granted
            scope         | write                        | invalid_scope   | was not granted
            """)
    void aRefusedRequestDoesNotUseUpTheCode(String name, String value, String error, String reason) {
        String code = NODE.code(authorization.with("scope", "read"));
        NODE.redemption("app", code).with(name, value).send().assertError(400, error, reason);
        NODE.redemption("app", code).send().assertStatus(200);
    }

    @Test
    void aShortVerifierIsRefusedAlthoughItMatches() {
        String code = NODE.code(authorization.with("code_challenge", Secrets.hash("short")));
        NODE.redemption("app", code)
                .with("code_verifier", "short")
                .send()
                .assertError(400, "invalid_grant", "43 to 128");
    }

    @Test
    void aCodeIsOnlyForItsOwnClient() {
        NODE.redemption("portal", NODE.code(authorization)).send().assertError(400, "invalid_grant", "another client");
    }

    @Test
    void aCodeLastsOneMinute() {
        String first = NODE.code(authorization);
        String second = NODE.code(authorization);
        NODE.advance(Duration.ofSeconds(59));
        NODE.redemption("app", first).send().assertStatus(200);
        NODE.advance(Duration.ofSeconds(1));
        NODE.redemption("app", second).send().assertError(400, "invalid_grant", "expired");
    }

    @Test
    void aReplayRevokesWhatTheCodeIssued() {
        String code = NODE.code(authorization);
        OAuthResponse tokens = NODE.redemption("app", code).send();
        assertThat(NODE.isActive(tokens.accessToken())).isTrue();

        OAuthResponse replay = NODE.redemption("app", code).send().assertError(400, "invalid_grant", "already used");

        assertThat(NODE.eventOf(replay).path("type").asText()).isEqualTo("token.replayed");
        assertThat(NODE.isActive(tokens.accessToken())).isFalse();
        NODE.refresh("app", tokens.refreshToken()).send().assertError(400, "invalid_grant", "revoked");
    }

    @Test
    void aReplayWithoutTheVerifierRevokesNothing() {
        String code = NODE.code(authorization);
        OAuthResponse tokens = NODE.redemption("app", code).send();
        NODE.redemption("app", code)
                .with("code_verifier", "a".repeat(43))
                .send()
                .assertError(400, "invalid_grant", "does not match");
        assertThat(NODE.isActive(tokens.accessToken())).isTrue();
    }

    @Test
    void policyIsAskedAgainWithTheClientsAddress() {
        NODE.change("accessPolicies: [{name: staff-to-wiki, accessConditions: [office]}]");
        String code =
                NODE.browser().at(OFFICE).authorize(authorization, "alice").code();
        NODE.redemption("app", code).send().assertError(400, "invalid_grant", "the network your client is on");
        NODE.redemption("app", code).from(OFFICE).send().assertStatus(200);
    }

    @Test
    void aClientWithoutTheRefreshGrantGetsNoRefreshToken() {
        NODE.change("clients: [{name: app, grantTypes: [authorization_code]}]");
        OAuthResponse tokens = NODE.tokens(authorization.with("scope", "read offline_access"));
        assertThat(tokens.json().has("refresh_token")).isFalse();
        assertThat(tokens.text("scope")).isEqualTo("read");
    }

    @Test
    void severalResourcesShareATokenUnlessOneIsNamed() {
        authorization.and("resource", TRACKER);
        assertThat(Json.strings(NODE.tokens(authorization).claims().get("aud"))).containsExactly(WIKI, TRACKER);

        OAuthResponse narrowed = NODE.redemption("app", NODE.code(authorization))
                .with("resource", TRACKER)
                .send();
        assertThat(Json.strings(narrowed.claims().get("aud"))).containsExactly(TRACKER);
        assertThat(narrowed.text("scope")).isEqualTo("issues");
    }

    @Test
    void serversWhoseTokensDifferCannotShareOne() {
        NODE.change("""
                credentialProviders: [{name: gold, type: access-token, claims: {tier: gold}}]
                accessPolicies: [{name: staff-to-tracker, credentialProvider: gold}]
                """);
        String code = NODE.code(authorization.and("resource", TRACKER));
        NODE.redemption("app", code).send().assertError(400, "invalid_target", "different kinds");
        assertThat(NODE.redemption("app", code)
                        .with("resource", WIKI)
                        .send()
                        .claims()
                        .has("tier"))
                .isFalse();
    }

    @Test
    void aGrantForTheGatewayCoversOneServersEndpointButNotTheReverse() {
        String forAll = NODE.code(authorization.with("resource", GATEWAY));
        OAuthResponse narrowed = NODE.redemption("app", forAll)
                .with("resource", GATEWAY + "/wiki")
                .send();
        assertThat(narrowed.claims().path("aud").asText()).isEqualTo(GATEWAY + "/wiki");

        String forOne = NODE.code(authorization.with("resource", GATEWAY + "/wiki"));
        NODE.redemption("app", forOne)
                .with("resource", GATEWAY)
                .send()
                .assertError(400, "invalid_target", "not one that was granted");
    }

    @Test
    void theIdTokenIsForTheClientAndHasTheNonceOnlyOnce() {
        OAuthResponse tokens =
                NODE.tokens(authorization.with("scope", "openid profile").with("nonce", "the-nonce"));
        SignedJWT idToken = Jwts.parse(tokens.text("id_token"));
        JsonNode keys = NODE.request("GET", "/.well-known/jwks.json").send().json();

        ObjectNode claims = Jwts.verify(
                idToken,
                RemoteKeys.of(keys),
                ISSUER,
                Set.of("app"),
                Set.of("exp", "auth_time"),
                Instant.ofEpochSecond(NODE.epochSecond()));
        assertThat(idToken.getHeader().getAlgorithm()).hasToString("RS256");
        assertThat(claims.path("nonce").asText()).isEqualTo("the-nonce");
        assertThat(claims.path("name").asText()).isEqualTo("Alice Archer");
        assertThat(claims.has("email")).isFalse();

        String refreshed = NODE.refresh("app", tokens.refreshToken()).send().text("id_token");
        assertThat(Jwts.claims(Jwts.parse(refreshed)).retain("sub", "nonce")).hasToString("{\"sub\":\"alice\"}");
    }

    @ParameterizedTest
    @CsvSource({
        "GET, openid, sub idp",
        "GET, openid email, sub idp email email_verified",
        "POST, openid profile, sub idp name preferred_username"
    })
    void userinfoReleasesWhatTheScopesAllow(String method, String scope, String members) {
        String token = NODE.tokens(authorization.with("scope", scope)).accessToken();
        OAuthResponse userinfo =
                NODE.request(method, "/oauth/userinfo").bearer(token).send();
        assertThat(userinfo.text("sub")).isEqualTo("alice");
        assertThat(userinfo.json().fieldNames()).toIterable().containsExactlyInAnyOrder(members.split(" "));
    }

    @Test
    void userinfoNeedsAUsersTokenWithOpenidThatPolicyStillAllows() {
        OAuthResponse anonymous = NODE.request("GET", "/oauth/userinfo").send().assertStatus(401);
        assertThat(anonymous.header("WWW-Authenticate")).isEqualTo("Bearer realm=\"Gatehouse\"");
        userinfo(NODE.tokens("app")).assertError(403, "insufficient_scope", "scope openid");
        userinfo(NODE.clientCredentials("robot").with("scope", "openid").send())
                .assertError(403, "insufficient_scope", "a user's token");

        OAuthResponse tokens = NODE.tokens(authorization.with("scope", "openid"));
        NODE.disable("accessPolicies", "staff-to-wiki");
        OAuthResponse refusal = userinfo(tokens).assertError(401, "invalid_token", "Policy no longer allows");
        assertThat(refusal.header("WWW-Authenticate")).contains("error=\"invalid_token\"");
    }

    private static OAuthResponse userinfo(OAuthResponse tokens) {
        return NODE.request("GET", "/oauth/userinfo")
                .bearer(tokens.accessToken())
                .send();
    }
}
