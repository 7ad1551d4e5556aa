package dev.gatehouse.oauth.clients;

import static dev.gatehouse.oauth.OAuthNode.ISSUER;
import static dev.gatehouse.oauth.OAuthNode.TOKEN_ENDPOINT;
import static dev.gatehouse.oauth.OAuthNode.WIKI;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import dev.gatehouse.oauth.DocumentServer;
import dev.gatehouse.oauth.OAuthNode;
import dev.gatehouse.oauth.OAuthRequest;
import dev.gatehouse.oauth.OAuthResponse;
import dev.gatehouse.oauth.TestJwt;
import dev.gatehouse.oauth.TestKey;
import dev.gatehouse.platform.crypto.Secrets;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Each way in which a client proves who it is, tried on the client_credentials grant. */
class ClientAuthenticationTest {
    private static final TestKey KEY = new TestKey();

    @RegisterExtension
    static final DocumentServer DOCUMENTS = new DocumentServer();

    @RegisterExtension
    static final OAuthNode NODE = new OAuthNode(Map.of(), """
            clients: [{name: signer, grantTypes: [client_credentials], jwks: %s}]
            clientWorkloads: [{name: robots, clientIds: [robot, signer]}]
            """.formatted(KEY.jwks()));

    private static OAuthRequest anonymous() {
        return NODE.clientCredentials(null);
    }

    private static TestJwt assertion(TestKey key) {
        return key.jwt()
                .claim("iss", "signer")
                .claim("sub", "signer")
                .claim("aud", ISSUER)
                .claim("jti", Secrets.newId())
                .claim("exp", NODE.epochSecond() + 60);
    }

    private static OAuthRequest asserted(OAuthRequest request, TestJwt assertion) {
        return request.with("client_assertion_type", "urn:ietf:params:oauth:client-assertion-type:jwt-bearer")
                .with("client_assertion", assertion.sign());
    }

    private static OAuthResponse send(TestJwt assertion) {
        return asserted(anonymous(), assertion).send();
    }

    private static String clientOf(OAuthResponse tokens) {
        return tokens.claims().path("client_id").asText();
    }

    @Test
    void aSecretMayComeInTheHeaderOrInTheForm() {
        assertThat(clientOf(anonymous().basic("robot:robot-secret").send())).isEqualTo("robot");
        assertThat(clientOf(NODE.clientCredentials("robot").send())).isEqualTo("robot");
    }

    @ParameterizedTest
    @ValueSource(strings = {"robot:a+b:100%", "robot:a%2Bb%3A100%25"})
    void basicCredentialsMayBeFormEncodedOrNot(String credentials) {
        NODE.change("clients: [{name: robot, secret: 'a+b:100%'}]");
        assertThat(clientOf(anonymous().basic(credentials).send())).isEqualTo("robot");
    }

    @ParameterizedTest
    @CsvSource({
        "robot:wrong, secret is wrong",
        "robot:, must authenticate",
        "nobody:secret, not registered",
        "app:secret, secret is wrong",
        "signer:secret, secret is wrong",
        "robot, not of the form",
        ":robot-secret, not of the form"
    })
    void wrongBasicCredentialsGetAChallenge(String credentials, String reason) {
        OAuthResponse refusal = anonymous().basic(credentials).send().assertError(401, "invalid_client", reason);
        assertThat(refusal.header("WWW-Authenticate")).startsWith("Basic realm=");
    }

    @Test
    void basicCredentialsMustBeBase64() {
        anonymous().header("Authorization", "Basic !!!").send().assertError(401, "invalid_client", "not base64");
    }

    @Test
    void aWrongSecretInTheFormGetsNoChallengeAndIsRecordedWithoutTheSecret() {
        OAuthResponse refusal =
                NODE.clientCredentials("robot").with("client_secret", "hunter2").send();
        refusal.assertError(401, "invalid_client", "secret is wrong");
        assertThat(refusal.header("WWW-Authenticate")).isNull();
        assertThat(NODE.eventOf(refusal).toString())
                .contains("client.authentication", "robot")
                .doesNotContain("hunter2");
    }

    @Test
    void theStoredHashIsNoSecret() {
        NODE.clientCredentials("robot")
                .with("client_secret", "sha256:" + Secrets.hash("robot-secret"))
                .send()
                .assertError(401, "invalid_client", "secret is wrong");
    }

    @Test
    void aClientWithASecretOrKeysCannotActAsAPublicOne() {
        anonymous().send().assertError(401, "invalid_client", "names no client");
        anonymous().with("client_id", "robot").send().assertError(401, "invalid_client", "must authenticate");
        anonymous().with("client_id", "signer").send().assertError(401, "invalid_client", "must authenticate");
    }

    @Test
    void aRequestHasOneClientAndOneWayToProveIt() {
        NODE.clientCredentials("robot")
                .basic("robot:robot-secret")
                .send()
                .assertError(400, "invalid_request", "more than one way");
        anonymous()
                .with("client_id", "portal")
                .basic("robot:robot-secret")
                .send()
                .assertError(401, "invalid_client", "names another client");
        anonymous()
                .basic("robot:robot-secret")
                .basic("portal:portal-secret")
                .send()
                .assertError(400, "invalid_request", "repeated");
    }

    @ParameterizedTest
    @ValueSource(strings = {ISSUER, TOKEN_ENDPOINT})
    void anAssertionIsGoodOnce(String audience) {
        OAuthRequest request = asserted(anonymous(), assertion(KEY).claim("aud", audience));
        assertThat(clientOf(request.send())).isEqualTo("signer");
        request.send().assertError(401, "invalid_client", "used before");
    }

    @Test
    void anAssertionIsRememberedForAsLongAsClockSkewKeepsItValid() {
        OAuthRequest request = asserted(anonymous(), assertion(KEY));
        request.send().assertStatus(200);
        NODE.advance(Duration.ofSeconds(60 + 29));
        request.send().assertError(401, "invalid_client", "used before");
    }

    @Test
    void anAssertionForAnotherEndpointWorksOnlyThere() {
        TestJwt assertion = assertion(KEY).claim("aud", ISSUER + "/oauth/revoke");
        send(assertion).assertError(401, "invalid_client", "aud claim rejected");
        asserted(NODE.post("/oauth/revoke", null), assertion)
                .with("token", "unknown")
                .send()
                .assertStatus(200);
    }

    static Stream<Arguments> faultyAssertions() {
        return Stream.of(
                arguments(assertion(new TestKey()).header("kid", KEY.thumbprint()), "Invalid signature"),
                arguments(assertion(KEY).header("alg", "none"), "not a signed JWT"),
                arguments(assertion(KEY).header("alg", "HS256"), "Another algorithm expected"),
                arguments(assertion(KEY).header("typ", "dpop+jwt"), "another kind of token"),
                arguments(assertion(KEY).claim("iss", "robot"), "iss claim"),
                arguments(assertion(KEY).claim("iss", "robot").claim("sub", "robot"), "has no keys"),
                arguments(assertion(KEY).claim("aud", List.of(ISSUER, WIKI)), "also addressed to another server"),
                arguments(assertion(KEY).claim("jti", null), "[jti]"),
                arguments(assertion(KEY).claim("exp", null), "[exp]"),
                arguments(assertion(KEY).claim("exp", NODE.epochSecond() - 31), "Expired"),
                arguments(assertion(KEY).claim("exp", NODE.epochSecond() + 3631), "more than 60 minutes"),
                arguments(assertion(KEY).claim("iat", NODE.epochSecond() + 31), "in the future"));
    }

    @ParameterizedTest(name = "{1}")
    @MethodSource("faultyAssertions")
    void aFaultyAssertionIsRefused(TestJwt assertion, String reason) {
        send(assertion).assertError(401, "invalid_client", reason);
    }

    @Test
    void anAssertionMustStateItsType() {
        asserted(anonymous(), assertion(KEY))
                .with("client_assertion_type", null)
                .send()
                .assertError(401, "invalid_client", "client_assertion_type must be");
    }

    @Test
    void aNewKeyAtTheJwksUriIsFetchedButNotOnEveryTry() {
        String jwksUri = DOCUMENTS.serve(DOCUMENTS.newUrl(), KEY.jwks());
        NODE.change("clients: [{name: signer, jwks: null, jwksUri: '%s'}]".formatted(jwksUri));
        send(assertion(KEY)).assertStatus(200);

        TestKey next = new TestKey();
        DOCUMENTS.serve(jwksUri, next.jwks());
        send(assertion(next)).assertError(401, "invalid_client", "no matching key");
        assertThat(DOCUMENTS.fetches(jwksUri)).isEqualTo(1);

        NODE.advance(Duration.ofSeconds(11));
        send(assertion(next)).assertStatus(200);
    }

    @Test
    void whyKeysCouldNotBeFetchedIsToldOnlyToTheAdmin() {
        String jwksUri = DOCUMENTS.fail(DOCUMENTS.newUrl(), 500);
        NODE.change("clients: [{name: signer, jwks: null, jwksUri: '%s'}]".formatted(jwksUri));

        OAuthResponse refusal = send(assertion(KEY)).assertError(401, "invalid_client", "could not be fetched");
        assertThat(refusal.body()).doesNotContain("HTTP 500");
        assertThat(NODE.eventOf(refusal).path("reason").asText()).contains("HTTP 500");
    }

    @Test
    void aUrlThatAClientChoseIsNotFetchedFromLoopback() {
        String jwksUri = DOCUMENTS.serve(DOCUMENTS.newUrl(), KEY.jwks());
        String client = NODE.registration("""
                {"grant_types": ["client_credentials"], "token_endpoint_auth_method": "private_key_jwt", "jwks_uri": "%s"}
                """.formatted(jwksUri)).send().text("client_id");
        OAuthResponse keys = send(assertion(KEY).claim("iss", client).claim("sub", client));
        String documentUrl = DOCUMENTS.newUrl();
        OAuthResponse document = NODE.clientCredentials(documentUrl).send();

        for (OAuthResponse refusal : List.of(keys, document)) {
            refusal.assertError(401, "invalid_client", "could not be fetched");
            assertThat(NODE.eventOf(refusal).path("reason").asText()).contains("not a public address");
        }
        assertThat(DOCUMENTS.fetches(jwksUri) + DOCUMENTS.fetches(documentUrl)).isZero();
    }
}
