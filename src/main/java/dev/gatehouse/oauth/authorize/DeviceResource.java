package dev.gatehouse.oauth.authorize;

import com.google.common.net.InetAddresses;
import dev.gatehouse.audit.AuditEvent;
import dev.gatehouse.audit.AuditLog;
import dev.gatehouse.identity.Sessions;
import dev.gatehouse.identity.SignIn;
import dev.gatehouse.identity.SignInRequest;
import dev.gatehouse.oauth.Authorizer;
import dev.gatehouse.oauth.DeviceRequests;
import dev.gatehouse.oauth.Permission;
import dev.gatehouse.oauth.SignInNeed;
import dev.gatehouse.oauth.clients.Clients;
import dev.gatehouse.oauth.clients.OAuthClient;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.http.Browser;
import dev.gatehouse.platform.http.Browsers;
import dev.gatehouse.platform.http.Pages;
import dev.gatehouse.platform.http.Params;
import dev.gatehouse.platform.http.Reply;
import dev.gatehouse.platform.limits.RateLimits;
import dev.gatehouse.platform.settings.Setting;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.Caller;
import dev.gatehouse.policy.ConsentLimits;
import dev.gatehouse.policy.Locator;
import dev.gatehouse.policy.Place;
import dev.gatehouse.policy.model.GrantType;
import dev.gatehouse.tokens.Grant;
import jakarta.enterprise.context.ApplicationScoped;
import jakarta.inject.Inject;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.Response;
import java.time.Clock;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The page on which a person enters a device's code. It always asks for confirmation, because the code may have come
 * from a stranger.
 */
@Path("device")
@ApplicationScoped
public class DeviceResource {
    @Inject
    DeviceRequests requests;

    @Inject
    Clients clients;

    @Inject
    Authorizer authorizer;

    @Inject
    Sessions sessions;

    @Inject
    SignIn signIn;

    @Inject
    Consents consents;

    @Inject
    GatewayChoices choices;

    @Inject
    Browsers browsers;

    @Inject
    Locator locator;

    @Inject
    RateLimits limits;

    @Inject
    AuditLog audit;

    @Inject
    Clock clock;

    @GET
    public Response enter(@Context HttpServletRequest request, @Context HttpServletResponse response) {
        String typed = Params.ofQuery(request).get("user_code");
        return (typed == null
                        ? entryPage(200, "", "")
                        : advance(browsers.of(request, response), typed, null, Params.ofQuery(request)))
                .toResponse();
    }

    @POST
    public Response confirm(@Context HttpServletRequest request, @Context HttpServletResponse response) {
        Browser browser = browsers.of(request, response);
        Params form = browser.form();
        return advance(browser, form.required("user_code"), form, Params.ofQuery(request))
                .toResponse();
    }

    private Reply advance(Browser browser, String typed, @Nullable Params form, Params query) {
        String userCode = DeviceRequests.tidy(typed);
        limits.take(Setting.RATE_LIMIT_DEVICE_ENTRY, browser.address());
        DeviceRequests.Asked asked = requests.waiting(userCode).orElse(null);
        if (asked == null) {
            return entryPage(400, Text.line(typed, 20), "That code is wrong, has expired or was already used.");
        }
        // Only wrong codes count against the limit.
        limits.giveBack(Setting.RATE_LIMIT_DEVICE_ENTRY, browser.address());
        OAuthClient client = clients.require(asked.clientId());
        Caller caller = new Caller(client.id(), null, GrantType.DEVICE_CODE, null);
        Place device = locator.locate(Place.CLIENT, InetAddresses.forString(asked.address()));
        if (!authorizer.needsNoUser(
                caller,
                new SignInNeed(
                        asked.audiences(),
                        asked.scopes(),
                        device,
                        client.promises().dpop(),
                        false))) {
            Set<String> providers = authorizer.providers(Authorizer.Stage.AUTHORIZE, caller, asked.audiences());
            caller = caller.as(sessions.user(browser)
                    .filter(user -> providers.contains(user.idp()))
                    .orElse(null));
            SignInRequest wanted =
                    new SignInRequest("/device?user_code=" + userCode, providers, "to connect a device", null, null);
            if (caller.user() == null) {
                return signIn.start(browser, wanted);
            }
            if (authorizer.wantsNewerSignIn(caller, asked.audiences(), device)) {
                return signIn.start(browser, wanted.forNewSignIn());
            }
        }
        if (form != null && !form.required("decision").equals("allow")) {
            audit.record(new AuditEvent("consent.refused", AuditEvent.Outcome.DENIED)
                    .caller(caller)
                    .with("reason", "The user chose Deny."));
            requests.answer(userCode, new DeviceRequests.Answer(null, "The user denied the request."));
            return Pages.message("Request denied", "The device was not connected. You can close this page.");
        }
        return decide(
                browser, userCode, asked, client, caller, form == null ? null : ConsentPage.Allowed.in(form, query));
    }

    private Reply decide(
            Browser browser,
            String userCode,
            DeviceRequests.Asked asked,
            OAuthClient client,
            Caller caller,
            ConsentPage.@Nullable Allowed allowed) {
        List<Place> places =
                caller.user() == null ? List.of() : List.of(locator.locate(Place.BROWSER, browser.address()));
        Permission permission;
        List<String> scopes;
        try {
            permission = authorizer.require(Authorizer.Stage.AUTHORIZE, caller, asked.audiences(), places, true);
            scopes = permission.scopesFor(asked.scopes());
        } catch (Refusal denial) {
            if (!denial.isTemporary()) {
                requests.answer(userCode, new DeviceRequests.Answer(null, denial.reasonWithEvent()));
            }
            throw denial;
        }
        ConsentLimits earlier = consents.limitsFor(permission, client);
        if (allowed == null || !allowed.isFor(permission, scopes)) {
            Map<String, Object> model = ConsentPage.model(client, permission, scopes, browser);
            choices.addTo(model, permission, earlier);
            model.put("userCode", userCode);
            model.put("deviceAddress", asked.address());
            return Pages.render(200, "consent", "Connect this device?", model);
        }
        ConsentLimits chosen = allowed.limits(permission, earlier);
        Grant grant = permission
                .grantTo(
                        client,
                        scopes,
                        asked.scopes(),
                        places.isEmpty() ? null : places.get(0).address(),
                        clock.instant())
                .limitedTo(chosen);
        authorizer.recordAllowed(Authorizer.Stage.AUTHORIZE, permission);
        if (caller.user() != null) {
            consents.remember(permission, client, scopes, chosen);
        }
        return requests.answer(userCode, new DeviceRequests.Answer(grant, ""))
                ? Pages.message("Device connected", "You can close this page and return to your device.")
                : entryPage(400, "", "That code was already used.");
    }

    private static Reply entryPage(int status, String typed, String error) {
        return Pages.render(status, "device", "Connect a device", Map.of("typed", typed, "error", error));
    }
}
