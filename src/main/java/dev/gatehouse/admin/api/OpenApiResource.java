package dev.gatehouse.admin.api;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.config.ConfigText;
import dev.gatehouse.config.OptionSchema;
import dev.gatehouse.config.Problems;
import dev.gatehouse.config.Scalars;
import dev.gatehouse.platform.http.Reply;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.ServerWorkload;
import jakarta.annotation.security.RolesAllowed;
import jakarta.enterprise.context.ApplicationScoped;
import jakarta.inject.Inject;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.core.Response;
import java.io.IOException;
import java.io.InputStream;
import java.lang.reflect.Type;
import java.util.List;
import java.util.Map;

/** The OpenAPI document: the fixed routes from openapi.yaml, and those of each kind from the configuration's records. */
@Path("api/v1/openapi.json")
@ApplicationScoped
@RolesAllowed({ServerWorkload.ADMIN_SCOPE, ServerWorkload.AUDITOR_SCOPE})
public class OpenApiResource {
    @Inject
    Settings settings;

    @GET
    public Response get() throws IOException {
        return Reply.json(document(settings.baseUrl())).toResponse();
    }

    static ObjectNode document(String baseUrl) throws IOException {
        ObjectNode document;
        try (InputStream yaml = requireNonNull(OpenApiResource.class.getResourceAsStream("/openapi.yaml"))) {
            Problems problems = new Problems();
            document = (ObjectNode) ConfigText.parse(yaml.readAllBytes(), Map.of("BASE", baseUrl), problems);
            problems.throwIfAny();
        }
        String template = Json.write(document.remove("x-each-kind"));
        ObjectNode schemas = document.withObject("/components/schemas");
        for (Kind kind : Kind.values()) {
            String name = kind.label().replace(" ", "");
            document.withObjectProperty("paths")
                    .setAll(Json.read(
                            template.replace("KIND", kind.key())
                                    .replace("SCHEMA", name)
                                    .replace("LABEL", kind.label()),
                            ObjectNode.class));
            List<ObjectNode> variants = OptionSchema.variants(kind).entrySet().stream()
                    .map(variant -> entry(variant.getKey(), variant.getValue()))
                    .toList();
            schemas.set(
                    name, variants.size() == 1 ? variants.get(0) : Json.object().set("oneOf", Json.tree(variants)));
            schemas.withObject("/Configuration/properties")
                    .putObject(kind.key())
                    .put("type", "array")
                    .putObject("items")
                    .put("$ref", "#/components/schemas/" + name);
        }
        return document;
    }

    private static ObjectNode entry(String type, Class<?> record) {
        ObjectNode schema = schemaOf(record);
        ObjectNode properties = schema.withObjectProperty("properties");
        properties.putObject("name").put("type", "string").put("pattern", "^[a-z0-9][a-z0-9-]{0,62}$");
        properties.putObject("description").put("type", "string");
        properties.putObject("enabled").put("type", "boolean").put("default", true);
        schema.withArrayProperty("required").add("name");
        if (!type.isEmpty()) {
            properties.putObject("type").put("const", type);
            schema.withArrayProperty("required").add("type");
        }
        return schema;
    }

    private static ObjectNode schemaOf(Type type) {
        Class<?> raw = OptionSchema.rawClass(type);
        ObjectNode schema = Json.object();
        if (OptionSchema.isGroup(type)) {
            schema.put("type", "object").put("additionalProperties", false);
            for (OptionSchema option : OptionSchema.of(raw)) {
                schema.withObjectProperty("properties")
                        .set(option.key(), schemaOf(option.type()).put("description", option.explanation()));
                if (option.isRequired()) {
                    schema.withArrayProperty("required").add(option.key());
                }
            }
        } else if (raw == List.class || raw == Map.class) {
            schema.put("type", raw == List.class ? "array" : "object")
                    .set(raw == List.class ? "items" : "additionalProperties", schemaOf(OptionSchema.itemType(type)));
        } else if (raw != JsonNode.class) {
            schema.put(
                    "type",
                    Map.<Class<?>, String>of(
                                    boolean.class, "boolean", Boolean.class, "boolean", Integer.class, "integer")
                            .getOrDefault(raw, "string"));
            Scalars.choices(raw)
                    .forEach(choice -> schema.withArrayProperty("enum").add(choice));
        }
        return schema;
    }
}
