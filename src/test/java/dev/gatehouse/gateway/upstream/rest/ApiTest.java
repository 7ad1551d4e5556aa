package dev.gatehouse.gateway.upstream.rest;

import static dev.gatehouse.testing.TestJson.json;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import dev.gatehouse.platform.json.Json;
import java.io.IOException;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.assertj.core.groups.Tuple;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ApiTest {
    private static JsonNode inputOf(String schema, String... more) {
        return TestApi.of("/p: {post: {requestBody: {content: {application/json: {schema: " + schema + "}}}}}", more)
                .onlyTool()
                .get("inputSchema");
    }

    @Test
    void eachOperationGetsANameAndItsHints() {
        List<JsonNode> tools = TestApi.of(
                        """
                '/pets/{id}': {parameters: [{$ref: '#/components/parameters/id'}], get: {}, put: {operationId: pets/update}, delete: {operationId: pets/update}}""", "components: {parameters: {id: {name: id, in: path, schema: {type: integer}}}}")
                .tools();
        assertThat(tools)
                .extracting(
                        tool -> tool.get("name").asText(),
                        tool -> tool.at("/annotations/readOnlyHint").asBoolean(),
                        tool -> tool.at("/annotations/destructiveHint").asBoolean())
                .containsExactly(
                        Tuple.tuple("get_pets_id", true, false),
                        Tuple.tuple("pets_update", false, false),
                        Tuple.tuple("delete_pets_id", false, true));
        assertThat(tools.get(0).get("inputSchema"))
                .isEqualTo(
                        json(
                                "{'type': 'object', 'properties': {'id': {'type': 'integer'}}, 'required': ['id'], 'additionalProperties': false}"));
    }

    @Test
    void argumentsGetNamesThatModelsTakeAndThatDiffer() {
        TestApi api = TestApi.of("""
                '/p/{id}': {post: {requestBody: {content: {application/json: {}}},
                  parameters: [{name: id, in: path}, {name: id, in: query}, {name: body, in: query}, {name: 'page[size]', in: query}, {name: $top, in: query}]}}""");
        assertThat(api.onlyTool().at("/inputSchema/properties").fieldNames())
                .toIterable()
                .containsExactly("id", "id_query", "body_query", "page_size", "top", "body");
        assertThat(api.request(json("{'id': 1, 'id_query': 2, 'top': 1e2}")).target())
                .isEqualTo("/v2/p/1?tenant=a&id=2&%24top=100");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            {type: string, nullable: true, enum: [NO, 2026-01-01]} | {'type': ['string', 'null'], 'enum': ['NO', '2026-01-01', null]}
            {type: [integer, 'null'], const: 1, x-mcp-header: A, example: 1} | {'type': ['integer', 'null'], 'const': 1}
            {minimum: 1, exclusiveMinimum: true, maximum: 2, exclusiveMaximum: false} | {'exclusiveMinimum': 1, 'maximum': 2}
            {type: file, required: true, pattern: '(?i)a', format: int64} | {}
            {type: array} | {'type': 'array', 'items': {}}
            {nullable: true, allOf: [{type: string}]} | {'anyOf': [{'allOf': [{'type': 'string'}]}, {'type': 'null'}]}
            {properties: {id: {readOnly: true}, a: true}, required: [id, a]} | {'properties': {'a': {}}, 'required': ['a']}
            """)
    void aSchemaBecomesJsonSchema(String given, String expected) {
        assertThat(inputOf(given).at("/properties/body")).isEqualTo(json(expected));
    }

    @Test
    void aCircleGoesThroughDefinitions() {
        JsonNode input = inputOf(
                "{$ref: '#/components/schemas/Node'}",
                "components: {schemas: {Node: {properties: {next: {$ref: '#/components/schemas/Node', description: Next}}}}}");
        JsonNode node = json("{'properties': {'next': {'$ref': '#/$defs/Node', 'description': 'Next'}}}");
        assertThat(List.of(input.at("/properties/body"), input.at("/$defs/Node")))
                .containsOnly(node);
    }

    @Test
    void whatDoublesAtEachLevelStaysSmall() {
        String byReference = IntStream.range(0, 60)
                .mapToObj(
                        n -> "s%d: {properties: {a: {$ref: '#/x/s%2$d'}, b: {$ref: '#/x/s%2$d'}}}".formatted(n, n + 1))
                .collect(Collectors.joining(", "));
        assertThat(inputOf("{$ref: '#/x/s0'}", "x: {" + byReference + ", s60: {}}")
                        .toString())
                .hasSizeLessThan(40_000);
        String byAlias = IntStream.range(1, 60)
                .mapToObj(n -> "s%d: &s%1$d {allOf: [*s%2$d, *s%2$d, *s%2$d]}".formatted(n, n - 1))
                .collect(Collectors.joining(", "));
        assertThat(inputOf("{$ref: '#/x/s59'}", "x: {s0: &s0 {}, " + byAlias + "}")
                        .toString())
                .hasSizeLessThan(40_000);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            /a: {get: {parameters: [{$ref: 'http://127.0.0.1:9/p.json#/a'}]}} | outside the document
            /a: {post: {requestBody: {content: {application/json: {schema: {$ref: 'other.yaml'}}}}}} | outside the document
            /a: {$ref: 'file:///paths.yaml'} | outside the document
            /a: {get: {parameters: [{$ref: '#/nothing'}]}} | which the document lacks
            /a: {get: {parameters: [{$ref: '#/paths/~1a/get/parameters/0'}]}} | in a circle
            /a: {get: {parameters: [{name: a, in: formData}]}} | not valid OpenAPI
            /a: {get: {parameters: [{name: a, in: cookie, required: true}]}} | needs the cookie
            /a: {put: {requestBody: {content: {application/octet-stream: {}}}}} | not JSON, a form or text
            '/a/{id}': {get: {}} | no parameter is declared for {id}
            /../admin: {get: {}} | does not stay below
            '@other.example/a': {get: {}} | does not stay below
            /a: {trace: {}} | TRACE
            """)
    void anOperationThatCannotBeMappedIsLeftOutWithItsReason(String path, String reason) {
        TestApi api = TestApi.of(path + ", /fine: {get: {}}");
        assertThat(api.tools()).hasSize(1);
        assertThat(api.api.leftOut()).singleElement().asString().contains(reason);
    }

    @ParameterizedTest
    @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE"})
    void aDocumentReadsHoweverItWasSaved(String charset) throws IOException {
        for (String text : List.of(
                "{\"openapi\": \"3.1.0\",\r\n\t\"paths\": {\"/é\": {\"get\": {}}}}",
                "---\r\nopenapi: 3.1\r\nx: &x {get: {}}\r\npaths:\r\n  /é:\r\n    <<: *x\r\n")) {
            assertThat(new TestApi(("\ufeff" + text).getBytes(charset))
                            .request(Json.object())
                            .target())
                    .isEqualTo("/v2/%C3%A9?tenant=a");
        }
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            swagger: '2.0' | Swagger 2.0
            <html></html> | does not say that it is of OpenAPI
            {"openapi": | not valid JSON, in line 1
            a: [b | not valid YAML
            """)
    void anotherDocumentIsRefusedWithTheCause(String text, String cause) {
        assertThatThrownBy(() -> new TestApi(text.getBytes(UTF_8)))
                .isInstanceOf(Unmappable.class)
                .hasMessageContaining(cause);
    }
}
