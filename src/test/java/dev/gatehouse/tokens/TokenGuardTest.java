package dev.gatehouse.tokens;

import static dev.gatehouse.oauth.OAuthNode.CALLBACK;
import static dev.gatehouse.oauth.OAuthNode.GATEWAY;
import static dev.gatehouse.oauth.OAuthNode.OFFICE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.oauth.OAuthNode;
import dev.gatehouse.oauth.OAuthRequest;
import dev.gatehouse.oauth.OAuthResponse;
import dev.gatehouse.oauth.TestJwt;
import dev.gatehouse.oauth.TestKey;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.crypto.Jwts;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.db.ClusterSync;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.policy.model.SigningAlgorithm;
import dev.gatehouse.testing.TestNode;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The check of each request to the gateway or the admin API. */
class TokenGuardTest {
    @RegisterExtension
    static final OAuthNode NODE = new OAuthNode();

    private final TokenGuard guard = NODE.get(TokenGuard.class);

    private static OAuthResponse gatewayTokens() {
        return NODE.tokens(NODE.authorization("app").with("resource", GATEWAY).with("scope", "mcp openid"));
    }

    private static OAuthRequest call(String token) {
        return NODE.request("POST", "/mcp").bearer(token);
    }

    private TokenGuard.Admission admit(OAuthRequest request) {
        return guard.admit(request.build(), "gateway", List.of(GATEWAY));
    }

    private static void assertInvalid(ThrowingCallable attempt, String reason) {
        assertThatThrownBy(attempt).hasMessageContaining(reason).isInstanceOfSatisfying(Refusal.class, refusal -> {
            assertThat(refusal.status()).isEqualTo(401);
            assertThat(refusal.code()).isEqualTo("invalid_token");
        });
    }

    /** A token that only Gatehouse itself could have made, for the checks that come after the signature. */
    private static String signedByGatehouse(String type, ObjectNode claims) {
        return NODE.get(KeyRing.class).signing(SigningAlgorithm.ES256).sign(type, claims);
    }

    @Test
    void aGoodTokenIsAdmittedWithItsUserAndPolicy() {
        String token = gatewayTokens().accessToken();
        TokenGuard.Admission admission = admit(NODE.request("POST", "/mcp").header("Authorization", "bearer " + token));

        assertThat(admission.active().caller().user().key()).isEqualTo("local:alice");
        assertThat(admission.decision().policy().name()).isEqualTo("staff-to-gateway");
        assertThat(guard.stillAdmits(admission)).isTrue();
    }

    @Test
    void aTokenAnywhereButInTheHeaderCountsAsNoneAndGetsAChallengeWithoutAnError() {
        OAuthRequest request =
                NODE.request("GET", "/mcp").with("access_token", gatewayTokens().accessToken());
        Refusal refusal = catchThrowableOfType(Refusal.class, () -> admit(request));

        assertThat(refusal.status()).isEqualTo(401);
        assertThat(TokenGuard.challenge(request.build(), refusal, Map.of("scope", "mcp")))
                .isEqualTo("Bearer scope=\"mcp\"");
    }

    @Test
    void aChallengeStaysOneWellFormedHeader() {
        Refusal refusal = new Refusal(401, "invalid_token", "A \"quote\"\r\nand a line.");
        assertThat(TokenGuard.challenge(call("token").build(), refusal, Map.of()))
                .isEqualTo("Bearer error=\"invalid_token\", error_description=\"A 'quote'??and a line.\"");
    }

    @Test
    void aTokenIsGoodOnlyAtItsOwnAudience() {
        assertInvalid(() -> admit(call(NODE.tokens("app").accessToken())), "another audience");

        OAuthRequest forOneServer = call(NODE.tokens(NODE.authorization("app").with("resource", GATEWAY + "/wiki"))
                .accessToken());
        assertInvalid(() -> admit(forOneServer), "another audience");
        assertThat(guard.admit(forOneServer.build(), "gateway", List.of(GATEWAY, GATEWAY + "/wiki"))
                        .active()
                        .token()
                        .audiences())
                .containsExactly(GATEWAY + "/wiki");
    }

    @Test
    void anAudienceAloneDoesNotOpenAServer() {
        ObjectNode claims = NODE.tokens("app").claims().put("aud", GATEWAY);
        assertInvalid(() -> admit(call(signedByGatehouse("at+jwt", claims))), "another audience");
    }

    @Test
    void aTokenThatTheGatewayMintedForAServerOpensNothingOfGatehouse() {
        String minted = signedByGatehouse("at+jwt", gatewayTokens().claims().put("via", "gateway"));
        assertInvalid(() -> admit(call(minted)), "another audience");
        NODE.request("GET", "/oauth/userinfo")
                .bearer(minted)
                .send()
                .assertError(401, "invalid_token", "Policy no longer");
    }

    @Test
    void onlyAnAccessTokenThatThisGatehouseSignedIsRead() {
        OAuthResponse tokens = gatewayTokens();
        String[] parts = tokens.accessToken().split("\\.");
        String altered = Secrets.base64Url(Json.bytes(tokens.claims().put("sub", "bob")));
        TestJwt foreign = new TestKey().jwt().header("typ", "at+jwt");
        tokens.claims().forEachEntry(foreign::claim);

        for (String token : List.of(
                tokens.refreshToken(),
                tokens.text("id_token"),
                parts[0] + "." + altered + "." + parts[2],
                foreign.sign(),
                foreign.header(
                                "kid",
                                Jwts.parse(tokens.accessToken()).getHeader().getKeyID())
                        .sign(),
                foreign.header("alg", "HS256").sign(),
                signedByGatehouse("JWT", tokens.claims()),
                signedByGatehouse("at+jwt", tokens.claims().put("iss", "https://other.example")))) {
            assertInvalid(() -> admit(call(token)), "not issued by this Gatehouse");
        }
        assertThat(admit(call(signedByGatehouse("at+jwt", tokens.claims())))
                        .active()
                        .token()
                        .clientId())
                .isEqualTo("app");
    }

    @Test
    void aTokenAndItsOpenStreamsEndWhenItExpires() {
        OAuthRequest request = call(gatewayTokens().accessToken());
        NODE.advance(Duration.ofSeconds(599));
        TokenGuard.Admission admission = admit(request);
        NODE.advance(Duration.ofSeconds(1));

        assertInvalid(() -> admit(request), "expired");
        assertThat(guard.stillAdmits(admission)).isFalse();
    }

    @ParameterizedTest
    @ValueSource(strings = {"access_token", "refresh_token"})
    void aTokenAndItsOpenStreamsEndWithARevocation(String revoked) {
        OAuthResponse tokens = gatewayTokens();
        TokenGuard.Admission admission = admit(call(tokens.accessToken()));
        NODE.revoke("app", tokens.text(revoked));

        assertInvalid(() -> admit(call(tokens.accessToken())), "revoked");
        assertThat(guard.stillAdmits(admission)).isFalse();
    }

    @Test
    void policyIsAskedAgainForEachRequestAndOpenStream() {
        OAuthRequest request = call(gatewayTokens().accessToken());
        TokenGuard.Admission admission = admit(request);
        NODE.disable("accessPolicies", "staff-to-gateway");

        assertInvalid(() -> admit(request), "switched off");
        assertThat(guard.stillAdmits(admission)).isFalse();
        assertThat(NODE.events("access.decision"))
                .last()
                .extracting(event -> event.path("stage").asText())
                .isEqualTo("resource");
    }

    @Test
    void bothTheBrowserThenAndTheClientNowMustBeInTheRightPlace() {
        String fromOutside = gatewayTokens().accessToken();
        String code = NODE.browser()
                .at(OFFICE)
                .authorize(NODE.authorization("app").with("resource", GATEWAY), "alice")
                .code();
        String fromOffice = NODE.redemption("app", code).send().accessToken();
        NODE.change("accessPolicies: [{name: staff-to-gateway, accessConditions: [office]}]");

        assertInvalid(() -> admit(call(fromOutside).from(OFFICE)), "your browser");
        assertInvalid(() -> admit(call(fromOffice)), "your client");
        assertThat(admit(call(fromOffice).from(OFFICE)).decision().scopes()).containsExactly("mcp");
    }

    @Test
    void deletingAPreRegisteredClientEndsItsTokensAlthoughItsRedirectUriStillMatches() {
        NODE.change("clients: [{name: retired, redirectUris: ['%s']}]".formatted(CALLBACK));
        String token = NODE.tokens("retired").accessToken();
        assertThat(guard.active(token).caller().clientId()).isEqualTo("retired");
        NODE.undoChanges();
        assertInvalid(() -> guard.active(token), "revoked");
    }

    @Test
    void anotherNodeAdmitsATokenAndLearnsOfItsRevocation() throws Exception {
        try (TestNode other = NODE.anotherNode()) {
            OAuthResponse tokens = gatewayTokens();
            TokenGuard othersGuard = other.get(TokenGuard.class);
            assertThat(othersGuard.active(tokens.accessToken()).caller().subject())
                    .isEqualTo("alice");

            NODE.revoke("app", tokens.refreshToken());
            other.get(ClusterSync.class).poll();
            assertInvalid(() -> othersGuard.active(tokens.accessToken()), "revoked");
        }
    }
}
