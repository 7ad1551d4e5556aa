package dev.gatehouse.admin.api;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.admin.EventFilters;
import dev.gatehouse.audit.AuditSearch;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.http.Params;
import dev.gatehouse.platform.http.Reply;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.model.ServerWorkload;
import jakarta.annotation.security.RolesAllowed;
import jakarta.enterprise.context.ApplicationScoped;
import jakarta.inject.Inject;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.PathParam;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.Response;
import java.util.Optional;

/** The audit trail. */
@Path("api/v1/events")
@ApplicationScoped
@RolesAllowed({ServerWorkload.ADMIN_SCOPE, ServerWorkload.AUDITOR_SCOPE})
public class EventsResource {
    @Inject
    AuditSearch search;

    @GET
    public Response search(@Context HttpServletRequest request) {
        Params query = Params.ofQuery(request)
                .only("id", "type", "outcome", "userId", "client", "server", "tool", "from", "to", "limit", "cursor");
        String limit = query.get("limit", "100");
        if (!limit.matches("[1-9]\\d{0,3}") || Integer.parseInt(limit) > AuditSearch.MAX_PAGE) {
            throw Refusal.invalidRequest("limit must be from 1 to " + AuditSearch.MAX_PAGE + ".");
        }
        AuditSearch.Page page = search.search(EventFilters.parse(query::get), Integer.parseInt(limit));
        ObjectNode body = Json.object().putPOJO("events", page.events());
        Optional.ofNullable(page.nextCursor()).ifPresent(cursor -> body.put("nextCursor", String.valueOf(cursor)));
        return Reply.json(body).toResponse();
    }

    @GET
    @Path("{id}")
    public Response one(@PathParam("id") String id, @Context HttpServletRequest request) {
        return Reply.json(
                        search.withId(Text.line(id, 64)).orElseThrow(() -> Refusal.notFound("There is no such event.")))
                .toResponse();
    }
}
