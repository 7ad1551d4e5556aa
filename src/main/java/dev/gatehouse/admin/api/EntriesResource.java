package dev.gatehouse.admin.api;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.admin.ConfigService;
import dev.gatehouse.admin.WarningService;
import dev.gatehouse.config.ConfigText;
import dev.gatehouse.config.Item;
import dev.gatehouse.config.Problems;
import dev.gatehouse.config.Spelling;
import dev.gatehouse.config.StoredSecrets;
import dev.gatehouse.config.warnings.Warning;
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
import java.util.Set;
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

    @Inject
    WarningService warnings;

    @GET
    public Response list(@PathParam("kind") String kind, @Context HttpServletRequest request) {
        return Reply.json(Map.of(
                        "items",
                        config.list(kindOf(kind)).stream()
                                .map(ApiFilter.admin(request)::view)
                                .map(StoredSecrets::redacted)
                                .toList()))
                .toResponse();
    }

    @POST
    @RolesAllowed(ServerWorkload.ADMIN_SCOPE)
    public Response create(@PathParam("kind") String kind, @Context HttpServletRequest request) {
        Problems problems = new Problems();
        Item item = read(kindOf(kind), null, request, problems);
        return write(request, ConfigService.creating(List.of(item), problems), 201, item)
                .withHeader("Location", settings.baseUrl() + "/api/v1/" + item.id())
                .toResponse();
    }

    @GET
    @Path("{name}")
    public Response get(
            @PathParam("kind") String kind, @PathParam("name") String name, @Context HttpServletRequest request) {
        return entry(200, ApiFilter.admin(request).view(config.get(kindOf(kind), name)), List.of())
                .toResponse();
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
        return write(request, ConfigService.updating(item, Etags.expected(request), problems), 200, item)
                .toResponse();
    }

    @DELETE
    @RolesAllowed(ServerWorkload.ADMIN_SCOPE)
    @Path("{name}")
    public Response delete(
            @PathParam("kind") String kind, @PathParam("name") String name, @Context HttpServletRequest request) {
        config.apply(ApiFilter.admin(request), ConfigService.deleting(kindOf(kind), name, Etags.expected(request)));
        return Reply.empty(204).toResponse();
    }

    /** Answers with the stored entry, its warnings, and those that the change has caused in other entries. */
    private Reply write(HttpServletRequest request, ConfigService.Edit edit, int status, Item item) {
        Set<Warning> before = Set.copyOf(warnings.current());
        config.apply(ApiFilter.admin(request), edit);
        List<Warning> caused = warnings.current().stream()
                .filter(warning -> warning.isAbout(item.kind(), item.name()) || !before.contains(warning))
                .toList();
        return entry(status, config.get(item.kind(), item.name()), caused);
    }

    private static Reply entry(int status, Item item, List<Warning> warnings) {
        ObjectNode body = StoredSecrets.redacted(item);
        return Reply.json(status, warnings.isEmpty() ? body : body.putPOJO("warnings", warnings))
                .withHeader("ETag", Etags.of(item.revision()));
    }

    private static Item read(Kind kind, @Nullable String name, HttpServletRequest request, Problems problems) {
        // Every query parameter is refused, so that a change sent with dryRun is not carried out.
        Params.ofQuery(request).only();
        JsonNode written = ConfigText.parse(Bodies.read(request, 1024 * 1024), null, problems);
        problems.throwIfAny();
        if (written instanceof ObjectNode object) {
            // The answer to one write can be sent as the next.
            object.remove("warnings");
            if (name != null && !object.has("name")) {
                object.put("name", name);
            }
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
