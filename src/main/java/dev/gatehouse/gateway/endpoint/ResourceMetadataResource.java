package dev.gatehouse.gateway.endpoint;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.nimbusds.jose.JWSAlgorithm;
import dev.gatehouse.gateway.routing.ServerPolicy;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.crypto.Jwts;
import dev.gatehouse.platform.http.Reply;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.policy.model.ServerWorkload;
import jakarta.enterprise.context.ApplicationScoped;
import jakarta.inject.Inject;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.PathParam;
import jakarta.ws.rs.core.Response;

/** The gateway's RFC 9728 documents. Step-up scopes are left out, or clients would ask for all of them at once. */
@Path(".well-known/oauth-protected-resource")
@ApplicationScoped
public class ResourceMetadataResource {
    @Inject
    Settings settings;

    @Inject
    ServerPolicy policy;

    @GET
    public Response atRoot() {
        return shared();
    }

    @GET
    @Path("mcp")
    public Response shared() {
        return document("/mcp", "Gatehouse");
    }

    @GET
    @Path("mcp/{server}")
    public Response ofServer(@PathParam("server") String server) {
        if (policy.namespaceAt(server).isEmpty()) {
            throw Refusal.notFound("There is no such server or toolset.");
        }
        return document("/mcp/" + server, server + " through Gatehouse");
    }

    private Response document(String path, String name) {
        ObjectNode document =
                Json.object().put("resource", settings.baseUrl() + path).put("resource_name", name);
        document.putArray("authorization_servers").add(settings.baseUrl());
        document.putArray("scopes_supported").add(ServerWorkload.GATEWAY_SCOPE);
        document.putArray("bearer_methods_supported").add("header");
        document.set(
                "dpop_signing_alg_values_supported",
                Json.tree(Jwts.ALGORITHMS.stream().map(JWSAlgorithm::getName).toList()));
        return Reply.json(document)
                .withHeader("Cache-Control", "public, max-age=300")
                .toResponse();
    }
}
