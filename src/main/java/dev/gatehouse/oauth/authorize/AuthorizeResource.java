package dev.gatehouse.oauth.authorize;

import dev.gatehouse.platform.db.ClusterSync;
import dev.gatehouse.platform.http.Browser;
import dev.gatehouse.platform.http.Browsers;
import dev.gatehouse.platform.http.Params;
import dev.gatehouse.platform.http.Reply;
import dev.gatehouse.platform.limits.RateLimits;
import dev.gatehouse.platform.settings.Setting;
import dev.gatehouse.platform.settings.Settings;
import jakarta.enterprise.context.ApplicationScoped;
import jakarta.inject.Inject;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.Response;

/** The authorization endpoint, and the steps at which the browser comes back to it. */
@Path("oauth/authorize")
@ApplicationScoped
public class AuthorizeResource {
    @Inject
    AuthorizationFlow flow;

    @Inject
    Browsers browsers;

    @Inject
    RateLimits limits;

    @Inject
    ClusterSync sync;

    @Inject
    Settings settings;

    @GET
    public Response authorize(@Context HttpServletRequest request, @Context HttpServletResponse response) {
        return flow.begin(admitted(request, response), Params.ofQuery(request)).toResponse();
    }

    /** Turns a posted authorization request into a GET. A POST from another site brings no cookies, and a GET does. */
    @POST
    public Response authorizeByPost(@Context HttpServletRequest request) {
        return Reply.redirect(settings.baseUrl() + "/oauth/authorize?"
                        + Params.ofForm(request, 6 * 1024).encoded())
                .toResponse();
    }

    @GET
    @Path("resume")
    public Response resume(@Context HttpServletRequest request, @Context HttpServletResponse response) {
        return flow.resume(admitted(request, response), Params.ofQuery(request).required("request"))
                .toResponse();
    }

    @POST
    @Path("consent")
    public Response consent(@Context HttpServletRequest request, @Context HttpServletResponse response) {
        Browser browser = admitted(request, response);
        return flow.answer(browser, browser.form(), Params.ofQuery(request)).toResponse();
    }

    private Browser admitted(HttpServletRequest request, HttpServletResponse response) {
        Browser browser = browsers.of(request, response);
        limits.take(Setting.RATE_LIMIT_SIGN_IN, browser.address());
        sync.requireCurrent();
        return browser;
    }
}
