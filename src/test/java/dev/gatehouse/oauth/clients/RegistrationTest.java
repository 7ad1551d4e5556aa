package dev.gatehouse.oauth.clients;

import static dev.gatehouse.oauth.OAuthNode.CALLBACK;
import static dev.gatehouse.oauth.OAuthNode.ISSUER;
import static dev.gatehouse.oauth.OAuthNode.WIKI;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.oauth.OAuthNode;
import dev.gatehouse.oauth.OAuthRequest;
import dev.gatehouse.oauth.OAuthResponse;
import dev.gatehouse.oauth.TestJwt;
import dev.gatehouse.oauth.TestKey;
import dev.gatehouse.platform.json.Json;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Dynamic client registration (RFC 7591). */
class RegistrationTest {
    @RegisterExtension
    static final OAuthNode NODE = new OAuthNode();

    private static OAuthResponse register(String redirectUri) {
        return NODE.registration("""
                {"client_name": "<b>Notes</b>", "redirect_uris": ["%s"], "token_endpoint_auth_method": "none"}
                """.formatted(redirectUri)).send().assertStatus(201);
    }

    @Test
    void theDefaultsAreTheCodeFlowAndASecretThatNeverExpires() {
        OAuthResponse client = NODE.registration("""
                {"redirect_uris": ["%s"], "client_id": "portal", "client_name": null, "colour": "red"}
                """.formatted(CALLBACK)).send().assertStatus(201);

        assertThat(client.text("client_id")).startsWith("dcr_");
        assertThat(client.json().<ObjectNode>without(List.of("client_id", "client_secret")))
                .isEqualTo(Json.parseObject(
                        """
                {"redirect_uris": ["%s"], "grant_types": ["authorization_code", "refresh_token"], "response_types": ["code"],
                 "token_endpoint_auth_method": "client_secret_basic", "client_id_issued_at": %d, "client_secret_expires_at": 0}
                """.formatted(CALLBACK, NODE.epochSecond()).getBytes(UTF_8)));
        assertThat(NODE.events("client.registered").toString())
                .contains(client.text("client_id"))
                .doesNotContain(client.text("client_secret"));

        OAuthRequest redemption =
                NODE.redemption(client.text("client_id"), NODE.code(NODE.authorization(client.text("client_id"))));
        redemption.send().assertError(401, "invalid_client", "must authenticate");
        redemption.with("client_secret", client.text("client_secret")).send().assertStatus(200);
    }

    @Test
    void theConsentPageSaysThatTheClientNamedItself() {
        OAuthResponse client = register(CALLBACK);
        assertThat(client.json().has("client_secret")).isFalse();

        OAuthResponse consent = NODE.browser().signIn(NODE.authorization(client.text("client_id")), "alice");
        consent.assertPage(200, "<b>Notes</b>", "chose its name itself");
        assertThat(consent.body()).doesNotContain("<b>");
    }

    @Test
    void registeringGivesNoAccess() {
        String elsewhere = "https://elsewhere.example/callback";
        NODE.authorization(register(elsewhere).text("client_id"))
                .with("redirect_uri", elsewhere)
                .send()
                .assertPage(403, "administrator has approved");

        OAuthResponse machine = NODE.registration("""
                {"redirect_uris": ["%s"], "grant_types": ["client_credentials"]}
                """.formatted(CALLBACK)).send();
        NODE.clientCredentials(machine.text("client_id"))
                .with("client_secret", machine.text("client_secret"))
                .with("resource", WIKI)
                .send()
                .assertError(400, "unauthorized_client", "administrator has approved");
    }

    @Test
    void aClientMayRegisterKeysAndThePrivateHalfIsDropped() {
        TestKey key = new TestKey();
        OAuthResponse client = NODE.registration("""
                {"redirect_uris": ["%s"], "token_endpoint_auth_method": "private_key_jwt", "jwks": {"keys": [%s]}}
                """.formatted(CALLBACK, Json.write(key.privateJwk())))
                .send();
        String id = client.text("client_id");
        assertThat(client.json().at("/jwks/keys/0")).isEqualTo(Json.tree(key.publicJwk()));

        TestJwt assertion = key.jwt()
                .claim("iss", id)
                .claim("sub", id)
                .claim("aud", ISSUER)
                .claim("jti", "1")
                .claim("exp", NODE.epochSecond() + 60);
        NODE.redemption(id, NODE.code(NODE.authorization(id)))
                .with("client_assertion_type", "urn:ietf:params:oauth:client-assertion-type:jwt-bearer")
                .with("client_assertion", assertion.sign())
                .send()
                .assertStatus(200);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            {}                                             | invalid_redirect_uri    | at least one
            {"redirect_uris": ["http://app.example/back"]} | invalid_redirect_uri    | must be https
            {"redirect_uris": ["javascript:void(0)"]}      | invalid_redirect_uri    | cannot receive a code
            {"redirect_uris": "https://app.example/back"}  | invalid_redirect_uri    | must be an array
            {"grant_types": ["password"]}                  | invalid_client_metadata | no grant that Gatehouse supports
            {"response_types": ["token"]}                  | invalid_client_metadata | must include code
            {"client_name": 7}                             | invalid_client_metadata | must be a string
            {"client_name": "a", "client_name": "b"}       | invalid_client_metadata | repeated
            []                                             | invalid_client_metadata | object is expected
            """)
    void metadataThatCouldNeverWorkIsRefused(String metadata, String error, String reason) {
        NODE.registration(metadata).send().assertError(400, error, reason);
    }

    @Test
    void onlyAClientThatWasNeverUsedIsPruned() {
        String unused = register(CALLBACK).text("client_id");
        String used = register(CALLBACK).text("client_id");
        NODE.code(NODE.authorization(used));
        NODE.advance(Duration.ofDays(7).plusSeconds(1));
        String recent = register(CALLBACK).text("client_id");

        NODE.get(RegisteredClients.class).pruneUnused();

        NODE.authorization(unused).send().assertPage(400, "not registered", "It will then register anew");
        NODE.tokens(used).assertStatus(200);
        NODE.tokens(recent).assertStatus(200);
    }

    @Test
    void deletingAClientEndsItsTokens() {
        RegisteredClients clients = NODE.get(RegisteredClients.class);
        String id = register(CALLBACK).text("client_id");
        OAuthResponse tokens = NODE.tokens(id);
        assertThat(clients.list(id, 0, 10)).singleElement().matches(RegisteredClients.Registered::used);

        assertThat(clients.delete(id)).isTrue();

        assertThat(NODE.isActive(tokens.accessToken())).isFalse();
        NODE.refresh(id, tokens.refreshToken()).send().assertError(401, "invalid_client", "not registered");
        assertThat(clients.list(id, 0, 10)).isEmpty();
        assertThat(clients.delete(id)).isFalse();
    }
}
