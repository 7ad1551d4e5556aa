package dev.gatehouse.admin.api;

import static java.util.Objects.requireNonNull;

import dev.gatehouse.admin.Admin;
import dev.gatehouse.config.Actor;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.async.Outcome;
import dev.gatehouse.policy.Caller;
import dev.gatehouse.policy.model.ServerWorkload;
import dev.gatehouse.tokens.TokenGuard;
import jakarta.servlet.FilterChain;
import jakarta.servlet.ServletException;
import jakarta.servlet.http.HttpFilter;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** Refuses a request that {@link ApiAuthentication} did not admit, or whose scopes policy no longer grants. */
public class ApiFilter extends HttpFilter {
    static final String ADMISSION = TokenGuard.Admission.class.getName();

    private Runnable undo = () -> {};

    @Override
    public void init() {
        undo = ApiOnlyAuthentication.install(getServletContext());
    }

    @Override
    public void destroy() {
        undo.run();
    }

    static Admin admin(HttpServletRequest request) {
        return (Admin) requireNonNull(request.getAttribute(Admin.class.getName()));
    }

    @Override
    protected void doFilter(HttpServletRequest request, HttpServletResponse response, FilterChain chain)
            throws IOException, ServletException {
        try {
            if (!(request.getAttribute(ADMISSION) instanceof Outcome<?> outcome)) {
                throw new Refusal(
                        401, TokenGuard.NO_TOKEN, "An access token is needed, and the path must start with /api/.");
            }
            TokenGuard.Admission admission = (TokenGuard.Admission) outcome.orThrow();
            List<String> scopes = admission.active().token().scopes().stream()
                    .filter(admission.decision().scopes()::contains)
                    .toList();
            if (scopes.isEmpty()) {
                throw new Refusal(403, "insufficient_scope", "The token needs the scope admin or auditor.");
            }
            Caller caller = admission.decision().request().caller();
            Admin admin = new Admin(
                    new Actor("api", caller.user(), caller.clientId()), scopes.contains(ServerWorkload.ADMIN_SCOPE));
            // @RolesAllowed would refuse too, but in the server's words.
            if (!Set.of("GET", "HEAD").contains(request.getMethod())
                    && !request.getRequestURI().equals("/api/v1/explain")) {
                admin.writer();
            }
            request.setAttribute(Admin.class.getName(), admin);
        } catch (Refusal refusal) {
            throw refusal.isTemporary()
                    ? refusal
                    : refusal.withHeader(
                            "WWW-Authenticate", TokenGuard.challenge(request, refusal, Map.of("realm", "Gatehouse")));
        }
        chain.doFilter(request, response);
    }
}
