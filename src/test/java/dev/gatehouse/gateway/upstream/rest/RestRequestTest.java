package dev.gatehouse.gateway.upstream.rest;

import static dev.gatehouse.testing.TestJson.json;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.gatehouse.platform.json.Json;
import java.net.URLDecoder;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RestRequestTest {
    private static final Map<String, String> VALUES =
            Map.of("text", "'a b'", "list", "['a', 2]", "object", "{'R': 1, 'G': 'x,y'}");

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            path  |                                        | text   | /v2/p/a%20b?tenant=a
            path  |                                        | list   | /v2/p/a,2?tenant=a
            path  |                                        | object | /v2/p/R,1,G,x%2Cy?tenant=a
            path  | explode: true                          | object | /v2/p/R=1,G=x%2Cy?tenant=a
            path  | style: label                           | list   | /v2/p/.a,2?tenant=a
            path  | style: label, explode: true            | list   | /v2/p/.a.2?tenant=a
            path  | style: matrix                          | list   | /v2/p/;v=a,2?tenant=a
            path  | style: matrix, explode: true           | list   | /v2/p/;v=a;v=2?tenant=a
            path  | style: matrix, explode: true           | object | /v2/p/;R=1;G=x%2Cy?tenant=a
            query |                                        | text   | /v2/p?tenant=a&v=a%20b
            query |                                        | list   | /v2/p?tenant=a&v=a&v=2
            query |                                        | object | /v2/p?tenant=a&R=1&G=x%2Cy
            query | explode: false                         | list   | /v2/p?tenant=a&v=a,2
            query | style: spaceDelimited                  | list   | /v2/p?tenant=a&v=a%202
            query | style: pipeDelimited                   | list   | /v2/p?tenant=a&v=a%7C2
            query | style: deepObject, explode: true       | object | /v2/p?tenant=a&v%5BR%5D=1&v%5BG%5D=x%2Cy
            query | content: {application/json: {}}        | list   | /v2/p?tenant=a&v=%5B%22a%22%2C2%5D
            """)
    void aParameterIsWrittenInItsStyle(String place, String keys, String value, String target) {
        TestApi api = TestApi.of(
                "'/p%s': {get: {servers: [{url: 'https://other.example'}], parameters: [{name: v, in: %s, %s}]}}"
                        .formatted(place.equals("path") ? "/{v}" : "", place, keys == null ? "" : keys));
        assertThat(api.request(json("{'v': " + VALUES.get(value) + "}")).target())
                .isEqualTo(target);
    }

    @Test
    void noValueLeavesItsSegment() {
        TestApi api = TestApi.of("'/files/{name}/raw': {get: {parameters: [{name: name, in: path}]}}");
        List<String> pieces = List.of(
                ".", "..", "/", "\\", "%2e", "%2F", "?", "#", ";", "@", ":", "a", " ", "\r\n", "é", "\ud83d", "{name}");
        Random random = new Random(1);
        int sent = 0;
        for (int i = 0; i < 3000; i++) {
            String value = random.ints(random.nextInt(5), 0, pieces.size())
                    .mapToObj(pieces::get)
                    .collect(Collectors.joining());
            try {
                String target = api.request(Json.object().put("name", value)).target();
                assertThat(target).as(value).matches("/v2/files/[\\w.~%-]+/raw\\?tenant=a");
                assertThat(URLDecoder.decode(target, UTF_8).replace('\\', '/')).doesNotContain("/../", "/./");
                sent++;
            } catch (BadArgument refused) {
                assertThat(value).as("only dots and nothing at all are refused").matches("(?s)|.*(\\.|%2e).*");
            }
        }
        assertThat(sent).isGreaterThan(1500);
    }

    @Test
    void noArgumentSetsACredentialOrSteersTheRequest() {
        TestApi api = TestApi.of("""
                /p: {get: {parameters: [{name: x_api_key, in: header, required: true}, {name: API_KEY, in: query}, {name: Host, in: header},
                  {name: X-HTTP-Method-Override, in: header}, {name: X-Own, in: header}, {name: tenant, in: query}, {name: X-Trace, in: header},
                  {name: filter, in: query}, {name: limit, in: query}]}}""", "components: {securitySchemes: {a: {type: apiKey, in: header, name: X-Own}}}");
        assertThat(api.onlyTool().at("/inputSchema/properties").fieldNames())
                .toIterable()
                .containsExactly("X-Trace", "filter", "limit");
        assertThat(api.request(json("{'X-Trace': ['a', 'b']}")).headers())
                .containsEntry("X-Trace", "a,b")
                .containsEntry("X-Api-Key", "secret");
        for (String arguments : List.of(
                "{'x_api_key': 'a'}",
                "{'X-Trace': 'a\\r\\nHost: b'}",
                "{'filter': {'api_key': 'a'}}",
                "{'filter': {'tenant': 'b'}}",
                "{'filter': {'limit': 9}}",
                "{'filter': {'_method': 'DELETE'}}")) {
            assertThatThrownBy(() -> api.request(json(arguments))).as(arguments).isInstanceOf(BadArgument.class);
        }
    }

    @Test
    void noArgumentAddsAParameterThatTheDocumentLacks() {
        TestApi api = TestApi.of("""
        /p: {get: {parameters: [{name: q, in: query, schema: {type: string}}, {name: own, in: query},
          {name: page, in: query, schema: {type: object, properties: {size: {type: integer}}}}]}}""", "components: {securitySchemes: {a: {type: apiKey, in: header, name: Own}}}");
        assertThat(api.request(json("{'page': {'size': 5}, 'own': 'x'}")).target())
                .endsWith("&own=x&size=5");
        for (String arguments : List.of("{'q': {'sudo': 'root'}}", "{'page': {'sudo': 'root'}}")) {
            assertThatThrownBy(() -> api.request(json(arguments)))
                    .hasMessageContaining("must not have the member 'sudo'");
        }
    }

    @Test
    void aBodyIsJsonAFormOrText() {
        String post = "/p: {post: {requestBody: {required: true, content: {%s}}}}";
        TestApi either = TestApi.of(post.formatted(
                "application/xml: {}, application/x-www-form-urlencoded: {}, application/merge-patch+json: {}"));
        assertThat(either.body("{'body': {'a': 1.50}}")).isEqualTo("{\"a\":1.50}");
        assertThat(either.request(json("{'body': []}")).headers())
                .containsEntry("Content-Type", "application/merge-patch+json");
        assertThatThrownBy(() -> either.body("{}")).hasMessageContaining("'body' is missing");
        assertThat(TestApi.of(
                                post.formatted(
                                        "application/x-www-form-urlencoded: {encoding: {m: {style: deepObject, explode: true}}}"))
                        .body("{'body': {'a': 'x&y=é', 'l': [1, 2], 'm': {'k': [true]}, 'o': {'k': 1}, 'n': null}}"))
                .isEqualTo("a=x%26y%3D%C3%A9&l=1&l=2&m%5Bk%5D%5B0%5D=true&o=%7B%22k%22%3A1%7D");
        assertThat(TestApi.of(post.formatted("text/plain: {}")).body("{'body': 'é'}"))
                .isEqualTo("é");
        assertThat(TestApi.of(post.formatted(
                                "multipart/form-data: {schema: {properties: {f: {type: string, format: binary}}}}"))
                        .body("{'body': {'f': 'text'}}"))
                .matches(
                        "--(\\w+)\r\nContent-Disposition: form-data; name=\"f\"; filename=\"f\"\r\n\r\ntext\r\n--\\1--\r\n");
    }
}
