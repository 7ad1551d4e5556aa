package dev.gatehouse.credentials;

import static java.util.Objects.requireNonNullElse;

import dev.gatehouse.audit.AuditEvent;
import dev.gatehouse.audit.AuditLog;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.http.Browser;
import dev.gatehouse.platform.http.Pages;
import dev.gatehouse.platform.http.Params;
import dev.gatehouse.platform.http.Reply;
import dev.gatehouse.platform.outbound.Outbound;
import dev.gatehouse.platform.state.RecordStore;
import dev.gatehouse.platform.state.SharedState;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.Snapshot;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.CredentialProvider;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.ServerWorkload;
import jakarta.inject.Inject;
import java.time.Clock;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Connects a user's own account at an upstream server. It takes their API key, or runs the code flow at the server's
 * authorization server.
 */
@Service
public class ConnectFlow {
    private static final Duration ATTEMPT_LIFETIME = Duration.ofMinutes(15);

    /** The further scopes are those that the link asks for beyond the usual ones. */
    record Target(User user, ServerWorkload server, CredentialProvider.Personal provider, List<String> furtherScopes) {}

    record Pending(
            ConnectLinks.Invitation invitation,
            String browser,
            String serverUrl,
            String verifier,
            OauthEndpoints endpoints) {}

    private final RecordStore<Pending> pending;
    private final Connections connections;
    private final OauthDiscovery discovery;
    private final Registrations registrations;
    private final ConnectLinks links;
    private final PolicyEngine engine;
    private final Outbound outbound;
    private final AuditLog audit;
    private final Clock clock;

    @Inject
    public ConnectFlow(
            SharedState state,
            Connections connections,
            OauthDiscovery discovery,
            Registrations registrations,
            ConnectLinks links,
            PolicyEngine engine,
            Outbound outbound,
            AuditLog audit,
            Clock clock) {
        pending = state.store("connect-attempt", Pending.class);
        this.connections = connections;
        this.discovery = discovery;
        this.registrations = registrations;
        this.links = links;
        this.engine = engine;
        this.outbound = outbound;
        this.audit = audit;
        this.clock = clock;
    }

    /** Refuses any user but the one whom a link was made for. Otherwise someone could send theirs to a colleague, and get the colleague's account. */
    void requireInvited(String server, ConnectLinks.Invitation invitation, User user, Browser browser) {
        if (!invitation.isFor(user)) {
            throw new Refusal(
                            403,
                            "access_denied",
                            "This link was made for another user than the one signed in here. Never connect an account through a link that someone sent you.")
                    .withDetail("signOut", Map.of("user", user.label(), "csrf", browser.fingerprint()))
                    .withEvent(audit.record(AuditEvent.failure(
                                    "connection.made",
                                    "the link was made for " + User.key(invitation.idp(), invitation.subject()))
                            .user(user)
                            .with("server", server)));
        }
    }

    /** Finds the server and provider that a link connects. */
    Target target(String server, ConnectLinks.Invitation invitation, User user, Browser browser) {
        requireInvited(server, invitation, user, browser);
        Snapshot snapshot = engine.snapshot();
        var workload = snapshot.enabled(Kind.SERVER_WORKLOAD, server, ServerWorkload.class);
        var provider =
                snapshot.enabled(Kind.CREDENTIAL_PROVIDER, invitation.provider(), CredentialProvider.Personal.class);
        if (workload.isEmpty() || provider.isEmpty()) {
            throw Refusal.notFound(
                    "This server no longer takes personal accounts. Try again in your application, or ask your administrator.");
        }
        boolean stepsUp = provider.get() instanceof CredentialProvider.UserOauth oauth && oauth.stepUp();
        return new Target(
                user,
                workload.get(),
                provider.get(),
                stepsUp ? requireNonNullElse(invitation.scopes(), List.of()) : List.of());
    }

    Reply page(int status, Target target, String invitation, Browser browser, String error) {
        Map<String, Object> model = new HashMap<>(Map.of(
                "server",
                target.server().name(),
                "host",
                target.server().url().form().host(),
                "user",
                target.user().label(),
                "for",
                invitation,
                "csrf",
                browser.fingerprint(),
                "error",
                error,
                "furtherScopes",
                String.join(", ", target.furtherScopes())));
        if (target.provider() instanceof CredentialProvider.PersonalApiKey key) {
            model.put("apiKey", Map.of("instructions", requireNonNullElse(key.instructions(), "")));
        }
        return Pages.render(status, "connect", "Connect " + target.server().name(), model);
    }

    Reply start(Target target, String invitation, Browser browser, Params form) {
        if (!(target.provider() instanceof CredentialProvider.UserOauth provider)) {
            String key = Text.trim(form.get("key", ""));
            return CredentialProvider.isHeaderValue(key)
                    ? connected(target, connections.draft(target.user(), target.server(), target.provider(), key, null))
                    : page(400, target, invitation, browser, "A key is one line of plain ASCII text.");
        }
        registrations.beginAttempt(target.user(), target.server().name());
        OauthEndpoints endpoints = reportingFailure(
                target, () -> discovery.endpoints(target.server(), provider, furtherScopesOf(target, provider)));
        registrations.noteSentAway(target.user(), target.server().name(), endpoints);
        String verifier = Secrets.newToken();
        var forUser = new ConnectLinks.Invitation(
                target.user().idp(), target.user().subject(), provider.name(), clock.instant(), target.furtherScopes());
        Pending attempt = new Pending(
                forUser, browser.fingerprint(), target.server().url().text(), verifier, endpoints);
        String state = pending.keep(attempt, ATTEMPT_LIFETIME);
        return Reply.redirect(endpoints.authorizationRequest(
                provider, registrations.callback(target.server().name()), verifier, state));
    }

    /** What the user granted in an earlier step-up is asked for again, or two tools would take each other's scope away in turn. */
    private List<String> furtherScopesOf(Target target, CredentialProvider.UserOauth provider) {
        List<String> earlier = connections
                .stored(target.user(), target.server().name(), provider.name())
                .map(Connection::endpoints)
                .filter(endpoints -> provider.stepUp() && endpoints.belongTo(provider))
                .map(OauthEndpoints::furtherScopes)
                .orElse(List.of());
        return Stream.concat(earlier.stream(), target.furtherScopes().stream()).toList();
    }

    Reply finish(String server, Browser browser, @Nullable User user, Params answer) {
        String state = answer.required("state");
        Pending attempt = pending.get(state)
                .filter(found -> browser.is(found.browser()))
                .flatMap(found -> pending.take(state))
                .orElse(null);
        if (attempt == null || user == null) {
            throw Refusal.invalidRequest(
                    "This attempt has expired, is already finished, or was begun in another browser. Open the link again.");
        }
        Target target = target(server, attempt.invitation(), user, browser);
        registrations.noteReturned(user, server);
        return connected(target, reportingFailure(target, () -> redeem(target, attempt, answer)));
    }

    private Connection redeem(Target target, Pending attempt, Params answer) {
        OauthEndpoints endpoints = attempt.endpoints();
        String issuer = answer.get("iss");
        if (!attempt.serverUrl().equals(target.server().url().text())
                || !(target.provider() instanceof CredentialProvider.UserOauth provider)
                || !endpoints.fit(provider)
                || !discovery.mayGetSecret(endpoints, target.server(), provider)
                || isWrongIssuer(issuer, endpoints)) {
            throw CredentialFailure.because("the answer came from another server than the one that was asked");
        }
        if (answer.get("code") == null) {
            String error = answer.get("error", "without a code");
            throw refusal(target, endpoints, error, "its authorization server answered " + Text.quote(error));
        }
        TokenReply reply = endpoints.requestTokens(
                Fetchers.of(outbound, target.server(), provider),
                provider,
                Map.of(
                        "grant_type",
                        "authorization_code",
                        "code",
                        answer.required("code"),
                        "redirect_uri",
                        registrations.callback(target.server().name()),
                        "code_verifier",
                        attempt.verifier()));
        if (reply.accessToken() == null) {
            throw refusal(target, endpoints, reply.error(), reply.problem()).stating(reply);
        }
        return connections
                .draft(target.user(), target.server(), provider, reply.requireAccessToken(), endpoints)
                .renewed(reply, clock.instant());
    }

    /** The user can mend it by trying again if they declined, or if the next attempt registers Gatehouse anew. */
    private CredentialFailure refusal(Target target, OauthEndpoints endpoints, String error, String problem) {
        return registrations.forgetIfRefused(target.server().name(), endpoints, error) || error.equals("access_denied")
                ? CredentialFailure.inDoubt(problem)
                : CredentialFailure.because(problem);
    }

    /** True if the answer's iss (RFC 9207) names another server, or is missing although the server sends one. */
    private static boolean isWrongIssuer(@Nullable String issuer, OauthEndpoints endpoints) {
        if (issuer == null) {
            return endpoints.sendsIssuer();
        }
        return endpoints.issuer() != null && !issuer.equals(endpoints.issuer());
    }

    private Reply connected(Target target, Connection connection) {
        connections.save(target.user(), connection);
        return Pages.message(
                "Connected",
                "Your account at " + target.server().name()
                        + " is connected. Return to your application and try again. If it does not show the server's tools, reconnect it.");
    }

    private <T> T reportingFailure(Target target, Supplier<T> step) {
        try {
            return step.get();
        } catch (CredentialFailure failure) {
            String advice = failure.connecting() == CredentialFailure.Connecting.DOES_NOT_HELP
                    ? "Your administrator must look into it. The event below gives them the reason."
                    : "Access was not granted there. Try again, and allow it. If it is refused once more, tell your administrator.";
            throw new Refusal(
                            502,
                            "connection_failed",
                            "Your account at " + target.server().name() + " could not be connected.")
                    .withDetail("advice", advice)
                    .withDetail(
                            "retryUrl",
                            links.link(
                                    target.user(),
                                    target.server().name(),
                                    target.provider().name(),
                                    target.furtherScopes()))
                    .withEvent(audit.record(AuditEvent.failure("connection.made", failure.forAdmin())
                            .user(target.user())
                            .with("server", target.server().name())));
        }
    }
}
