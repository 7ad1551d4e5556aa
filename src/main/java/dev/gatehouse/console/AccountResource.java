package dev.gatehouse.console;

import com.google.common.collect.Table;
import com.google.common.collect.TreeBasedTable;
import dev.gatehouse.admin.AccessService;
import dev.gatehouse.admin.Roles;
import dev.gatehouse.audit.AuditEvent;
import dev.gatehouse.audit.AuditLog;
import dev.gatehouse.credentials.ConnectLinks;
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
import dev.gatehouse.policy.Snapshot;
import dev.gatehouse.policy.TrustCheck;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.AccessPolicy;
import dev.gatehouse.policy.model.CredentialProvider;
import dev.gatehouse.policy.model.GrantType;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.ServerWorkload;
import dev.gatehouse.policy.model.TrustProvider;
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
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** /account: what a user has allowed, where they are signed in, and their upstream accounts. */
@Path("account")
@ApplicationScoped
public class AccountResource {
    private static final DateTimeFormatter TIME =
            DateTimeFormatter.ofPattern("yyyy-MM-dd HH:mm 'UTC'").withZone(ZoneOffset.UTC);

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
    ConnectLinks links;

    @Inject
    PolicyEngine engine;

    @Inject
    AuditLog audit;

    @GET
    public Response show(@Context HttpServletRequest request, @Context HttpServletResponse response) {
        Browser browser = browsers.of(request, response);
        return sessions.user(browser)
                .map(user -> page(user, browser))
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
                            || account.equals(accountName(connection.server(), connection.provider())),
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

    private Reply page(User user, Browser browser) {
        return Pages.render(
                200,
                "account",
                "Your account",
                Map.of(
                        "user",
                        user.label(),
                        "idp",
                        user.idp(),
                        "csrf",
                        browser.fingerprint(),
                        "console",
                        Roles.of(engine.snapshot(), user).isPresent(),
                        "servers",
                        servers(user),
                        "consents",
                        consents.of(user).stream()
                                .map(item -> consentRow(user, item.handle(), item.value()))
                                .toList(),
                        "sessions",
                        sessionsOf(user)
                                .map(item -> Map.of(
                                        "id",
                                        item.handle(),
                                        "address",
                                        item.value().address(),
                                        "since",
                                        TIME.format(item.value().startedAt()),
                                        "own",
                                        sessions.isOwn(browser, item.handle())))
                                .toList()));
    }

    private Map<String, Object> consentRow(User user, String handle, Consents.Consent consent) {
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
                TIME.format(consent.givenAt())));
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

    /**
     * The servers to list: those that the user has connected, and those where a policy would use an account of theirs.
     */
    private Collection<Map<String, String>> servers(User user) {
        Snapshot snapshot = engine.snapshot();
        Table<String, String, Map<String, String>> accounts = TreeBasedTable.create();
        connections
                .standing(user, snapshot)
                .forEach(connection -> accounts.put(
                        connection.server(),
                        connection.provider(),
                        Map.of("connectedAt", TIME.format(connection.connectedAt()))));
        for (AccessPolicy policy : snapshot.enabled(Kind.ACCESS_POLICY, AccessPolicy.class)) {
            String provider = policy.credentialProvider();
            if (provider != null
                    && snapshot.enabled(Kind.CREDENTIAL_PROVIDER, provider, CredentialProvider.Personal.class)
                            .isPresent()
                    && snapshot.isEnabled(Kind.SERVER_WORKLOAD, policy.server())
                    && admits(snapshot, policy, user)
                    && !accounts.contains(policy.server(), provider)) {
                accounts.put(
                        policy.server(),
                        provider,
                        Map.of("connectUrl", links.link(user, policy.server(), provider, List.of())));
            }
        }
        List<Map<String, String>> rows = new ArrayList<>();
        accounts.rowMap()
                .forEach((server, byProvider) -> byProvider.forEach((provider, state) -> {
                    Map<String, String> row = new HashMap<>(state);
                    row.put("name", byProvider.size() == 1 ? server : accountName(server, provider));
                    rows.add(row);
                }));
        return rows;
    }

    /** Tells apart a user's accounts at a server whose policies have several personal Credential Providers. */
    private static String accountName(String server, String provider) {
        return server + " (" + provider + ")";
    }

    /** True if the policy names no Trust Provider, or the user matches one of those that it names. */
    private static boolean admits(Snapshot snapshot, AccessPolicy policy, User user) {
        if (policy.trustProviders().isEmpty()) {
            return true;
        }
        return policy.trustProviders().stream()
                .flatMap(name -> snapshot.enabled(Kind.TRUST_PROVIDER, name, TrustProvider.class).stream())
                .anyMatch(trust -> TrustCheck.of(trust, user).isPassed());
    }
}
