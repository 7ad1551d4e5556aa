package dev.gatehouse.tokens;

import static dev.gatehouse.oauth.OAuthNode.ISSUER;
import static dev.gatehouse.oauth.OAuthNode.TOKEN_ENDPOINT;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import dev.gatehouse.oauth.OAuthNode;
import dev.gatehouse.oauth.OAuthRequest;
import dev.gatehouse.oauth.OAuthResponse;
import dev.gatehouse.oauth.TestJwt;
import dev.gatehouse.oauth.TestKey;
import dev.gatehouse.platform.crypto.Secrets;
import java.time.Duration;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** DPoP (RFC 9449) at the token endpoint, and at userinfo as one of the resources that take a bound token. */
class DpopTest {
    private static final TestKey KEY = new TestKey();
    private static final TestKey OTHER_KEY = new TestKey();

    @RegisterExtension
    static final OAuthNode NODE = new OAuthNode();

    private static TestJwt proof() {
        return NODE.clientCredentials("robot").proof(KEY);
    }

    private static OAuthRequest tokenRequest(TestJwt proof) {
        return NODE.clientCredentials("robot").header("DPoP", proof.sign());
    }

    private static OAuthResponse boundTokens(String client) {
        String code = NODE.code(NODE.authorization(client).with("scope", "openid"));
        return NODE.redemption(client, code).provedBy(KEY).send();
    }

    private static OAuthRequest userinfo(String scheme, String token) {
        return NODE.request("GET", "/oauth/userinfo").header("Authorization", scheme + " " + token);
    }

    private static OAuthRequest provedUserinfo(String token, TestKey key, String hashedToken) {
        OAuthRequest request = userinfo("DPoP", token);
        return request.header(
                "DPoP",
                request.proof(key).claim("ath", Secrets.hash(hashedToken)).sign());
    }

    @Test
    void aProofBindsTheTokenToItsKey() {
        OAuthResponse tokens = tokenRequest(proof()).send();
        assertThat(tokens.text("token_type")).isEqualTo("DPoP");
        assertThat(tokens.claims().at("/cnf/jkt").asText()).isEqualTo(KEY.thumbprint());

        OAuthResponse seen = NODE.introspect("wiki-server", tokens.accessToken());
        assertThat(seen.text("token_type")).isEqualTo("DPoP");
        assertThat(seen.json().at("/cnf/jkt").asText()).isEqualTo(KEY.thumbprint());
    }

    @Test
    void aProofMayDifferInItsQueryAndByFiveMinutes() {
        tokenRequest(proof().claim("htu", TOKEN_ENDPOINT + "?a=b#c")).send().assertStatus(200);
        tokenRequest(proof().claim("iat", NODE.epochSecond() - 300)).send().assertStatus(200);
        tokenRequest(proof().claim("iat", NODE.epochSecond() + 300)).send().assertStatus(200);
    }

    static Stream<Arguments> faultyProofs() {
        return Stream.of(
                arguments(proof().header("typ", "JWT"), "its typ"),
                arguments(proof().header("alg", "none"), "not a signed JWT"),
                arguments(proof().header("alg", "HS256"), "algorithm is not supported"),
                arguments(proof().header("alg", "RS256"), "does not fit its algorithm"),
                arguments(proof().header("jwk", null), "no public EC or RSA key"),
                arguments(proof().header("jwk", KEY.privateJwk()), "not a signed JWT"),
                arguments(proof().header("jwk", OTHER_KEY.publicJwk()), "signature is wrong"),
                arguments(proof().claim("htm", "GET"), "its htm"),
                arguments(proof().claim("htu", ISSUER + "/oauth/revoke"), "its htu"),
                arguments(proof().claim("htu", "https://wiki.example/oauth/token"), "its htu"),
                arguments(proof().claim("iat", NODE.epochSecond() - 301), "its iat"),
                arguments(proof().claim("iat", NODE.epochSecond() + 301), "its iat"),
                arguments(proof().claim("iat", null), "its iat"),
                arguments(proof().claim("jti", null), "no jti"));
    }

    @ParameterizedTest(name = "[{index}] {1}")
    @MethodSource("faultyProofs")
    void aFaultyProofIsRefused(TestJwt proof, String reason) {
        tokenRequest(proof).send().assertError(400, "invalid_dpop_proof", reason);
    }

    @Test
    void aRequestMayHaveOnlyOneProof() {
        tokenRequest(proof()).provedBy(KEY).send().assertError(400, "invalid_dpop_proof", "several");
    }

    @Test
    void aProofIsRememberedUntilItsTimeIsOver() {
        OAuthRequest request = tokenRequest(proof().claim("iat", NODE.epochSecond() + 300));
        request.send().assertStatus(200);
        NODE.advance(Duration.ofMinutes(10));
        request.send().assertError(400, "invalid_dpop_proof", "used before");
    }

    @Test
    void aPolicyCanDemandAProof() {
        NODE.change("accessPolicies: [{name: robots-to-wiki, requireDpop: true}]");
        NODE.clientCredentials("robot").send().assertError(400, "invalid_dpop_proof", "needs a token bound to a key");
        assertThat(NODE.isActive(tokenRequest(proof()).send().accessToken())).isTrue();
    }

    @Test
    void dpopJktBindsTheCode() {
        String code = NODE.code(NODE.authorization("app").with("dpop_jkt", KEY.thumbprint()));
        NODE.redemption("app", code).send().assertError(400, "invalid_dpop_proof", "send a DPoP proof");
        NODE.redemption("app", code).provedBy(OTHER_KEY).send().assertError(400, "invalid_grant", "another DPoP key");
        NODE.redemption("app", code).provedBy(KEY).send().assertStatus(200);
    }

    @Test
    void aPublicClientsRefreshTokenIsBoundToo() {
        String token = boundTokens("app").refreshToken();
        NODE.refresh("app", token).send().assertError(400, "invalid_dpop_proof", "send a DPoP proof");
        NODE.refresh("app", token).provedBy(OTHER_KEY).send().assertError(400, "invalid_grant", "another DPoP key");
        NODE.refresh("app", token).provedBy(KEY).send().assertStatus(200);
    }

    @Test
    void aConfidentialClientMayChangeItsKey() {
        OAuthResponse tokens = NODE.refresh("portal", boundTokens("portal").refreshToken())
                .provedBy(OTHER_KEY)
                .send();
        assertThat(tokens.claims().at("/cnf/jkt").asText()).isEqualTo(OTHER_KEY.thumbprint());
    }

    @Test
    void theFirstProofAtARefreshBindsTheGrant() {
        String next = NODE.refresh("app", NODE.tokens("app").refreshToken())
                .provedBy(KEY)
                .send()
                .refreshToken();
        NODE.refresh("app", next).send().assertError(400, "invalid_dpop_proof", "send a DPoP proof");
    }

    @Test
    void aRepeatWithinTheGraceCannotBindTheGrant() {
        String first = NODE.tokens("app").refreshToken();
        String next = NODE.refresh("app", first).send().refreshToken();
        NODE.refresh("app", first).provedBy(OTHER_KEY).send().assertStatus(200);
        assertThat(NODE.refresh("app", next).send().text("token_type")).isEqualTo("Bearer");
    }

    @Test
    void aResourceTakesABoundTokenOnceForEachProof() {
        String token = boundTokens("app").accessToken();
        OAuthRequest request = provedUserinfo(token, KEY, token);
        assertThat(request.send().text("sub")).isEqualTo("alice");

        OAuthResponse replay = request.send().assertError(401, "invalid_dpop_proof", "used before");
        assertThat(replay.header("WWW-Authenticate"))
                .startsWith("DPoP ")
                .contains("error=\"invalid_dpop_proof\"", "algs=\"ES256 ");
        assertThat(NODE.eventOf(replay).path("type").asText()).isEqualTo("token.refused");
    }

    @Test
    void aResourceRefusesABoundTokenWithoutAProofOfItsKeyForThatToken() {
        String token = boundTokens("app").accessToken();
        userinfo("Bearer", token).send().assertError(401, "invalid_token", "send it with the DPoP scheme");
        userinfo("DPoP", token).send().assertError(401, "invalid_dpop_proof", "header is missing");
        userinfo("DPoP", token).provedBy(KEY).send().assertError(401, "invalid_dpop_proof", "its ath");
        provedUserinfo(token, KEY, "another token").send().assertError(401, "invalid_dpop_proof", "its ath");
        provedUserinfo(token, OTHER_KEY, token).send().assertError(401, "invalid_dpop_proof", "another key");
    }

    @Test
    void anUnboundTokenCannotPassForABoundOne() {
        String token = NODE.tokens("app").accessToken();
        provedUserinfo(token, KEY, token).send().assertError(401, "invalid_token", "send it with the Bearer scheme");
    }
}
