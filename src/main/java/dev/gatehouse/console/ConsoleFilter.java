package dev.gatehouse.console;

import static java.util.Objects.requireNonNullElse;

import com.google.common.base.Throwables;
import dev.gatehouse.admin.Admin;
import dev.gatehouse.admin.Roles;
import dev.gatehouse.audit.AuditEvent;
import dev.gatehouse.audit.AuditLog;
import dev.gatehouse.config.Actor;
import dev.gatehouse.identity.Sessions;
import dev.gatehouse.identity.SignIn;
import dev.gatehouse.identity.SignInRequest;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.http.Browser;
import dev.gatehouse.platform.http.Browsers;
import dev.gatehouse.platform.http.ErrorReplies;
import dev.gatehouse.platform.http.Params;
import dev.gatehouse.platform.http.Reply;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.TrustProvider;
import jakarta.inject.Inject;
import jakarta.servlet.FilterChain;
import jakarta.servlet.ServletException;
import jakarta.servlet.http.HttpFilter;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.Base64;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import org.primefaces.csp.CspException;

/** Lets only a signed-in admin or auditor near the console, and only their own browser's forms into it. */
public class ConsoleFilter extends HttpFilter {
    private static final String RESOURCES = "/jakarta.faces.resource/";
    private static final Pattern PAGE = Pattern.compile("/([a-z]+)\\.xhtml");
    private static final Pattern ASSET = Pattern.compile(
            Pattern.quote(RESOURCES) + "[\\w/-]+(\\.[\\w-]+){0,3}\\.(css|js|woff2?|ttf|eot|svg|png|gif)");
    private static final Pattern ASSET_QUERY = Pattern.compile("ln=primefaces[a-z-]*(&[ve]=[\\w.-]+){0,2}");
    private static final String VIEW_STATE = "jakarta.faces.ViewState";
    private static final String NONCE = "primefaces.nonce";
    private static final int MAX_FORM = 2 * 1024 * 1024;

    @Inject
    Browsers browsers;

    @Inject
    Sessions sessions;

    @Inject
    SessionAges ages;

    @Inject
    SignIn signIn;

    @Inject
    PolicyEngine engine;

    @Inject
    AuditLog audit;

    @Override
    protected void doFilter(HttpServletRequest request, HttpServletResponse response, FilterChain chain)
            throws IOException, ServletException {
        String path = requireNonNullElse(request.getPathInfo(), "/");
        if (path.startsWith(RESOURCES)) {
            // Anyone may load PrimeFaces' static files. Other parameters would reach its dynamic content handlers.
            if (!request.getMethod().equals("GET")
                    || !ASSET.matcher(path).matches()
                    || !ASSET_QUERY
                            .matcher(requireNonNullElse(request.getQueryString(), ""))
                            .matches()) {
                throw Refusal.notFound("The console has no such file.");
            }
            chain.doFilter(request, response);
            return;
        }
        Browser browser = browsers.of(request, response);
        User user = sessions.current(browser)
                .filter(ages::servesConsole)
                .map(Sessions.Session::user)
                .orElse(null);
        if (user == null) {
            String back = PAGE.matcher(path).matches() && request.getMethod().equals("GET")
                    ? "/admin" + path + "?" + Params.ofQuery(request).encoded()
                    : "/admin/";
            signIn.start(
                            browser,
                            new SignInRequest(
                                    back, Roles.providers(engine.snapshot()), "to the Gatehouse console", null, null))
                    .writeTo(response);
            return;
        }
        TrustProvider.Role role = Roles.of(engine.snapshot(), user).orElseThrow(() -> noRole(user, browser));
        if (path.equals("/")) {
            Reply.redirect("/admin/dashboard.xhtml").writeTo(response);
            return;
        }
        requirePlainRequest(request);
        if (!PAGE.matcher(path).matches() || getServletContext().getResource(path) == null) {
            throw Refusal.notFound("The console has no such page.");
        }
        Admin admin = new Admin(new Actor("console", user, null), role == TrustProvider.Role.ADMIN);
        if (!request.getMethod().equals("GET")) {
            requireOwnForm(request, browser);
            // Faces would skip a button that it did not show, and answer as if all were well.
            if (request.getParameter(VIEW_STATE) != null) {
                admin.writer();
            }
        }
        request.setAttribute(Admin.class.getName(), admin);
        response.setHeader("Cache-Control", "no-store");
        try {
            chain.doFilter(request, response);
        } catch (ServletException | RuntimeException e) {
            if (Throwables.getCausalChain(e).stream().anyMatch(CspException.class::isInstance)) {
                throw foreignForm();
            }
            throw ErrorReplies.asRefusal(Throwables.getCausalChain(e).stream()
                    .filter(Refusal.class::isInstance)
                    .findFirst()
                    .orElse(e));
        }
    }

    /** Refuses Ajax requests and the other switches of Faces and PrimeFaces. The console never sends them. */
    private static void requirePlainRequest(HttpServletRequest request) {
        Set<String> own = request.getMethod().equals("POST") ? Set.of(VIEW_STATE, NONCE) : Set.of();
        if (request.getHeader("Faces-Request") != null
                || request.getParameterMap().keySet().stream()
                        .anyMatch(name -> (name.startsWith("jakarta.faces.") || name.startsWith("primefaces."))
                                && !own.contains(name))) {
            throw Refusal.invalidRequest("The console takes only its own links and posted forms.");
        }
    }

    private static void requireOwnForm(HttpServletRequest request, Browser browser) {
        if (request.getContentLengthLong() > MAX_FORM) {
            throw new Refusal(413, "invalid_request", "The form is larger than the limit of 2 MiB.");
        }
        // Views are stateless, so any other state is not the console's own, and is never deserialized.
        String viewState = request.getParameter(VIEW_STATE);
        boolean foreignState = viewState != null
                && !(viewState.equals("stateless") && isNonce(requireNonNullElse(request.getParameter(NONCE), "")));
        if (foreignState
                || !browser.is(requireNonNullElse(request.getParameter("csrf"), ""))
                || requireNonNullElse(request.getHeader("Sec-Fetch-Site"), "").endsWith("-site")) {
            throw foreignForm();
        }
    }

    /**
     * True if the text has the form of a PrimeFaces nonce, the Base64 of a UUID. It is checked because PrimeFaces puts
     * the posted nonce into the next page's content security policy.
     */
    private static boolean isNonce(String text) {
        return text.matches("[A-Za-z0-9+/]{48}")
                && new String(Base64.getDecoder().decode(text), StandardCharsets.US_ASCII)
                        .matches("\\p{XDigit}{8}(-\\p{XDigit}{4}){3}-\\p{XDigit}{12}");
    }

    private static Refusal foreignForm() {
        return new Refusal(403, "invalid_request", "This form was not opened in this browser. Load the page again.");
    }

    private Refusal noRole(User user, Browser browser) {
        String reason = "Your account has no role in the console.";
        return new Refusal(403, "access_denied", reason)
                .withDetail("signOut", Map.of("user", user.label(), "csrf", browser.fingerprint()))
                .withEvent(audit.record(new AuditEvent("console.refused", AuditEvent.Outcome.DENIED)
                        .user(user)
                        .from(browser.address())
                        .with("reason", reason)));
    }
}
