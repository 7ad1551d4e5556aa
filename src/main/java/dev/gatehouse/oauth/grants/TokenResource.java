package dev.gatehouse.oauth.grants;

import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.http.Reply;
import dev.gatehouse.policy.Directory;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.Scopes;
import dev.gatehouse.tokens.ActiveToken;
import dev.gatehouse.tokens.Token;
import dev.gatehouse.tokens.TokenGuard;
import jakarta.enterprise.context.ApplicationScoped;
import jakarta.inject.Inject;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.Response;
import java.util.Map;
import java.util.Optional;

/**
 * The device authorization, revocation and userinfo endpoints. The token and introspection endpoints are in {@link
 * BusyEndpointsServlet}.
 */
@Path("oauth")
@ApplicationScoped
public class TokenResource {
    @Inject
    TokenEndpoint tokens;

    @Inject
    Revocation revocation;

    @Inject
    TokenGuard guard;

    @Inject
    PolicyEngine engine;

    @POST
    @Path("device/code")
    public Response deviceCode(@Context HttpServletRequest request) {
        return tokens.deviceCode(request).toResponse();
    }

    @POST
    @Path("revoke")
    public Response revoke(@Context HttpServletRequest request) {
        return revocation.revoke(request).toResponse();
    }

    @GET
    @Path("userinfo")
    public Response userinfo(@Context HttpServletRequest request) {
        try {
            ActiveToken active = guard.presented(request);
            Token token = active.token();
            if (token.isSecondHop() || !guard.policyHolds(active)) {
                throw new Refusal(401, TokenGuard.INVALID_TOKEN, "Policy no longer allows this token.");
            }
            User user = Optional.ofNullable(active.caller().user())
                    .filter(unused -> token.scopes().contains(Scopes.OPENID))
                    .map(found -> engine.directory().current(found, Directory.Origin.of(active.caller())))
                    .flatMap(engine.snapshot().users()::current)
                    .orElseThrow(() -> new Refusal(
                            403, "insufficient_scope", "Userinfo needs a user's token with the scope openid."));
            return Reply.json(TokenIssuer.identity(user, token.scopes())).toResponse();
        } catch (Refusal refusal) {
            throw refusal.isTemporary()
                    ? refusal
                    : refusal.withHeader(
                            "WWW-Authenticate", TokenGuard.challenge(request, refusal, Map.of("realm", "Gatehouse")));
        }
    }

    @POST
    @Path("userinfo")
    public Response userinfoByPost(@Context HttpServletRequest request) {
        return userinfo(request);
    }
}
