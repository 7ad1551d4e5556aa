package dev.gatehouse.oauth.clients;

import static dev.gatehouse.oauth.OAuthNode.CALLBACK;
import static dev.gatehouse.oauth.OAuthNode.ISSUER;
import static dev.gatehouse.testing.TestJson.json;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.oauth.DocumentServer;
import dev.gatehouse.oauth.OAuthNode;
import dev.gatehouse.oauth.OAuthRequest;
import dev.gatehouse.oauth.OAuthResponse;
import dev.gatehouse.oauth.TestBrowser;
import dev.gatehouse.oauth.TestJwt;
import dev.gatehouse.oauth.TestKey;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.settings.Setting;
import java.time.Duration;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Clients whose ID is the URL of their metadata. The node may fetch from loopback, where the documents are. */
class MetadataDocumentsTest {
    @RegisterExtension
    static final DocumentServer DOCUMENTS = new DocumentServer();

    @RegisterExtension
    static final OAuthNode NODE = new OAuthNode(Map.of(Setting.FETCH_ALLOWED_NETWORKS, "127.0.0.1/32"), "{}");

    private final String url = DOCUMENTS.newUrl();
    private final ObjectNode document = Json.object()
            .put("client_id", url)
            .put("client_name", "Published App")
            .set("redirect_uris", Json.array().add(CALLBACK));

    private void publish() {
        DOCUMENTS.serve(url, Json.write(document));
    }

    /** The cheapest request that needs a known client. */
    private OAuthResponse useClient() {
        return NODE.revoke(url, "unknown");
    }

    @Test
    void aDocumentStandsInForARegistration() {
        publish();
        TestBrowser browser = NODE.browser();
        OAuthResponse consent = browser.signIn(NODE.authorization(url), "alice");
        consent.assertPage(200, "Published App", "<dt>Published by</dt><dd>127.0.0.1</dd>");

        OAuthResponse tokens =
                NODE.redemption(url, browser.press(consent, "allow").code()).send();
        assertThat(tokens.claims().path("client_id").asText()).isEqualTo(url);
        assertThat(NODE.isActive(tokens.accessToken())).isTrue();
        assertThat(DOCUMENTS.fetches(url)).isEqualTo(1);
    }

    @Test
    void aRedirectUriThatTheDocumentLacksIsRefused() {
        document.putArray("redirect_uris").add("https://app.example/other");
        publish();
        NODE.authorization(url).send().assertPage(400, "is not one that this client registered");
    }

    @Test
    void aDocumentMayNameTheKeysThatItsClientSignsWith() {
        TestKey key = new TestKey();
        document.put("token_endpoint_auth_method", "private_key_jwt")
                .put("jwks_uri", DOCUMENTS.serve(url + "/keys", key.jwks()));
        document.putArray("grant_types").add("client_credentials");
        publish();
        NODE.change("clientWorkloads: [{name: robots, clientIds: ['%s']}]".formatted(url));

        OAuthRequest request = NODE.clientCredentials(url);
        request.send().assertError(401, "invalid_client", "must authenticate");
        TestJwt assertion = key.jwt()
                .claim("iss", url)
                .claim("sub", url)
                .claim("aud", ISSUER)
                .claim("jti", "1")
                .claim("exp", NODE.epochSecond() + 60);
        request.with("client_assertion_type", "urn:ietf:params:oauth:client-assertion-type:jwt-bearer")
                .with("client_assertion", assertion.sign());
        assertThat(request.send().claims().path("sub").asText()).isEqualTo("client:" + url);
    }

    @ParameterizedTest
    @CsvSource({
        "client_id, another, not its own URL",
        "client_name, , no client_name",
        "client_secret, secret, cannot use a client secret",
        "token_endpoint_auth_method, client_secret_post, cannot use a client secret",
        "redirect_uris, , at least one"
    })
    void anInvalidDocumentIsRefusedAndRecorded(String member, String value, String reason) {
        document.put(member, value);
        publish();
        OAuthResponse refusal = useClient().assertError(401, "invalid_client", reason);
        assertThat(NODE.eventOf(refusal).path("type").asText()).isEqualTo("client.document");
    }

    @ParameterizedTest
    @ValueSource(strings = {"", "/a/../client", "/a/%2E%2e/client", "/client#part"})
    void aUrlOfTheWrongFormIsRefused(String path) {
        NODE.revoke(DOCUMENTS.origin() + path, "unknown")
                .assertError(401, "invalid_client", "must be https and have a path");
    }

    @Test
    void aRedirectIsNotFollowed() {
        String target = DOCUMENTS.serve(DOCUMENTS.newUrl(), Json.write(document));
        DOCUMENTS.serve(url, 302, Map.of("Location", target), "{}");
        useClient().assertError(401, "invalid_client", "could not be fetched");
        assertThat(DOCUMENTS.fetches(target)).isZero();
    }

    @Test
    void anOversizedDocumentIsRefusedAndOnlyTheAdminLearnsWhy() {
        document.put("padding", "a".repeat(64 * 1024));
        publish();
        OAuthResponse refusal = useClient().assertError(401, "invalid_client", "could not be fetched");
        assertThat(refusal.body()).doesNotContain("KiB");
        assertThat(NODE.eventOf(refusal).path("reason").asText()).contains("larger than 64 KiB");
    }

    @Test
    void aDocumentIsFetchedAgainWhenItsCacheControlSaysSo() {
        DOCUMENTS.serve(url, 200, Map.of("Cache-Control", "public, max-age=60"), Json.write(document));
        useClient().assertStatus(200);
        NODE.advance(Duration.ofSeconds(59));
        useClient().assertStatus(200);
        assertThat(DOCUMENTS.fetches(url)).isEqualTo(1);
        NODE.advance(Duration.ofSeconds(1));
        useClient().assertStatus(200);
        assertThat(DOCUMENTS.fetches(url)).isEqualTo(2);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
        {'jwks': {'keys': [{'kty': 'EC', 'd': 'x'}]}}                  | private key
        {'client_secret_expires_at': 0}                                | client secret
        {'jwks': {'keys': []}, 'jwks_uri': 'https://app.example/keys'} | must not both
        {'dpop_bound_access_tokens': 'true'}                           | must be true or false
        """)
    void aDocumentThatContradictsItselfOrGivesAwayAKeyIsRefused(String members, String reason) {
        document.setAll(json(members));
        publish();
        useClient().assertError(401, "invalid_client", reason);
    }

    @Test
    void onlyStatus200IsADocument() {
        DOCUMENTS.serve(url, 203, Map.of(), Json.write(document));
        useClient().assertError(401, "invalid_client", "could not be fetched");
    }

    @Test
    void aDocumentThatDropsItsKeysDoesNotFreeTheGrantsThatTheyProtected() {
        TestKey key = new TestKey();
        document.put("token_endpoint_auth_method", "private_key_jwt")
                .set("jwks", Json.read(key.jwks(), JsonNode.class));
        publish();
        OAuthResponse tokens = signed(NODE.redemption(url, NODE.code(NODE.authorization(url))), key)
                .assertStatus(200);

        document.put("token_endpoint_auth_method", "none");
        publish();
        NODE.advance(Duration.ofMinutes(6));
        NODE.refresh(url, tokens.refreshToken()).send().assertError(400, "invalid_grant", "client has been changed");
    }

    @Test
    void aClientIsHeldToTheAlgorithmThatItNames() {
        TestKey key = new TestKey();
        document.put("token_endpoint_auth_method", "private_key_jwt")
                .put("token_endpoint_auth_signing_alg", "RS256")
                .set("jwks", Json.read(key.jwks(), JsonNode.class));
        publish();
        signed(NODE.post("/oauth/revoke", url).with("token", "unknown"), key)
                .assertError(401, "invalid_client", "signs with RS256");
    }

    private OAuthResponse signed(OAuthRequest request, TestKey key) {
        String assertion = key.jwt()
                .claim("iss", url)
                .claim("sub", url)
                .claim("aud", OAuthNode.ISSUER)
                .claim("jti", Secrets.newId())
                .claim("exp", NODE.epochSecond() + 60)
                .sign();
        return request.with("client_assertion_type", "urn:ietf:params:oauth:client-assertion-type:jwt-bearer")
                .with("client_assertion", assertion)
                .send();
    }

    @Test
    void theLastGoodCopyServesForAWeekWhileTheUrlFails() {
        publish();
        useClient().assertStatus(200);
        DOCUMENTS.fail(url, 503);

        NODE.advance(Duration.ofDays(6));
        useClient().assertStatus(200);
        useClient().assertStatus(200);
        assertThat(DOCUMENTS.fetches(url)).as("a failing URL is given a pause").isEqualTo(2);

        NODE.advance(Duration.ofDays(1).plusSeconds(1));
        useClient().assertError(401, "invalid_client", "could not be fetched");
    }

    @ParameterizedTest
    @CsvSource({"404, HTTP 404", "410, HTTP 410", "200, not its own URL"})
    void aWithdrawnDocumentLeavesNoCopyToFallBackOn(int status, String reason) {
        publish();
        useClient().assertStatus(200);
        NODE.advance(Duration.ofMinutes(5));

        DOCUMENTS.serve(url, status, Map.of(), "{}");
        useClient().assertError(401, "invalid_client", reason);
        DOCUMENTS.fail(url, 503);
        useClient().assertError(401, "invalid_client", "could not be fetched");
    }
}
