package dev.gatehouse.identity;

import dev.gatehouse.audit.AuditEvent;
import dev.gatehouse.audit.AuditLog;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.http.Browser;
import dev.gatehouse.platform.http.Params;
import dev.gatehouse.platform.http.Reply;
import dev.gatehouse.platform.limits.RateLimits;
import dev.gatehouse.platform.settings.Setting;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.platform.state.RecordStore;
import dev.gatehouse.platform.state.SharedState;
import dev.gatehouse.policy.Directory;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.Snapshot;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.Users;
import dev.gatehouse.policy.model.IdentityProvider;
import dev.gatehouse.policy.model.Kind;
import jakarta.inject.Inject;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;

/** Sends a browser to sign in, and back to the flow that asked. */
@Service
public class SignIn {
    private static final Duration SIGN_IN_STEP_LIFETIME = Duration.ofMinutes(15);

    record Flow(SignInRequest request, String browser) {}

    record Answer(Attempt attempt, User user) {}

    private final RecordStore<Flow> flows;
    private final RecordStore<Answer> answers;
    private final SamlSignIn saml;
    private final RecordStore<Attempt> attempts;
    private final SamlEntities samlEntities;
    private final PolicyEngine engine;
    private final OidcSignIn oidc;
    private final Sessions sessions;
    private final People people;
    private final TestSignIns tests;
    private final SignInWatcher watcher;
    private final AuditLog audit;
    private final RateLimits limits;
    private final Clock clock;
    private final String baseUrl;

    @Inject
    public SignIn(
            SharedState state,
            SamlEntities samlEntities,
            PolicyEngine engine,
            OidcSignIn oidc,
            SamlSignIn saml,
            Sessions sessions,
            People people,
            TestSignIns tests,
            SignInWatcher watcher,
            AuditLog audit,
            RateLimits limits,
            Clock clock,
            Settings settings) {
        flows = state.store("sign-in", Flow.class);
        attempts = state.store("idp-attempt", Attempt.class);
        answers = state.store("idp-answer", Answer.class);
        this.saml = saml;
        this.samlEntities = samlEntities;
        this.engine = engine;
        this.oidc = oidc;
        this.sessions = sessions;
        this.people = people;
        this.tests = tests;
        this.watcher = watcher;
        this.audit = audit;
        this.limits = limits;
        this.clock = clock;
        baseUrl = settings.baseUrl();
    }

    /** Sends the browser to the sign-in page. If the only choice is one external provider, it goes straight there. */
    public Reply start(Browser browser, SignInRequest request) {
        limits.take(Setting.RATE_LIMIT_SIGN_IN, browser.address());
        List<IdentityProvider.Interactive> external = external(request);
        if (external.size() == 1 && !request.providers().contains(IdentityProvider.LOCAL)) {
            return goTo(external.get(0), browser, request);
        }
        return Reply.redirect(baseUrl + "/signin?flow="
                + flows.keep(new Flow(request, browser.fingerprint()), SIGN_IN_STEP_LIFETIME));
    }

    /** Starts a sign-in for one of Gatehouse's own pages, which a user of any provider may open. */
    public Reply startWithAnyProvider(Browser browser, String returnPath, String heading) {
        Set<String> providers = new TreeSet<>(List.of(IdentityProvider.LOCAL));
        engine.snapshot()
                .enabled(Kind.IDENTITY_PROVIDER, IdentityProvider.Interactive.class)
                .forEach(provider -> providers.add(provider.name()));
        return start(browser, new SignInRequest(returnPath, providers, heading, null, null));
    }

    SignInRequest requestOf(Browser browser, String flow) {
        return flows.get(flow)
                .filter(found -> browser.is(found.browser()))
                .map(Flow::request)
                .orElseThrow(SignIn::lost);
    }

    List<IdentityProvider.Interactive> external(SignInRequest request) {
        return engine.snapshot().enabled(Kind.IDENTITY_PROVIDER, IdentityProvider.Interactive.class).stream()
                .filter(provider -> request.providers().contains(provider.name()))
                .toList();
    }

    Reply goTo(IdentityProvider.Interactive provider, Browser browser, SignInRequest request) {
        Attempt attempt = new Attempt(
                request,
                browser.fingerprint(),
                provider.name(),
                Secrets.newToken(),
                Secrets.newToken(),
                clock.instant());
        try {
            String state = attempts.keep(attempt, SIGN_IN_STEP_LIFETIME);
            return provider instanceof IdentityProvider.Oidc openId
                    ? oidc.start(openId, attempt, state)
                    : saml.start((IdentityProvider.Saml) provider, attempt, state);
        } catch (SignInFailure failure) {
            return failed(provider, browser, attempt, failure);
        }
    }

    /**
     * Finishes an OIDC sign-in. The state is used up only if it comes from the browser and the provider that it was
     * made for.
     */
    Reply returnFrom(String providerName, Browser browser, String state, Params answer) {
        Attempt attempt = attempts.get(state)
                .filter(found -> browser.is(found.browser()) && found.provider().equals(providerName))
                .flatMap(found -> attempts.take(state))
                .orElseThrow(SignIn::lost);
        Snapshot snapshot = engine.snapshot();
        var provider = snapshot.enabled(Kind.IDENTITY_PROVIDER, providerName, IdentityProvider.Oidc.class)
                .orElseThrow(SignIn::lost);
        try {
            OidcClaims.Vouched vouched = oidc.finish(provider, attempt, answer);
            User user = snapshot.users().signedIn(vouched.user());
            if (attempt.request().test()) {
                return tests.succeeded(attempt, user, vouched.tokens().refreshToken() != null);
            }
            if (attempt.leavesAgeOpen(user)) {
                return goTo(provider, browser, attempt.request().forNewSignIn());
            }
            requireActive(browser, attempt.requireFresh(user));
            watcher.signedIn(provider, user, vouched.tokens());
            return startSession(browser, attempt.request(), user);
        } catch (SignInFailure failure) {
            return failed(provider, browser, attempt, failure);
        }
    }

    /**
     * Checks a SAML response. It comes by a POST from another site, which brings no SameSite cookie. So the answer is
     * stored under a ticket, and the browser is sent to collect it by a GET, which does bring the cookie. Only the
     * browser that posted the response learns the ticket.
     */
    Reply receiveSaml(IdentityProvider.Saml provider, Browser browser, Params form) {
        Users users = engine.snapshot().users();
        String relayState = form.get("RelayState", "");
        Attempt attempt = attempts.get(relayState)
                .filter(found -> found.provider().equals(provider.name()))
                .orElseThrow(() -> refusal(
                        provider,
                        browser,
                        SignInFailure.refused(
                                "its response is unsolicited, replayed or too late: no sign-in is waiting for it")));
        try {
            User user = attempt.requireFresh(
                    samlEntities.placed(users.signedIn(saml.finish(provider, attempt, form.required("SAMLResponse")))));
            SignInFailure.require(attempts.remove(relayState), "its request was answered twice");
            if (attempt.request().test()) {
                return tests.succeeded(attempt, user, false);
            }
            return Reply.redirect(baseUrl + "/signin/finish?ticket="
                    + answers.keep(new Answer(attempt, user), Duration.ofMinutes(2)));
        } catch (SignInFailure failure) {
            return failed(provider, browser, attempt, failure);
        }
    }

    Reply collect(Browser browser, String ticket) {
        Answer answer = answers.take(ticket)
                .filter(found -> browser.is(found.attempt().browser()))
                .orElseThrow(SignIn::lost);
        return complete(browser, answer.attempt().request(), answer.user());
    }

    Reply complete(Browser browser, SignInRequest request, User user) {
        requireActive(browser, user);
        return startSession(browser, request, user);
    }

    /** The provider has just vouched for these claims, so only a block or a push can stand against them. */
    private void requireActive(Browser browser, User user) {
        String whyOut = engine.snapshot().users().whyOut(engine.directory().current(user, Directory.Origin.ASSERTION));
        if (whyOut != null) {
            throw new Refusal(403, "access_denied", "Your account is disabled.")
                    .withEvent(audit.record(
                            AuditEvent.failure("signin", whyOut).user(user).from(browser.address())));
        }
    }

    private Reply startSession(Browser browser, SignInRequest request, User user) {
        people.signedIn(user);
        audit.record(AuditEvent.success("signin").user(user).from(browser.address()));
        sessions.start(browser, user, request.returnPath());
        return Reply.redirect(baseUrl + request.returnPath());
    }

    /** An admin's test gets the reason. Anyone else gets only the ID of an event that has it. */
    private Reply failed(
            IdentityProvider.Interactive provider, Browser browser, Attempt attempt, SignInFailure failure) {
        if (attempt.request().test()) {
            return tests.failed(attempt, failure);
        }
        throw refusal(provider, browser, failure);
    }

    private Refusal refusal(IdentityProvider.Interactive provider, Browser browser, SignInFailure failure) {
        String event = audit.record(AuditEvent.failure("signin", failure.reason())
                .with("idp", provider.name())
                .from(browser.address()));
        return (failure.isUnreachable()
                        ? Refusal.unavailable(provider.label() + " cannot be reached. Try again shortly.")
                        : new Refusal(
                                403,
                                "access_denied",
                                "Signing in with " + provider.label()
                                        + " did not succeed. Start again from your application."))
                .withEvent(event);
    }

    private static Refusal lost() {
        return Refusal.invalidRequest(
                "This sign-in has expired, is already finished, or was begun in another browser. Start again from your application.");
    }
}
