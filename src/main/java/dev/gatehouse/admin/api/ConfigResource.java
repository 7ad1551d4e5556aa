package dev.gatehouse.admin.api;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.admin.Admin;
import dev.gatehouse.admin.ConfigService;
import dev.gatehouse.admin.Replay;
import dev.gatehouse.admin.WarningService;
import dev.gatehouse.config.Change;
import dev.gatehouse.config.ConfigStore;
import dev.gatehouse.config.ConfigText;
import dev.gatehouse.config.warnings.Warning;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.http.Bodies;
import dev.gatehouse.platform.http.Params;
import dev.gatehouse.platform.http.Reply;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.policy.model.ServerWorkload;
import jakarta.annotation.security.RolesAllowed;
import jakarta.enterprise.context.ApplicationScoped;
import jakarta.inject.Inject;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.PUT;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.Response;
import java.util.List;
import java.util.Locale;

/** The configuration as one document. */
@Path("api/v1/config")
@ApplicationScoped
@RolesAllowed({ServerWorkload.ADMIN_SCOPE, ServerWorkload.AUDITOR_SCOPE})
public class ConfigResource {
    @Inject
    ConfigService config;

    @Inject
    Replay replay;

    @Inject
    WarningService warnings;

    @GET
    public Response get(@Context HttpServletRequest request) {
        ConfigStore.State state = config.state();
        return Reply.json(ConfigService.export(state, ApiFilter.admin(request)))
                .withHeader("ETag", Etags.of(state.revision()))
                .toResponse();
    }

    @GET
    @Path("warnings")
    public Response warnings() {
        return AccessResource.items(warnings.current());
    }

    @PUT
    @RolesAllowed(ServerWorkload.ADMIN_SCOPE)
    public Response put(@Context HttpServletRequest request) {
        Admin admin = ApiFilter.admin(request);
        admin.writer();
        String dryRun = Params.ofQuery(request)
                .only("dryRun")
                .get("dryRun", request.getQueryString() == null ? "false" : "")
                .toLowerCase(Locale.ROOT);
        if (!dryRun.equals("true") && !dryRun.equals("false")) {
            throw Refusal.invalidRequest("dryRun must be true or false.");
        }
        byte[] document = Bodies.read(request, ConfigText.MAX_BYTES);
        if (document.length == 0) {
            throw Refusal.invalidRequest("The body is empty. To remove everything, send {}.");
        }
        ConfigService.Edit edit = config.replacing(document, Etags.expected(request));
        if (dryRun.equals("false")) {
            List<Change> changes = config.apply(admin, edit);
            return Reply.json(report(true, changes, warnings.current())).toResponse();
        }
        ConfigStore.Plan plan = config.plan(edit);
        return Reply.json(report(false, plan.changes(), warnings.of(plan.snapshot()))
                        .putPOJO("impact", replay.impactOf(plan)))
                .toResponse();
    }

    private static ObjectNode report(boolean applied, List<Change> changes, List<Warning> warnings) {
        return Json.object()
                .put("applied", applied)
                .putPOJO("changes", changes.stream().map(Change::describe).toList())
                .putPOJO("warnings", warnings);
    }
}
