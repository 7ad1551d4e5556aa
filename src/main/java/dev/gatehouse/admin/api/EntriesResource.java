package dev.gatehouse.admin.api;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.admin.ConfigService;
import dev.gatehouse.config.ConfigText;
import dev.gatehouse.config.Item;
import dev.gatehouse.config.Problems;
import dev.gatehouse.config.Spelling;
import dev.gatehouse.config.StoredSecrets;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.http.Bodies;
import dev.gatehouse.platform.http.Params;
import dev.gatehouse.platform.http.Reply;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.ServerWorkload;
import jakarta.annotation.security.RolesAllowed;
import jakarta.enterprise.context.ApplicationScoped;
import jakarta.inject.Inject;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.ws.rs.DELETE;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.PUT;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.PathParam;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.Response;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Create, read, update and delete, the same for each kind of configuration. */
@Path("api/v1/{kind:[A-Za-z-]+}")
@ApplicationScoped
@RolesAllowed({ServerWorkload.ADMIN_SCOPE, ServerWorkload.AUDITOR_SCOPE})
public class EntriesResource {
    @Inject
    ConfigService config;

    @Inject
    Settings settings;

    @GET
    public Response list(@PathParam("kind") String kind) {
        return Reply.json(Map.of(
                        "items",
                        config.list(kindOf(kind)).stream()
                                .map(StoredSecrets::redacted)
                                .toList()))
                .toResponse();
    }

    @POST
    @RolesAllowed(ServerWorkload.ADMIN_SCOPE)
    public Response create(@PathParam("kind") String kind, @Context HttpServletRequest request) {
        Problems problems = new Problems();
        Item item = read(kindOf(kind), null, request, problems);
        config.apply(ApiFilter.admin(request), ConfigService.creating(List.of(item), problems));
        return entry(201, item.kind(), item.name())
                .withHeader("Location", settings.baseUrl() + "/api/v1/" + item.id())
                .toResponse();
    }

    @GET
    @Path("{name}")
    public Response get(@PathParam("kind") String kind, @PathParam("name") String name) {
        return entry(200, kindOf(kind), name).toResponse();
    }

    @PUT
    @RolesAllowed(ServerWorkload.ADMIN_SCOPE)
    @Path("{name}")
    public Response update(
            @PathParam("kind") String kind, @PathParam("name") String name, @Context HttpServletRequest request) {
        Problems problems = new Problems();
        Item item = read(kindOf(kind), name, request, problems);
        config.get(item.kind(), name);
        if (request.getHeader("If-Match") == null) {
            throw new Refusal(
                    428,
                    "precondition_required",
                    "Send the ETag that you read as If-Match, or * to overwrite whatever is there.");
        }
        config.apply(ApiFilter.admin(request), ConfigService.updating(item, Etags.expected(request), problems));
        return entry(200, item.kind(), name).toResponse();
    }

    @DELETE
    @RolesAllowed(ServerWorkload.ADMIN_SCOPE)
    @Path("{name}")
    public Response delete(
            @PathParam("kind") String kind, @PathParam("name") String name, @Context HttpServletRequest request) {
        config.apply(ApiFilter.admin(request), ConfigService.deleting(kindOf(kind), name, Etags.expected(request)));
        return Reply.empty(204).toResponse();
    }

    private Reply entry(int status, Kind kind, String name) {
        Item item = config.get(kind, name);
        return Reply.json(status, StoredSecrets.redacted(item)).withHeader("ETag", Etags.of(item.revision()));
    }

    private static Item read(Kind kind, @Nullable String name, HttpServletRequest request, Problems problems) {
        // Every query parameter is refused, so that a change sent with dryRun is not carried out.
        Params.ofQuery(request).only();
        JsonNode written = ConfigText.parse(Bodies.read(request, 1024 * 1024), null, problems);
        problems.throwIfAny();
        if (name != null && written instanceof ObjectNode object && !object.has("name")) {
            object.put("name", name);
        }
        Optional<Item> item = new Spelling(problems).item(kind, written, 1, false);
        if (item.isEmpty()) {
            problems.throwIfAny();
        }
        return item.filter(found -> name == null || found.name().equals(name))
                .orElseThrow(() -> Refusal.invalidRequest(
                        "The name in the body is not the one in the path. An entry cannot be renamed."));
    }

    /** serverWorkloads and server-workloads both work. */
    private static Kind kindOf(String segment) {
        return Kind.withKey(segment.replace("-", ""))
                .orElseThrow(() -> Refusal.notFound("There is nothing at this address."));
    }
}
