package dev.gatehouse.oauth.authorize;

import dev.gatehouse.audit.AuditEvent;
import dev.gatehouse.audit.AuditLog;
import dev.gatehouse.identity.Sessions;
import dev.gatehouse.identity.SignIn;
import dev.gatehouse.identity.SignInRequest;
import dev.gatehouse.oauth.Authorizer;
import dev.gatehouse.oauth.Permission;
import dev.gatehouse.oauth.Targets;
import dev.gatehouse.oauth.clients.Clients;
import dev.gatehouse.oauth.clients.OAuthClient;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.http.Browser;
import dev.gatehouse.platform.http.Pages;
import dev.gatehouse.platform.http.Params;
import dev.gatehouse.platform.http.Reply;
import dev.gatehouse.platform.net.WebUrl;
import dev.gatehouse.platform.settings.Setting;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.platform.state.RecordStore;
import dev.gatehouse.platform.state.SharedState;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.Audience;
import dev.gatehouse.policy.Caller;
import dev.gatehouse.policy.Check;
import dev.gatehouse.policy.ConsentLimits;
import dev.gatehouse.policy.Locator;
import dev.gatehouse.policy.Place;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.GrantType;
import dev.gatehouse.policy.model.RedirectUris;
import dev.gatehouse.tokens.Grant;
import dev.gatehouse.tokens.Grants;
import jakarta.inject.Inject;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Runs the code flow from the authorization request to the code. Its steps are: check the redirect URI, sign the user
 * in, ask policy, and ask the user for consent.
 */
@Service
public class AuthorizationFlow {
    private static final Duration PENDING_REQUEST_LIFETIME = Duration.ofMinutes(20);
    private static final Duration CODE_LIFETIME = Duration.ofMinutes(1);

    private final RecordStore<AuthorizationRequest> pending;
    private final Clients clients;

    private final Targets targets;
    private final Authorizer authorizer;
    private final Sessions sessions;
    private final SignIn signIn;
    private final Consents consents;
    private final GatewayChoices choices;
    private final Grants grants;
    private final Locator locator;
    private final AuditLog audit;
    private final Clock clock;
    private final Settings settings;

    @Inject
    public AuthorizationFlow(
            SharedState state,
            Clients clients,
            Targets targets,
            Authorizer authorizer,
            Sessions sessions,
            SignIn signIn,
            Consents consents,
            GatewayChoices choices,
            Grants grants,
            Locator locator,
            AuditLog audit,
            Clock clock,
            Settings settings) {
        pending = state.store("authorization", AuthorizationRequest.class);
        this.clients = clients;

        this.targets = targets;
        this.authorizer = authorizer;
        this.sessions = sessions;
        this.signIn = signIn;
        this.consents = consents;
        this.choices = choices;
        this.grants = grants;
        this.locator = locator;
        this.audit = audit;
        this.clock = clock;
        this.settings = settings;
    }

    Reply begin(Browser browser, Params query) {
        OAuthClient client = clients.require(query.required("client_id"));
        String redirectUri = trustedRedirectUri(client, query.get("redirect_uri"));
        Caller caller = new Caller(client.id(), redirectUri, GrantType.AUTHORIZATION_CODE, null);
        // Nothing is redirected until a Client Workload vouches for the URI, or Gatehouse would be an open redirector.
        authorizer.requireKnownWorkload(
                Authorizer.Stage.AUTHORIZE, caller, locator.locate(Place.BROWSER, browser.address()));
        ReturnAddress returnTo = returnAddress(redirectUri, query);
        AuthorizationRequest request;
        try {
            client.requireGrant(GrantType.AUTHORIZATION_CODE);
            request = AuthorizationRequest.parse(query, client, caller, returnTo, targets, browser.fingerprint());
        } catch (Refusal refusal) {
            return returnTo.error(refusal);
        }
        return advance(browser, pending.keep(request, PENDING_REQUEST_LIFETIME), request, null);
    }

    /** Reads where and how to answer. It refuses nothing, because the request's errors are sent to this address. */
    private ReturnAddress returnAddress(String redirectUri, Params query) {
        List<String> states = query.all("state");
        boolean echoesState = states.size() == 1 && states.get(0).length() <= AuthorizationRequest.MAX_ECHOED;
        boolean formPost = query.all("response_mode").contains("form_post")
                && WebUrl.tryParse(redirectUri).isPresent();
        return new ReturnAddress(redirectUri, echoesState ? states.get(0) : null, formPost, settings.baseUrl());
    }

    Reply resume(Browser browser, String id) {
        return advance(browser, id, load(browser, id), null);
    }

    Reply answer(Browser browser, Params form, Params query) {
        String id = form.required("request");
        AuthorizationRequest request = load(browser, id);
        return switch (form.required("decision")) {
            case "allow" -> advance(browser, id, request, ConsentPage.Allowed.in(form, query));
            case "switch" -> {
                sessions.end(browser);
                yield signIn.start(browser, signInFor(id, request).forAnotherAccount());
            }
            default -> {
                pending.remove(id);
                audit.record(new AuditEvent("consent.refused", AuditEvent.Outcome.DENIED)
                        .caller(request.caller(sessions.user(browser).orElse(null)))
                        .with("reason", "The user chose Deny."));
                yield request.returnTo().error(new Refusal(403, "access_denied", "The user denied the request."));
            }
        };
    }

    /**
     * Takes the request as far as it can go: to a sign-in, to the consent page or to the code. Client, redirect URI and
     * policy are checked again each time. The last parameter is set if the user has just chosen Allow.
     */
    private Reply advance(
            Browser browser, String id, AuthorizationRequest request, ConsentPage.@Nullable Allowed allowed) {
        OAuthClient client = clients.require(request.clientId());
        trustedRedirectUri(client, request.returnTo().redirectUri());
        try {
            Place place = locator.locate(Place.BROWSER, browser.address());
            if (authorizer.needsNoUser(request.caller(null), request.signInNeed(client, place))) {
                Permission permission = authorizer.require(
                        Authorizer.Stage.AUTHORIZE, request.caller(null), request.audiences(), List.of(), true);
                return issueCode(id, request, client, permission, null, ConsentLimits.NONE);
            }
            Set<String> providers =
                    authorizer.providers(Authorizer.Stage.AUTHORIZE, request.caller(null), request.audiences());
            Optional<User> user = acceptableUser(browser, id, request, providers);
            if (user.isPresent()
                    && !request.isSilent()
                    && authorizer.wantsNewerSignIn(request.caller(user.get()), request.audiences(), place)) {
                return signIn.start(browser, signInFor(id, request).forNewSignIn());
            }
            if (user.isPresent()) {
                return advanceAs(user.get(), browser, id, request, client, allowed);
            }
            if (request.isSilent()) {
                throw Refusal.badRequest("login_required", "The user must sign in.");
            }
            return signIn.start(browser, signInFor(id, request));
        } catch (Refusal refusal) {
            // A denial is explained on a page, because many clients would show the user nothing of it.
            if (!request.isSilent() && (refusal.status() == 403 || refusal.isTemporary())) {
                throw request.returnTo().explained(refusal);
            }
            return request.returnTo().error(refusal);
        }
    }

    /** The signed-in user, if they used one of these providers and their sign-in will do for this request. */
    private Optional<User> acceptableUser(
            Browser browser, String id, AuthorizationRequest request, Set<String> providers) {
        Sessions.Session session = sessions.current(browser).orElse(null);
        if (session == null || !providers.contains(session.user().idp())) {
            return Optional.empty();
        }
        boolean madeForThisRequest = session.purpose().equals(resumePath(id));
        if (madeForThisRequest || request.acceptsEarlier(session.user(), clock.instant())) {
            return Optional.of(session.user());
        }
        return Optional.empty();
    }

    private Reply advanceAs(
            User user,
            Browser browser,
            String id,
            AuthorizationRequest request,
            OAuthClient client,
            ConsentPage.@Nullable Allowed allowed) {
        if (!request.expects(user)) {
            throw Refusal.badRequest("login_required", "Another user signed in than id_token_hint names.");
        }
        Place place = locator.locate(Place.BROWSER, browser.address());
        Permission permission;
        try {
            permission = authorizer.require(
                    Authorizer.Stage.AUTHORIZE, request.caller(user), request.audiences(), List.of(place), true);
        } catch (Refusal denial) {
            throw denial.withDetail(
                    "account", Map.of("user", user.label(), "request", id, "csrf", browser.fingerprint()));
        }
        List<String> scopes = permission.scopesFor(request.scopes());
        ConsentLimits limits = consents.limitsFor(permission, client);
        if (allowed != null && allowed.isFor(permission, scopes)) {
            limits = allowed.limits(permission, limits);
            consents.remember(permission, client, scopes, limits);
        } else if (request.prompt().contains("consent") || !consents.cover(permission, client, scopes)) {
            if (request.isSilent()) {
                throw Refusal.badRequest("consent_required", "The user must give consent.");
            }
            String redirectUri = request.returnTo().redirectUri();
            Map<String, Object> model = ConsentPage.model(client, permission, scopes, browser);
            choices.addTo(model, permission, limits);
            model.put("request", id);
            model.put("destination", RedirectUris.destination(redirectUri));
            model.put(
                    "onThisDevice",
                    WebUrl.tryParse(redirectUri).map(WebUrl::isLoopback).orElse(true));
            return Pages.render(200, "consent", "Allow access?", model);
        }
        return issueCode(id, request, client, permission, place.address(), limits);
    }

    private Reply issueCode(
            String id,
            AuthorizationRequest request,
            OAuthClient client,
            Permission permission,
            @Nullable String browserAddress,
            ConsentLimits limits) {
        Grant grant = permission
                .grantTo(
                        client,
                        permission.scopesFor(request.scopes()),
                        request.scopes(),
                        browserAddress,
                        clock.instant())
                .limitedTo(limits)
                .withCode(request.code(), request.dpopKey());
        if (!pending.remove(id)) {
            throw requestNotFound();
        }
        authorizer.recordAllowed(Authorizer.Stage.AUTHORIZE, permission);
        // Any stranger can get a code that needs no sign-in, so that one counts only once it is redeemed.
        if (permission.caller().user() != null) {
            clients.markUsed(client);
        }
        String code = Secrets.newToken();
        grants.createWithCode(grant, code, CODE_LIFETIME);
        return request.returnTo().code(code);
    }

    private SignInRequest signInFor(String id, AuthorizationRequest request) {
        Set<String> providers =
                authorizer.providers(Authorizer.Stage.AUTHORIZE, request.caller(null), request.audiences());
        String servers =
                request.audiences().stream().map(Audience::server).distinct().collect(Collectors.joining(", "));
        return new SignInRequest(
                resumePath(id),
                providers,
                "to connect an application to " + servers,
                request.maxAge(),
                request.loginHint(),
                request.asksForAnotherAccount());
    }

    private String trustedRedirectUri(OAuthClient client, @Nullable String given) {
        if (given == null && client.redirectUris().size() != 1) {
            throw Refusal.invalidRequest("The parameter 'redirect_uri' is missing.");
        }
        String uri = given == null ? client.redirectUris().get(0) : given;
        try {
            RedirectUris.check(uri, settings.isOn(Setting.STRICT_REDIRECT_URIS));
            if (!client.redirectsTo(uri)) {
                throw new IllegalArgumentException(
                        "the redirect URI " + Text.quote(uri) + " is not one that this client registered");
            }
            return uri;
        } catch (IllegalArgumentException e) {
            String reason = "The application's request is refused: " + e.getMessage() + ".";
            throw Refusal.invalidRequest(reason)
                    .withEvent(audit.record(new AuditEvent("access.decision", AuditEvent.Outcome.DENIED)
                            .with("client", client.id())
                            .with("reason", reason)
                            .withJson(
                                    "explanation",
                                    Check.failed(
                                            Check.Part.CLIENT,
                                            client.id(),
                                            reason,
                                            "one of " + client.redirectUris(),
                                            uri))));
        }
    }

    private AuthorizationRequest load(Browser browser, String id) {
        return pending.get(id)
                .filter(request -> browser.is(request.browser()))
                .orElseThrow(AuthorizationFlow::requestNotFound);
    }

    private static String resumePath(String id) {
        return "/oauth/authorize/resume?request=" + id;
    }

    private static Refusal requestNotFound() {
        return Refusal.invalidRequest(
                "This request has expired, is already answered, or was begun in another browser. Start again from your application.");
    }
}
