package dev.gatehouse.console.account;

import dev.gatehouse.admin.AccessService;
import dev.gatehouse.admin.Roles;
import dev.gatehouse.audit.AuditEvent;
import dev.gatehouse.audit.AuditLog;
import dev.gatehouse.console.ViewerZone;
import dev.gatehouse.credentials.Connections;
import dev.gatehouse.identity.Sessions;
import dev.gatehouse.identity.SignIn;
import dev.gatehouse.oauth.authorize.Consents;
import dev.gatehouse.oauth.authorize.GatewayChoices;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.http.Browser;
import dev.gatehouse.platform.http.Browsers;
import dev.gatehouse.platform.http.Pages;
import dev.gatehouse.platform.http.Params;
import dev.gatehouse.platform.http.Reply;
import dev.gatehouse.platform.state.RecordStore;
import dev.gatehouse.policy.Caller;
import dev.gatehouse.policy.ConsentLimits;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.GrantType;
import dev.gatehouse.policy.model.ServerWorkload;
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
import java.time.ZoneId;
import java.time.format.DateTimeFormatter;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** /account: what a user may use, what they have allowed, what their agents did, and where they are signed in. */
@Path("account")
@ApplicationScoped
public class AccountResource {
    private static final DateTimeFormatter TIME = DateTimeFormatter.ofPattern("yyyy-MM-dd HH:mm");

    @Inject
    Browsers browsers;

    @Inject
    Sessions sessions;

    @Inject
    SignIn signIn;

    @Inject
    Consents consents;

    @Inject
    GatewayChoices choices;

    @Inject
    Connections connections;

    @Inject
    OwnServers servers;

    @Inject
    OwnActivity activity;

    @Inject
    PolicyEngine engine;

    @Inject
    AuditLog audit;

    @GET
    public Response show(@Context HttpServletRequest request, @Context HttpServletResponse response) {
        Browser browser = browsers.of(request, response);
        return sessions.user(browser)
                .map(user -> page(user, browser, ViewerZone.of(request)))
                .orElseGet(() -> signIn.startWithAnyProvider(browser, "/account", "to see your account"))
                .toResponse();
    }

    @POST
    public Response change(@Context HttpServletRequest request, @Context HttpServletResponse response) {
        Browser browser = browsers.of(request, response);
        Params form = browser.form();
        sessions.user(browser).ifPresent(user -> applyForm(user, form, Params.ofQuery(request)));
        return Reply.redirect("/account").toResponse();
    }

    private void applyForm(User user, Params form, Params query) {
        String limited = form.get("limit");
        if (limited != null) {
            Consents.Consent given = consents.of(user).stream()
                    .filter(item -> item.handle().equals(limited))
                    .map(RecordStore.Item::value)
                    .filter(found -> found.audience().server().equals(ServerWorkload.GATEWAY))
                    .findFirst()
                    .orElseThrow(
                            () -> Refusal.notFound("This application is no longer allowed, so nothing was changed."));
            consents.changeLimits(
                    user, given, GatewayChoices.chosenIn(form, query, ConsentLimits.orNone(given.limits())));
        }
        String consent = form.get("withdraw");
        if (consent != null) {
            consents.withdraw(user, consent);
        }
        String account = form.get("disconnect");
        if (account != null) {
            connections.disconnect(
                    user.key(),
                    connection -> account.equals(connection.server())
                            || account.equals(OwnServers.accountName(connection.server(), connection.provider())),
                    () -> AuditEvent.success("connection.ended").user(user));
        }
        String session = form.get("end", "");
        boolean ownSession = sessionsOf(user).anyMatch(own -> own.handle().equals(session));
        if (ownSession && sessions.revoke(session)) {
            audit.recordDone(AuditEvent.success("session.revoked").user(user).with("sessionId", session));
        }
    }

    private Stream<RecordStore.Item<Sessions.Session>> sessionsOf(User user) {
        return sessions.list(user.key(), 0, AccessService.MAX_LISTED).stream()
                .filter(item -> !sessions.isOutdated(item.value()));
    }

    private Reply page(User user, Browser browser, ZoneId zone) {
        DateTimeFormatter time = TIME.withZone(zone);
        Map<String, Object> model = new HashMap<>();
        model.put("user", user.label());
        model.put("idp", user.idp());
        model.put("zone", zone.getId());
        model.put("csrf", browser.fingerprint());
        model.put("console", Roles.of(engine.snapshot(), user).isPresent());
        servers.addTo(model, user, time);
        activity.addTo(model, user, time);
        model.put(
                "consents",
                consents.of(user).stream()
                        .map(item -> consentRow(user, item.handle(), item.value(), time))
                        .toList());
        model.put(
                "sessions",
                sessionsOf(user)
                        .map(item -> Map.of(
                                "id",
                                item.handle(),
                                "address",
                                item.value().address(),
                                "since",
                                time.format(item.value().startedAt()),
                                "own",
                                sessions.isOwn(browser, item.handle())))
                        .toList());
        return Pages.render(200, "account", "Your account", model)
                .withHeader("Content-Security-Policy", Pages.CONTENT_POLICY + "; script-src 'self'");
    }

    private Map<String, Object> consentRow(User user, String handle, Consents.Consent consent, DateTimeFormatter time) {
        Map<String, Object> row = new HashMap<>(Map.of(
                "id",
                handle,
                "client",
                consent.clientName(),
                "server",
                consent.audience().server(),
                "scopes",
                String.join(", ", consent.scopes()),
                "since",
                time.format(consent.givenAt())));
        if (consent.audience().server().equals(ServerWorkload.GATEWAY)) {
            List<Grant> grants = consents.grantsUnder(user, consent);
            // An older grant may be wider than the last choice, and the page must not show less than the client can do.
            ConsentLimits widest = grants.stream()
                    .map(grant -> ConsentLimits.orNone(grant.limits()))
                    .reduce(ConsentLimits.orNone(consent.limits()), ConsentLimits::or);
            Caller caller = grants.isEmpty()
                    ? new Caller(consent.clientId(), null, GrantType.AUTHORIZATION_CODE, user)
                    : grants.get(0).caller().as(user);
            row.put("choices", GatewayChoices.model(choices.serversOf(caller, List.of(consent.audience())), widest));
            row.put(
                    "reach",
                    (widest.servers() == null
                                    ? "All your servers"
                                    : widest.servers().isEmpty()
                                            ? "No server"
                                            : "Only " + String.join(", ", widest.servers()))
                            + (widest.readOnly() ? ", read-only" : ""));
        }
        return row;
    }
}
