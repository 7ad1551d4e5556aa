package dev.gatehouse.oauth;

import static dev.gatehouse.oauth.OAuthNode.ISSUER;
import static dev.gatehouse.oauth.OAuthNode.TRACKER;
import static dev.gatehouse.oauth.OAuthNode.WIKI;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.platform.settings.Setting;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** A node whose operator has changed the defaults. */
class ChangedSettingsTest {
    @RegisterExtension
    static final DocumentServer DOCUMENTS = new DocumentServer();

    @RegisterExtension
    static final OAuthNode NODE = new OAuthNode(
            Map.of(
                    Setting.DYNAMIC_REGISTRATION, "false",
                    Setting.CLIENT_METADATA_DOCUMENTS, "false",
                    Setting.FETCH_ALLOWED_NETWORKS, "127.0.0.1/32",
                    Setting.ADVERTISE_ISS, "false",
                    Setting.REFRESH_GRACE, "0s",
                    Setting.DEFAULT_RESOURCE, TRACKER),
            "{}");

    @Test
    void whatIsSwitchedOffIsNotAdvertised() {
        ObjectNode metadata = NODE.request("GET", "/.well-known/oauth-authorization-server")
                .send()
                .json();
        assertThat(metadata.fieldNames())
                .toIterable()
                .contains("issuer")
                .doesNotContain(
                        "registration_endpoint",
                        "client_id_metadata_document_supported",
                        "authorization_response_iss_parameter_supported");
    }

    @Test
    void issIsSentAlthoughItIsNotAdvertised() {
        assertThat(NODE.browser()
                        .authorize(NODE.authorization("app"), "alice")
                        .redirect()
                        .get("iss"))
                .isEqualTo(ISSUER);
    }

    @Test
    void registrationIsRefused() {
        NODE.registration("{\"grant_types\": [\"client_credentials\"]}")
                .send()
                .assertError(403, "access_denied", "switched off");
    }

    @Test
    void aMetadataDocumentIsNotFetched() {
        String url = DOCUMENTS.newUrl();
        NODE.authorization(url).send().assertPage(400, "not registered");
        assertThat(DOCUMENTS.fetches(url)).isZero();
    }

    @Test
    void withNoGraceTheFirstRepeatRevokesTheGrant() {
        String first = NODE.tokens("app").refreshToken();
        String second = NODE.refresh("app", first).send().refreshToken();
        NODE.refresh("app", first).send().assertError(400, "invalid_grant", "already used");
        NODE.refresh("app", second).send().assertError(400, "invalid_grant", "revoked");
    }

    @Test
    void theDefaultResourceServesOnlyARequestThatNamesNone() {
        assertThat(NODE.tokens(NODE.authorization("app").with("resource", null))
                        .claims()
                        .path("aud")
                        .asText())
                .isEqualTo(TRACKER);
        assertThat(NODE.tokens("app").claims().path("aud").asText()).isEqualTo(WIKI);
    }
}
