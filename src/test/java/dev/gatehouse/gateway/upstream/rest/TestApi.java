package dev.gatehouse.gateway.upstream.rest;

import static dev.gatehouse.testing.TestJson.json;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.collect.Iterables;
import dev.gatehouse.credentials.Credential;
import dev.gatehouse.gateway.upstream.http.OutgoingRequest;
import dev.gatehouse.platform.json.RawJson;
import dev.gatehouse.policy.model.ServerWorkload;
import dev.gatehouse.testing.TestJson;
import java.util.List;
import java.util.Map;

/** Maps small OpenAPI documents, and builds requests from them as the gateway does, with a key in a header and one in the query. */
final class TestApi {
    private static final Credential KEYS =
            new Credential(Map.of("X-Api-Key", "secret"), Map.of("api_key", "secret"), "key");
    private static final ServerWorkload SERVER =
            ServerWorkload.builtIn("api", "https://api.example/v2/?tenant=a", List.of());

    final Api api;

    TestApi(byte[] document) {
        api = new Api(document, ReservedNames.of(SERVER, KEYS));
    }

    /** Takes the members of paths, and further lines of the document, in YAML. */
    static TestApi of(String paths, String... more) {
        return new TestApi(("openapi: 3.0.3\npaths: {" + paths + "}\n" + String.join("\n", more)).getBytes(UTF_8));
    }

    List<JsonNode> tools() {
        return api.tools().stream().map(TestJson::treeOf).toList();
    }

    JsonNode onlyTool() {
        assertThat(api.leftOut()).isEmpty();
        return Iterables.getOnlyElement(tools());
    }

    OutgoingRequest request(JsonNode arguments) {
        Endpoint endpoint = api.endpointOf(onlyTool().get("name").asText()).orElseThrow();
        return new RestRequest(endpoint, api.reserved(), RawJson.of(arguments)).to(SERVER.url(), KEYS, Map.of());
    }

    String body(String arguments) {
        return UTF_8.decode(request(json(arguments)).content()).toString();
    }
}
