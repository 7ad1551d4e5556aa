package dev.gatehouse.scim;

import jakarta.enterprise.context.ApplicationScoped;
import jakarta.inject.Inject;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.ws.rs.DELETE;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.PATCH;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.PUT;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.PathParam;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.Response;

/** The routes under BASE/idp/NAME/scim/v2. */
@Path("idp/{name}/scim/v2/{path:.*}")
@ApplicationScoped
public class ScimResource {
    @Inject
    ScimEndpoint endpoint;

    @GET
    public Response get(
            @PathParam("name") String name, @PathParam("path") String path, @Context HttpServletRequest request) {
        return endpoint.serve(name, path, request).toResponse();
    }

    @POST
    public Response post(
            @PathParam("name") String name, @PathParam("path") String path, @Context HttpServletRequest request) {
        return endpoint.serve(name, path, request).toResponse();
    }

    @PUT
    public Response put(
            @PathParam("name") String name, @PathParam("path") String path, @Context HttpServletRequest request) {
        return endpoint.serve(name, path, request).toResponse();
    }

    @PATCH
    public Response patch(
            @PathParam("name") String name, @PathParam("path") String path, @Context HttpServletRequest request) {
        return endpoint.serve(name, path, request).toResponse();
    }

    @DELETE
    public Response delete(
            @PathParam("name") String name, @PathParam("path") String path, @Context HttpServletRequest request) {
        return endpoint.serve(name, path, request).toResponse();
    }
}
