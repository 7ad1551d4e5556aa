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
import dev.gatehouse.platform.http.Browser;
import dev.gatehouse.platform.http.Browsers;
import dev.gatehouse.platform.http.Pages;
import dev.gatehouse.platform.http.Params;
import dev.gatehouse.platform.http.Reply;
import dev.gatehouse.platform.state.RecordStore;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.Snapshot;
import dev.gatehouse.policy.TrustCheck;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.AccessPolicy;
import dev.gatehouse.policy.model.CredentialProvider;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.TrustProvider;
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
        sessions.user(browser).ifPresent(user -> applyForm(user, form));
        return Reply.redirect("/account").toResponse();
    }

    private void applyForm(User user, Params form) {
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
                                .map(item -> Map.of(
                                        "id",
                                        item.handle(),
                                        "client",
                                        item.value().clientName(),
                                        "server",
                                        item.value().audience().server(),
                                        "scopes",
                                        String.join(", ", item.value().scopes()),
                                        "since",
                                        TIME.format(item.value().givenAt())))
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
