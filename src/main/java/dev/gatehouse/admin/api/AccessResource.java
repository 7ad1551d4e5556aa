package dev.gatehouse.admin.api;

import dev.gatehouse.admin.AccessService;
import dev.gatehouse.admin.Admin;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.http.Params;
import dev.gatehouse.platform.http.Reply;
import dev.gatehouse.policy.model.ServerWorkload;
import jakarta.annotation.security.RolesAllowed;
import jakarta.enterprise.context.ApplicationScoped;
import jakarta.inject.Inject;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.ws.rs.DELETE;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.PathParam;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.Response;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;

/** Grants, sessions, self-registered clients and signing keys. */
@Path("api/v1/live")
@ApplicationScoped
@RolesAllowed({ServerWorkload.ADMIN_SCOPE, ServerWorkload.AUDITOR_SCOPE})
public class AccessResource {
    @Inject
    AccessService access;

    @GET
    @Path("grants")
    public Response grants(@Context HttpServletRequest request) {
        Params query = Params.ofQuery(request).only("user", "client", "cursor");
        return Reply.json(access.grants(query.get("user"), query.get("client"), query.get("cursor")))
                .toResponse();
    }

    @DELETE
    @RolesAllowed(ServerWorkload.ADMIN_SCOPE)
    @Path("grants")
    public Response revokeClient(@Context HttpServletRequest request) {
        String client = Params.ofQuery(request).only("client").required("client");
        return Reply.json(Map.of("grants", access.revokeClient(ApiFilter.admin(request), client)))
                .toResponse();
    }

    @DELETE
    @RolesAllowed(ServerWorkload.ADMIN_SCOPE)
    @Path("grants/{id:[\\w-]+}")
    public Response revokeGrant(@PathParam("id") String id, @Context HttpServletRequest request) {
        return done(request, admin -> access.revokeGrant(admin, id));
    }

    @GET
    @Path("sessions")
    public Response sessions(@Context HttpServletRequest request) {
        Params query = Params.ofQuery(request).only("user", "cursor");
        return Reply.json(access.sessions(query.get("user"), query.get("cursor")))
                .toResponse();
    }

    @DELETE
    @RolesAllowed(ServerWorkload.ADMIN_SCOPE)
    @Path("sessions/{id:[\\w-]+}")
    public Response revokeSession(@PathParam("id") String id, @Context HttpServletRequest request) {
        return done(request, admin -> access.revokeSession(admin, id));
    }

    @GET
    @Path("clients")
    public Response clients(@Context HttpServletRequest request) {
        Params query = Params.ofQuery(request).only("q", "offset");
        return items(access.clients(query.get("q", ""), offsetIn(query)));
    }

    @DELETE
    @RolesAllowed(ServerWorkload.ADMIN_SCOPE)
    @Path("clients/{id:[\\w-]+}")
    public Response deleteClient(@PathParam("id") String id, @Context HttpServletRequest request) {
        return done(request, admin -> access.deleteClient(admin, id));
    }

    @GET
    @Path("keys")
    public Response keys() {
        return items(access.keys());
    }

    @POST
    @RolesAllowed(ServerWorkload.ADMIN_SCOPE)
    @Path("keys")
    public Response rotateKeys(@Context HttpServletRequest request) {
        return done(request, access::rotateKeys);
    }

    @DELETE
    @RolesAllowed(ServerWorkload.ADMIN_SCOPE)
    @Path("keys/{id:[\\w-]+}")
    public Response retireKey(@PathParam("id") String id, @Context HttpServletRequest request) {
        return done(request, admin -> access.retireKey(admin, id));
    }

    static int offsetIn(Params query) {
        if (!query.get("offset", "0").matches("\\d{1,9}")) {
            throw Refusal.invalidRequest("offset must be a number.");
        }
        return Integer.parseInt(query.get("offset", "0"));
    }

    static Response items(List<?> items) {
        return Reply.json(Map.of("items", items)).toResponse();
    }

    static Response done(HttpServletRequest request, Consumer<Admin> action) {
        action.accept(ApiFilter.admin(request));
        return Reply.empty(204).toResponse();
    }
}
