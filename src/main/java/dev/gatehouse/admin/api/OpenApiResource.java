package dev.gatehouse.admin.api;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.config.ConfigSchema;
import dev.gatehouse.config.ConfigText;
import dev.gatehouse.config.Problems;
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
            schemas.set(name, ConfigSchema.OF_API.entryOf(kind));
            schemas.withObject("/Configuration/properties")
                    .putObject(kind.key())
                    .put("type", "array")
                    .putObject("items")
                    .put("$ref", "#/components/schemas/" + name);
        }
        return document;
    }
}
