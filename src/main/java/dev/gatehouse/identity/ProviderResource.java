package dev.gatehouse.identity;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.http.Browser;
import dev.gatehouse.platform.http.Browsers;
import dev.gatehouse.platform.http.Params;
import dev.gatehouse.platform.http.Reply;
import dev.gatehouse.platform.limits.RateLimits;
import dev.gatehouse.platform.settings.Setting;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.model.IdentityProvider;
import dev.gatehouse.policy.model.Kind;
import jakarta.enterprise.context.ApplicationScoped;
import jakarta.inject.Inject;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.PathParam;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.Response;

/** The routes that identity providers know: where they send the browser back to, and Gatehouse's SAML metadata. */
@Path("idp/{name}")
@ApplicationScoped
public class ProviderResource {
    private static final int MAX_SAML_FORM = 512 * 1024;

    @Inject
    SignIn signIn;

    @Inject
    SamlSignIn saml;

    @Inject
    Browsers browsers;

    @Inject
    RateLimits limits;

    @Inject
    PolicyEngine engine;

    @GET
    @Path("callback")
    public Response oidcCallback(
            @PathParam("name") String name,
            @Context HttpServletRequest request,
            @Context HttpServletResponse response) {
        Params answer = Params.ofQuery(request).withoutRepeats();
        return signIn.returnFrom(name, browsers.of(request, response), answer.required("state"), answer)
                .toResponse();
    }

    @POST
    @Path("callback")
    public Response samlCallback(
            @PathParam("name") String name,
            @Context HttpServletRequest request,
            @Context HttpServletResponse response) {
        Browser browser = browsers.of(request, response);
        limits.take(Setting.RATE_LIMIT_SIGN_IN, browser.address());
        return signIn.receiveSaml(
                        samlProvider(name),
                        browser,
                        Params.ofForm(request, MAX_SAML_FORM).withoutRepeats())
                .toResponse();
    }

    /**
     * Serves Gatehouse's SAML metadata. It does not wait for the provider's own metadata, since the provider is often
     * set up from this document.
     */
    @GET
    @Path("metadata")
    public Response metadata(@PathParam("name") String name) {
        return Reply.of(
                        200,
                        "application/samlmetadata+xml",
                        saml.serviceProvider(samlProvider(name)).metadata().getBytes(UTF_8))
                .toResponse();
    }

    private IdentityProvider.Saml samlProvider(String name) {
        return engine.snapshot()
                .enabled(Kind.IDENTITY_PROVIDER, name, IdentityProvider.Saml.class)
                .orElseThrow(() -> Refusal.notFound("There is no SAML provider of that name."));
    }
}
