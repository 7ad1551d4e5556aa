package dev.gatehouse.identity;

import dev.gatehouse.audit.AuditEvent;
import dev.gatehouse.audit.AuditLog;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.http.Browser;
import dev.gatehouse.platform.http.Browsers;
import dev.gatehouse.platform.http.Pages;
import dev.gatehouse.platform.http.Params;
import dev.gatehouse.platform.http.Reply;
import dev.gatehouse.platform.limits.RateLimits;
import dev.gatehouse.platform.settings.Setting;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.Entry;
import dev.gatehouse.policy.model.IdentityProvider;
import dev.gatehouse.policy.model.Kind;
import jakarta.enterprise.context.ApplicationScoped;
import jakarta.inject.Inject;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.Response;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** The sign-in page, and signing out. */
@Path("/")
@ApplicationScoped
public class SignInResource {
    @Inject
    SignIn signIn;

    @Inject
    LocalSignIn local;

    @Inject
    Sessions sessions;

    @Inject
    Browsers browsers;

    @Inject
    RateLimits limits;

    @Inject
    PolicyEngine engine;

    @Inject
    AuditLog audit;

    @GET
    @Path("signin")
    public Response show(@Context HttpServletRequest request, @Context HttpServletResponse response) {
        Browser browser = browsers.of(request, response);
        String flow = Params.ofQuery(request).required("flow");
        return page(200, browser, flow, signIn.requestOf(browser, flow), Map.of())
                .toResponse();
    }

    @POST
    @Path("signin")
    public Response submit(@Context HttpServletRequest request, @Context HttpServletResponse response) {
        Browser browser = browsers.of(request, response);
        limits.take(Setting.RATE_LIMIT_SIGN_IN, browser.address());
        Params form = browser.form();
        String flow = form.required("flow");
        SignInRequest wanted = signIn.requestOf(browser, flow);
        String chosen = form.get("provider", "");
        if (chosen.equals(IdentityProvider.LOCAL) && wanted.providers().contains(chosen)) {
            return withPassword(browser, flow, wanted, form).toResponse();
        }
        String email = Text.trim(form.get("email", ""));
        String domain = email.substring(email.lastIndexOf('@') + 1);
        for (IdentityProvider.Interactive provider : signIn.external(wanted)) {
            boolean meant = chosen.isEmpty()
                    ? provider.emailDomains().stream().anyMatch(domain::equalsIgnoreCase)
                    : provider.name().equals(chosen);
            if (meant) {
                return signIn.goTo(provider, browser, email.contains("@") ? wanted.withHint(email) : wanted)
                        .toResponse();
            }
        }
        String error = "No provider here is known for that address. Choose one from the list.";
        return page(400, browser, flow, wanted, Map.of("email", email, "error", error))
                .toResponse();
    }

    @GET
    @Path("signin/finish")
    public Response finish(@Context HttpServletRequest request, @Context HttpServletResponse response) {
        return signIn.collect(
                        browsers.of(request, response), Params.ofQuery(request).required("ticket"))
                .toResponse();
    }

    @POST
    @Path("signout")
    public Response signOut(@Context HttpServletRequest request, @Context HttpServletResponse response) {
        Browser browser = browsers.of(request, response);
        browser.form();
        sessions.user(browser)
                .ifPresent(user ->
                        audit.record(AuditEvent.success("signout").user(user).from(browser.address())));
        sessions.end(browser);
        return Pages.message("Signed out", "You are signed out of Gatehouse in this browser.")
                .toResponse();
    }

    private Reply withPassword(Browser browser, String flow, SignInRequest wanted, Params form) {
        String name = LocalSignIn.accountName(form.get("username", ""));
        Optional<User> user;
        try {
            user = local.authenticate(name, form.get("password", ""), browser.address());
        } catch (Refusal throttled) {
            recordFailure(browser, name, "too many failures");
            return page(
                            throttled.status(),
                            browser,
                            flow,
                            wanted,
                            Map.of("username", name, "error", throttled.reason()))
                    .withHeaders(throttled.headers());
        }
        if (user.isEmpty()) {
            recordFailure(browser, name, "wrong name or password, or a disabled account");
            return page(
                    401,
                    browser,
                    flow,
                    wanted,
                    Map.of("username", name, "error", "The user name or password is wrong."));
        }
        return signIn.complete(browser, wanted, user.get());
    }

    /**
     * Records a failed sign-in. A name that belongs to no account is left out, because people type their password into
     * the wrong field.
     */
    private void recordFailure(Browser browser, String name, String reason) {
        audit.record(AuditEvent.failure("signin", reason)
                .with("idp", IdentityProvider.LOCAL)
                .from(browser.address())
                .with(
                        "userId",
                        engine.snapshot()
                                .entry(Kind.LOCAL_ACCOUNT, name)
                                .map(Entry::name)
                                .orElse(null)));
    }

    private Reply page(int status, Browser browser, String flow, SignInRequest wanted, Map<String, String> entered) {
        List<IdentityProvider.Interactive> external = signIn.external(wanted);
        Map<String, Object> model = new HashMap<>(entered);
        model.put("heading", wanted.heading());
        model.put("flow", flow);
        model.put("csrf", browser.fingerprint());
        model.put(
                "providers",
                external.stream()
                        .map(provider -> Map.of("name", provider.name(), "label", provider.label()))
                        .toList());
        model.put("hasProviders", !external.isEmpty());
        model.put(
                "byEmail",
                external.stream().anyMatch(provider -> !provider.emailDomains().isEmpty()));
        model.put("local", wanted.providers().contains(IdentityProvider.LOCAL));
        return Pages.render(status, "sign-in", "Sign in", model);
    }
}
