package dev.gatehouse.gateway.upstream.rest;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.collect.Iterables;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.json.JsonOutline;
import dev.gatehouse.platform.text.Text;
import io.swagger.v3.oas.models.Operation;
import io.swagger.v3.oas.models.media.Schema;
import io.swagger.v3.parser.OpenAPIV3Parser;
import io.swagger.v3.parser.core.models.SwaggerParseResult;
import java.net.URLDecoder;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * An OpenAPI document. Swagger's parser reads each operation by itself, so that one bad operation costs no other, and is never asked to
 * resolve anything, so that it fetches nothing. Schemas are kept from it: they are JSON Schema already, and its model would alter them.
 */
final class Document {
    private static final String PARKED = "#/components/schemas/";
    private static final int MAX_HOPS = 20;
    private static final int MAX_PARAMETERS = 500;

    private final List<JsonNode> parkedSchemas = new ArrayList<>();
    private final JsonNode root;

    Document(JsonNode root) {
        this.root = root;
        if (root.has("swagger")) {
            throw new Unmappable("it is of Swagger 2.0; convert it to OpenAPI 3");
        }
        if (!root.path("openapi").asText().matches("3\\.[01](\\..*)?")) {
            throw new Unmappable("it does not say that it is of OpenAPI 3.0 or 3.1");
        }
    }

    JsonNode paths() {
        return root.path("paths");
    }

    /** The names of the headers, or of the query parameters, that carry the API's own keys. */
    Stream<String> namesOfKeysIn(String place) {
        return root.at("/components/securitySchemes")
                .valueStream()
                .filter(scheme -> scheme.path("type").asText().equals("apiKey")
                        && scheme.path("in").asText().equals(place))
                .map(scheme -> scheme.path("name").asText());
    }

    /** What a reference points to. */
    JsonNode targetOf(String reference) {
        if (!reference.startsWith("#/")) {
            throw new Unmappable("it refers to " + Text.quote(reference) + ", outside the document");
        }
        JsonNode target = root.at(reference.substring(1));
        if (target.isMissingNode()) {
            target = root.at(URLDecoder.decode(reference.substring(1).replace("+", "%2B"), UTF_8));
        }
        if (target.isMissingNode()) {
            throw new Unmappable("it refers to " + Text.quote(reference) + ", which the document lacks");
        }
        return target;
    }

    /** The value itself, or what it refers to in the end. */
    JsonNode resolved(JsonNode value) {
        JsonNode target = value;
        for (int hops = 0; target.path("$ref").isTextual(); hops++) {
            if (hops == MAX_HOPS) {
                throw new Unmappable("its references lead in a circle");
            }
            target = targetOf(target.path("$ref").asText());
        }
        return target;
    }

    /** The operation with its path's parameters among its own. */
    Operation operationOf(JsonNode pathItem, String method) {
        JsonNode given = pathItem.path(method);
        ObjectNode operation = JsonOutline.open(given).retain("operationId", "summary", "description", "deprecated");
        ArrayNode parameters = operation.putArray("parameters").addAll(parametersOf(pathItem, given));
        if (given.has("requestBody")) {
            operation.set(
                    "requestBody",
                    withoutSchemas(resolved(given.path("requestBody"))).retain("description", "required", "content"));
        }
        operation.putObject("responses").putObject("default").put("description", "Any");
        ObjectNode alone = Json.object().put("openapi", "3.1.0");
        alone.putObject("info").put("title", "One operation").put("version", "1");
        alone.putObject("paths").putObject("/").set("post", operation);
        SwaggerParseResult read = new OpenAPIV3Parser().parseJsonNode(null, alone);
        Operation parsed = read.getOpenAPI() == null
                ? null
                : requireNonNull(read.getOpenAPI().getPaths().get("/")).getPost();
        if (parsed == null
                || requireNonNullElse(parsed.getParameters(), List.of()).size() != parameters.size()) {
            throw new Unmappable(
                    "a parameter is not valid OpenAPI: " + Text.line(String.join("; ", read.getMessages()), 200));
        }
        return parsed;
    }

    /** The JSON of a schema of an operation from {@link #operationOf}. Without one, any value will do. */
    JsonNode jsonOf(@Nullable Schema<?> schema) {
        return schema == null
                ? Json.object()
                : parkedSchemas.get(Integer.parseInt(schema.get$ref().substring(PARKED.length())));
    }

    private Collection<JsonNode> parametersOf(JsonNode pathItem, JsonNode operation) {
        if (pathItem.path("parameters").size() + operation.path("parameters").size() > MAX_PARAMETERS) {
            throw new Unmappable("it has more than " + MAX_PARAMETERS + " parameters");
        }
        Map<String, JsonNode> byPlaceAndName = new LinkedHashMap<>();
        for (JsonNode written : Iterables.concat(pathItem.path("parameters"), operation.path("parameters"))) {
            ObjectNode parameter = withoutSchemas(resolved(written))
                    .retain("name", "in", "description", "required", "style", "explode", "schema", "content");
            byPlaceAndName.put(
                    parameter.path("in").asText() + " " + parameter.path("name").asText(), parameter);
        }
        return byPlaceAndName.values();
    }

    /** A copy of a parameter, a body or a media type, in which each schema is a reference to its place among the parked ones. */
    private ObjectNode withoutSchemas(JsonNode holder) {
        ObjectNode copy = JsonOutline.open(holder);
        park(copy);
        if (holder.path("content").isObject()) {
            ObjectNode content = copy.putObject("content");
            holder.path("content")
                    .forEachEntry((type, media) ->
                            content.set(type, park(JsonOutline.open(media).retain("schema", "encoding"))));
        }
        return copy;
    }

    private ObjectNode park(ObjectNode holder) {
        if (holder.has("schema")) {
            parkedSchemas.add(holder.path("schema"));
            holder.putObject("schema").put("$ref", PARKED + (parkedSchemas.size() - 1));
        }
        return holder;
    }
}
