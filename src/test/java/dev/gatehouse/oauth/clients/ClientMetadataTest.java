package dev.gatehouse.oauth.clients;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.json.Json;
import java.time.Duration;
import java.util.Map;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ClientMetadataTest {
    @Test
    void aNameLosesItsInvisibleCharactersAndAScriptUrlIsDropped() {
        ObjectNode kept = accept(json("{'client_name': ' a\\u202eb\\nc ', 'logo_uri': 'javascript:void(0)'}"));
        assertThat(kept.path("client_name").asText()).isEqualTo("a?b?c");
        assertThat(kept.has("logo_uri")).isFalse();
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "{'client_name': 1}",
                "{'grant_types': ['implicit', 'refresh_token']}",
                "{'response_types': ['token']}",
                "{'token_endpoint_auth_method': 'client_secret_jwt'}",
                "{'token_endpoint_auth_method': 'private_key_jwt'}",
                "{'token_endpoint_auth_method': 'private_key_jwt', 'jwks_uri': 'http://app.example/keys'}",
                "{'token_endpoint_auth_method': 'private_key_jwt', 'jwks': {'keys': [null]}}",
                "{'token_endpoint_auth_method': 'private_key_jwt', 'jwks': {'keys': [{'kty': 'oct', 'k': 'AAAA'}]}}"
            })
    void refusesWhatCouldNeverWork(String members) {
        assertThatThrownBy(() -> accept(json(members)))
                .isInstanceOfSatisfying(
                        Refusal.class, refusal -> assertThat(refusal.code()).isEqualTo("invalid_client_metadata"));
    }

    @ParameterizedTest
    @CsvSource({
        "'', 300",
        "'public, max-age=60', 60",
        "max-age=999999, 86400",
        "s-maxage=5, 300",
        "'max-age=60, No-Cache', 0"
    })
    void aDocumentIsCachedAsItsOwnerSaysUpToADay(String cacheControl, long seconds) {
        assertThat(MetadataDocuments.freshness(cacheControl)).isEqualTo(Duration.ofSeconds(seconds));
    }

    @Property(seed = "1", tries = 500)
    void anyMembersAreRefusedOrKeptInAStableFormWithoutEmptyValues(@ForAll("members") Map<String, JsonNode> members) {
        ObjectNode kept;
        try {
            kept = accept(Json.object().setAll(members));
        } catch (Refusal refusal) {
            assertThat(refusal.code()).isIn("invalid_client_metadata", "invalid_redirect_uri");
            return;
        }
        assertThat(kept.valueStream()).noneMatch(value -> value.isNull() || "".equals(value.textValue()));
        assertThat(kept.has("unknown")).isFalse();
        assertThat(accept(kept)).isEqualTo(kept);
    }

    @Provide
    Arbitrary<Map<String, JsonNode>> members() {
        return Arbitraries.maps(
                        Arbitraries.of(
                                "client_name",
                                "scope",
                                "client_uri",
                                "contacts",
                                "grant_types",
                                "response_types",
                                "redirect_uris",
                                "token_endpoint_auth_method",
                                "jwks",
                                "jwks_uri",
                                "unknown"),
                        Arbitraries.of(
                                        "null",
                                        "''",
                                        "' '",
                                        "1",
                                        "{}",
                                        "[]",
                                        "[null]",
                                        "['']",
                                        "['code']",
                                        "['client_credentials']",
                                        "['app:/cb']",
                                        "'private_key_jwt'",
                                        "'https://app.example/a#b'")
                                .map(ClientMetadataTest::json))
                .ofMaxSize(3);
    }

    private static ObjectNode accept(JsonNode members) {
        ObjectNode sent = Json.object().set("redirect_uris", json("['https://app.example/cb']"));
        members.forEachEntry(sent::set);
        return ClientMetadata.accept(sent, "none", true);
    }

    private static JsonNode json(String singleQuoted) {
        return Json.read(singleQuoted.replace('\'', '"'), JsonNode.class);
    }
}
