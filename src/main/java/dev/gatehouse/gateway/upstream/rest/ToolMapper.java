package dev.gatehouse.gateway.upstream.rest;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.base.CharMatcher;
import com.google.common.collect.ImmutableSet;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.text.Text;
import io.swagger.v3.oas.models.Operation;
import io.swagger.v3.oas.models.media.Content;
import io.swagger.v3.oas.models.media.MediaType;
import io.swagger.v3.oas.models.parameters.Parameter;
import io.swagger.v3.oas.models.parameters.RequestBody;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Makes one operation a tool: its definition, and how it is called. It throws {@link Unmappable} with the reason if it cannot. */
final class ToolMapper {
    private static final int MAX_DESCRIPTION = 2000;
    /** Models' APIs refuse a tool whose arguments have longer names, or other characters than these. */
    private static final int MAX_ARGUMENT_NAME = 56;

    private static final Set<String> READING = Set.of("GET", "HEAD", "OPTIONS");

    private final ObjectNode properties = Json.object();
    private final ArrayNode required = Json.array();
    private final List<Endpoint.Input> inputs = new ArrayList<>();
    private final Document document;
    private final Schemas schemas;
    private final Operation operation;
    private final Endpoint endpoint;

    ToolMapper(Document document, ReservedNames reserved, String method, String path, Operation operation) {
        this.document = document;
        this.operation = operation;
        schemas = new Schemas(document);
        RequestBody given = operation.getRequestBody();
        boolean hasBody = given != null && (!READING.contains(method) || Boolean.TRUE.equals(given.getRequired()));
        for (Parameter parameter : requireNonNullElse(operation.getParameters(), List.<Parameter>of())) {
            if (!reserved.covers(parameter.getIn(), String.valueOf(parameter.getName()))) {
                add(parameter, hasBody, path);
            }
        }
        Paths.check(path, inputs);
        endpoint = new Endpoint(method, path, List.copyOf(inputs), hasBody ? bodyOf(requireNonNull(given)) : null);
    }

    Endpoint endpoint() {
        return endpoint;
    }

    /** The method and path are part of it, so that pinning notices if the name comes to mean another operation. */
    ObjectNode definition(String name) {
        ObjectNode tool = Json.object().put("name", name);
        String words = Stream.of(
                        Boolean.TRUE.equals(operation.getDeprecated()) ? "Deprecated." : null,
                        operation.getSummary(),
                        operation.getDescription())
                .filter(text -> text != null && !text.isBlank())
                .distinct()
                .collect(Collectors.joining("\n\n"));
        String request = endpoint.method() + " " + endpoint.path();
        tool.put("description", words.isEmpty() ? request : SchemaKeywords.cut(words, MAX_DESCRIPTION));
        ObjectNode input = tool.putObject("inputSchema").put("type", "object").set("properties", properties);
        if (!required.isEmpty()) {
            input.set("required", required);
        }
        ObjectNode definitions = schemas.definitions();
        input.put("additionalProperties", false);
        if (!definitions.isEmpty()) {
            input.set("$defs", definitions);
        }
        tool.set("annotations", annotations());
        tool.putObject(Message.META).put("dev.gatehouse/operation", request);
        return tool;
    }

    private ObjectNode annotations() {
        String method = endpoint.method();
        ObjectNode hints = Json.object().put("readOnlyHint", READING.contains(method));
        if (READING.contains(method) || method.equals("DELETE")) {
            hints.put("destructiveHint", method.equals("DELETE"));
        }
        return hints.put("idempotentHint", !method.equals("POST") && !method.equals("PATCH"));
    }

    private void add(Parameter parameter, boolean hasBody, String path) {
        String place = parameter.getIn();
        String name = requireNonNullElse(parameter.getName(), "");
        boolean isRequired = place.equals("path") || Boolean.TRUE.equals(parameter.getRequired());
        if (place.equals("cookie") && isRequired) {
            throw new Unmappable("it needs the cookie " + Text.quote(name));
        }
        if (name.isEmpty() || (place.equals("header") && !name.matches("[\\w.-]+"))) {
            throw new Unmappable("a parameter has no name that can be sent");
        }
        if (place.equals("cookie") || (place.equals("path") && !path.contains("{" + name + "}"))) {
            return;
        }
        Content content = parameter.getContent();
        boolean isJson = content != null && !content.isEmpty();
        JsonNode given =
                document.jsonOf(isJson ? content.values().iterator().next().getSchema() : parameter.getSchema());
        ObjectNode schema = schemas.convert(given);
        SchemaKeywords.describe(schema, parameter.getDescription());
        String argument = freeName(name, place, hasBody);
        declare(argument, schema, isRequired);
        inputs.add(new Endpoint.Input(
                argument,
                name,
                place,
                isRequired,
                isJson ? Endpoint.Style.JSON : styleOf(parameter),
                membersOf(document.resolved(given))));
    }

    private static @Nullable Set<String> membersOf(JsonNode schema) {
        List<String> types = Json.strings(schema.path("type"));
        if (!types.isEmpty() && !types.contains("object")) {
            return Set.of();
        }
        boolean isOpen = !schema.has("properties")
                || schema.has("allOf")
                || schema.path("additionalProperties").isObject()
                || schema.path("additionalProperties").asBoolean();
        return isOpen ? null : ImmutableSet.copyOf(schema.path("properties").fieldNames());
    }

    private static Endpoint.Style styleOf(Parameter parameter) {
        String usual = parameter.getIn().equals("query") ? "form" : "simple";
        String style =
                parameter.getStyle() == null ? usual : parameter.getStyle().toString();
        return new Endpoint.Style(style, requireNonNullElse(parameter.getExplode(), style.equals("form")));
    }

    private String freeName(String name, String place, boolean hasBody) {
        String plain = CharMatcher.is('_').trimFrom(name.replaceAll("[^A-Za-z0-9_.-]+", "_"));
        String usable = name.matches("[A-Za-z0-9_.-]+") ? name : plain.isEmpty() ? place : plain;
        String wanted = usable.substring(0, Math.min(usable.length(), MAX_ARGUMENT_NAME));
        return Stream.concat(
                        Stream.of(wanted, wanted + "_" + place),
                        Stream.iterate(2, number -> number + 1).map(number -> wanted + "_" + number))
                .filter(candidate -> !properties.has(candidate) && !(hasBody && candidate.equals(Endpoint.BODY)))
                .findFirst()
                .orElseThrow();
    }

    private Endpoint.Body bodyOf(RequestBody body) {
        Content content = requireNonNullElse(body.getContent(), new Content());
        String mediaType = content.keySet().stream()
                .filter(type -> Endpoint.Format.of(type).isPresent())
                .min(Comparator.comparing(type -> Endpoint.Format.of(type).orElseThrow()))
                .orElseThrow(() -> new Unmappable("its body is "
                        + Text.line(content.keySet().toString(), 100) + ", and not JSON, a form or text"));
        Endpoint.Format format = Endpoint.Format.of(mediaType).orElseThrow();
        MediaType media = requireNonNullElse(content.get(mediaType), new MediaType());
        JsonNode given = document.jsonOf(media.getSchema());
        ObjectNode schema =
                format == Endpoint.Format.TEXT ? Json.object().put("type", "string") : schemas.convert(given);
        SchemaKeywords.describe(schema, body.getDescription());
        boolean isRequired = Boolean.TRUE.equals(body.getRequired());
        declare(Endpoint.BODY, schema, isRequired);
        return new Endpoint.Body(
                format,
                mediaType.contains("*") ? "application/json" : mediaType,
                isRequired,
                stylesOf(media),
                format == Endpoint.Format.MULTIPART ? filesIn(given) : Set.of());
    }

    private static Map<String, Endpoint.Style> stylesOf(MediaType media) {
        Map<String, Endpoint.Style> styles = new HashMap<>();
        if (media.getEncoding() != null) {
            media.getEncoding().forEach((field, encoding) -> {
                String style = encoding.getStyle() == null
                        ? "form"
                        : encoding.getStyle().toString();
                boolean isJson = String.valueOf(encoding.getContentType()).contains("json");
                styles.put(
                        field,
                        isJson
                                ? Endpoint.Style.JSON
                                : new Endpoint.Style(
                                        style, requireNonNullElse(encoding.getExplode(), style.equals("form"))));
            });
        }
        return Map.copyOf(styles);
    }

    private Set<String> filesIn(JsonNode schema) {
        return document.resolved(schema)
                .path("properties")
                .propertyStream()
                .filter(field -> isFile(field.getValue())
                        || isFile(document.resolved(field.getValue()).path("items")))
                .map(Map.Entry::getKey)
                .collect(Collectors.toUnmodifiableSet());
    }

    private boolean isFile(JsonNode given) {
        JsonNode schema = document.resolved(given);
        return schema.path("format").asText().equals("binary") || schema.has("contentMediaType");
    }

    private void declare(String argument, ObjectNode schema, boolean isRequired) {
        properties.set(argument, schema);
        if (isRequired) {
            required.add(argument);
        }
    }
}
