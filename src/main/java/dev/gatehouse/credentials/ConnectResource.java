package dev.gatehouse.credentials;

import dev.gatehouse.identity.Sessions;
import dev.gatehouse.identity.SignIn;
import dev.gatehouse.identity.SignInRequest;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.http.Browser;
import dev.gatehouse.platform.http.Browsers;
import dev.gatehouse.platform.http.Pages;
import dev.gatehouse.platform.http.Params;
import dev.gatehouse.platform.http.Reply;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.CredentialProvider;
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
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The pages on which a user connects an upstream account. */
@Path("connect/{server}")
@ApplicationScoped
public class ConnectResource {
    @Inject
    ConnectLinks links;

    @Inject
    ConnectFlow flow;

    @Inject
    Sessions sessions;

    @Inject
    SignIn signIn;

    @Inject
    Browsers browsers;

    @Inject
    PolicyEngine engine;

    @Inject
    Registrations registrations;

    @GET
    public Response show(
            @PathParam("server") String server,
            @Context HttpServletRequest request,
            @Context HttpServletResponse response) {
        Browser browser = browsers.of(request, response);
        return advance(server, browser, Params.ofQuery(request).required("for"), null)
                .toResponse();
    }

    @POST
    public Response connect(
            @PathParam("server") String server,
            @Context HttpServletRequest request,
            @Context HttpServletResponse response) {
        Browser browser = browsers.of(request, response);
        Params form = browser.form();
        return advance(server, browser, form.required("for"), form).toResponse();
    }

    @GET
    @Path("callback")
    public Response callback(
            @PathParam("server") String server,
            @Context HttpServletRequest request,
            @Context HttpServletResponse response) {
        Browser browser = browsers.of(request, response);
        return flow.finish(
                        server,
                        browser,
                        sessions.user(browser).orElse(null),
                        Params.ofQuery(request).withoutRepeats())
                .toResponse();
    }

    /** For an authorization server that takes a URL as a client's ID. It answers for any name, and so gives none away. */
    @GET
    @Path("client.json")
    public Response clientDocument(@PathParam("server") String server) {
        if (!server.matches("[a-z0-9-]{1,63}")) {
            throw Refusal.notFound("There is nothing at this address.");
        }
        return Reply.json(registrations.document(server)).toResponse();
    }

    /** For a credential that is made from the sign-in. A session will not do, since only a trip to the provider brings its tokens. */
    private Reply signInAgain(String server, Browser browser, String sealed, ConnectLinks.Invitation invitation) {
        String path = ConnectLinks.path(server, sealed);
        Sessions.Session session = sessions.current(browser)
                .filter(found -> found.purpose().equals(path))
                .orElse(null);
        if (session == null) {
            return signIn.start(
                    browser, new SignInRequest(path, Set.of(invitation.idp()), "to use " + server, null, null));
        }
        flow.requireInvited(server, invitation, session.user(), browser);
        return Pages.message("Signed in", "Return to your application and try again.");
    }

    private Reply advance(String server, Browser browser, String sealed, @Nullable Params form) {
        ConnectLinks.Invitation invitation = links.open(server, sealed);
        if (engine.snapshot()
                .enabled(Kind.CREDENTIAL_PROVIDER, invitation.provider(), CredentialProvider.FromSignIn.class)
                .isPresent()) {
            return signInAgain(server, browser, sealed, invitation);
        }
        User user = sessions.user(browser).orElse(null);
        if (user == null) {
            return signIn.start(
                    browser,
                    new SignInRequest(
                            ConnectLinks.path(server, sealed),
                            Set.of(invitation.idp()),
                            "to connect your account at " + server,
                            null,
                            null));
        }
        ConnectFlow.Target target = flow.target(server, invitation, user, browser);
        return form == null ? flow.page(200, target, sealed, browser, "") : flow.start(target, sealed, browser, form);
    }
}
