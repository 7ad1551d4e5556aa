package dev.gatehouse.oauth;

import static dev.gatehouse.oauth.OAuthNode.ISSUER;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.nimbusds.jose.jwk.JWKSet;
import com.nimbusds.openid.connect.sdk.op.OIDCProviderMetadata;
import dev.gatehouse.platform.json.Json;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class DiscoveryTest {
    @RegisterExtension
    static final OAuthNode NODE = new OAuthNode();

    private static OAuthResponse wellKnown(String name) {
        return NODE.request("GET", "/.well-known/" + name).send().assertStatus(200);
    }

    @ParameterizedTest
    @CsvSource({
        "issuer, ''",
        "authorization_endpoint, /oauth/authorize",
        "token_endpoint, /oauth/token",
        "device_authorization_endpoint, /oauth/device/code",
        "registration_endpoint, /oauth/register",
        "introspection_endpoint, /oauth/introspect",
        "revocation_endpoint, /oauth/revoke",
        "jwks_uri, /.well-known/jwks.json"
    })
    void theMetadataNamesEachEndpointUnderTheIssuer(String member, String path) {
        assertThat(wellKnown("oauth-authorization-server").text(member)).isEqualTo(ISSUER + path);
    }

    @Test
    void theMetadataOffersOnlyWhatTheEndpointsAccept() {
        ObjectNode metadata = wellKnown("oauth-authorization-server").json();
        assertThat(Json.strings(metadata.get("response_types_supported"))).containsExactly("code");
        assertThat(Json.strings(metadata.get("code_challenge_methods_supported")))
                .containsExactly("S256");
        assertThat(Json.strings(metadata.get("grant_types_supported")))
                .containsExactlyInAnyOrder(
                        "authorization_code",
                        "refresh_token",
                        "client_credentials",
                        "urn:ietf:params:oauth:grant-type:device_code",
                        "urn:ietf:params:oauth:grant-type:jwt-bearer");
        assertThat(Json.strings(metadata.get("token_endpoint_auth_methods_supported")))
                .containsExactlyInAnyOrder("none", "client_secret_basic", "client_secret_post", "private_key_jwt");
        assertThat(Json.strings(metadata.get("introspection_endpoint_auth_methods_supported")))
                .hasSize(3)
                .doesNotContain("none");
        assertThat(Json.strings(metadata.get("dpop_signing_alg_values_supported")))
                .contains("ES256")
                .allMatch(name -> name.matches("[ERP]S\\d+"));
        assertThat(metadata.path("client_id_metadata_document_supported").asBoolean())
                .isTrue();
        assertThat(metadata.path("authorization_response_iss_parameter_supported")
                        .asBoolean())
                .isTrue();
    }

    @Test
    void theOpenIdDocumentAddsToTheOAuthOne() throws Exception {
        ObjectNode oauth = wellKnown("oauth-authorization-server").json();
        OAuthResponse openId = wellKnown("openid-configuration");

        assertThat(oauth.has("userinfo_endpoint")).isFalse();
        assertThat(openId.json().properties()).containsAll(oauth.properties());
        assertThat(OIDCProviderMetadata.parse(openId.body()).getUserInfoEndpointURI())
                .hasToString(ISSUER + "/oauth/userinfo");
    }

    @Test
    void theKeySetHasOnePublicKeyOfEachAlgorithm() throws Exception {
        JWKSet keys = JWKSet.parse(wellKnown("jwks.json").body());
        assertThat(keys.getKeys())
                .extracting(key -> key.getAlgorithm().getName())
                .containsExactlyInAnyOrder("ES256", "RS256");
        assertThat(keys.containsNonPublicKeys()).isFalse();
    }

    @Test
    void onlyTheKeySetForTheAdminApiMustNotBeCached() {
        assertThat(wellKnown("jwks.json").header("Cache-Control")).isEqualTo("public, max-age=300");
        assertThat(wellKnown("jwks-now.json").header("Cache-Control")).isEqualTo("public, max-age=0");
        assertThat(wellKnown("jwks-now.json").json())
                .isEqualTo(wellKnown("jwks.json").json());
    }
}
