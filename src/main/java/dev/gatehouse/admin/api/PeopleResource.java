package dev.gatehouse.admin.api;

import dev.gatehouse.admin.PeopleService;
import dev.gatehouse.platform.http.Params;
import dev.gatehouse.platform.http.Reply;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.model.ServerWorkload;
import jakarta.annotation.security.RolesAllowed;
import jakarta.enterprise.context.ApplicationScoped;
import jakarta.inject.Inject;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.ws.rs.DELETE;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.Response;

/** The people who have signed in. */
@Path("api/v1/live/users")
@ApplicationScoped
@RolesAllowed({ServerWorkload.ADMIN_SCOPE, ServerWorkload.AUDITOR_SCOPE})
public class PeopleResource {
    @Inject
    PeopleService people;

    @GET
    public Response search(@Context HttpServletRequest request) {
        Params query = Params.ofQuery(request).only("q", "offset");
        return AccessResource.items(people.search(Text.trim(query.get("q", "")), AccessResource.offsetIn(query)));
    }

    /** Whoever gives the exact key knows whom they mean, and gets 204. Anyone else is told whom the name led to. */
    @DELETE
    @RolesAllowed(ServerWorkload.ADMIN_SCOPE)
    public Response revoke(@Context HttpServletRequest request) {
        String typed = userIn(request);
        PeopleService.Done done = people.revoke(ApiFilter.admin(request), typed);
        return (done.user().equals(typed) ? Reply.empty(204) : Reply.json(done))
                .withHeader("Gatehouse-Ended", done.inWords())
                .toResponse();
    }

    @POST
    @Path("block")
    @RolesAllowed(ServerWorkload.ADMIN_SCOPE)
    public Response block(@Context HttpServletRequest request) {
        return Reply.json(people.block(ApiFilter.admin(request), userIn(request)))
                .toResponse();
    }

    private static String userIn(HttpServletRequest request) {
        return Params.ofQuery(request).only("user").required("user");
    }
}
