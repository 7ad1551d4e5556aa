package dev.gatehouse.app;

import static java.util.Objects.requireNonNullElse;

import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.http.ErrorReplies;
import dev.gatehouse.platform.http.Origins;
import dev.gatehouse.platform.http.Params;
import dev.gatehouse.platform.http.Routes;
import dev.gatehouse.platform.settings.Settings;
import jakarta.inject.Inject;
import jakarta.servlet.FilterChain;
import jakarta.servlet.ServletException;
import jakarta.servlet.http.HttpFilter;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.util.regex.Pattern;

/** What every response gets: security headers, and CORS on the routes that use no cookies. */
public class EdgeFilter extends HttpFilter {
    private static final String EXPOSED = "WWW-Authenticate, Mcp-Session-Id, MCP-Protocol-Version, Retry-After";
    private static final Pattern MEDIA_TYPE =
            Pattern.compile("[\\w.+*-]+/[\\w.+*-]+(?: *; *[\\w-]+=(?:[\\w.+-]+|\"[^\"]*\")){0,8} *;?");
    private static final Pattern HEADER_NAMES = Pattern.compile("[\\w, -]{1,4000}");

    @Inject
    Origins origins;

    @Inject
    Settings settings;

    @Override
    protected void doFilter(HttpServletRequest request, HttpServletResponse response, FilterChain chain)
            throws IOException, ServletException {
        String path = request.getRequestURI();
        response.setHeader("X-Content-Type-Options", "nosniff");
        if (settings.isHttps()) {
            response.setHeader("Strict-Transport-Security", "max-age=31536000");
        }
        if (!Routes.isForPrograms(path)) {
            response.setHeader("X-Frame-Options", "DENY");
            response.setHeader("Referrer-Policy", "no-referrer");
        } else if (answeredPreflight(request, response, path)) {
            return;
        }
        try {
            requireWellFormed(request);
            chain.doFilter(PeekableForm.wrapIfForm(request), response);
        } catch (Refusal refusal) {
            ErrorReplies.of(refusal, path).writeTo(response);
        }
    }

    /** JAX-RS would answer these with the server's own error page, or with 500. */
    private static void requireWellFormed(HttpServletRequest request) {
        // The server lets an encoded slash pass for the registry's names. Elsewhere, the checks here would see another
        // path than it routes by.
        String path = request.getRequestURI();
        if (path.contains("%")
                && path.matches("(?is).*%2f.*")
                && !(path.startsWith(Routes.REGISTRY + "/")
                        && request.getServletPath().equals(Routes.REGISTRY))) {
            throw Refusal.invalidRequest("The path has an encoded slash in it.");
        }
        if (request.getQueryString() != null) {
            Params.ofQuery(request);
        }
        String type = request.getContentType();
        if (type != null
                && !type.equals("application/json")
                && !MEDIA_TYPE.matcher(type).matches()) {
            throw Refusal.invalidRequest("The header Content-Type is malformed.");
        }
        // Payara's own, which it would serve to anyone.
        if (request.getServletPath().equals("/openapi")) {
            throw Refusal.notFound("There is nothing at this address.");
        }
    }

    private boolean answeredPreflight(HttpServletRequest request, HttpServletResponse response, String path) {
        String origin = request.getHeader("Origin");
        boolean allowed = origin != null && origins.allows(origin, path);
        response.setHeader("Vary", "Origin");
        if (allowed) {
            response.setHeader("Access-Control-Allow-Origin", origin);
            response.setHeader("Access-Control-Expose-Headers", EXPOSED);
        }
        if (!request.getMethod().equals("OPTIONS")) {
            return false;
        }
        if (allowed) {
            // Echoed, because the Mcp-Param-* headers cannot be listed ahead of time.
            String asked = requireNonNullElse(request.getHeader("Access-Control-Request-Headers"), "");
            response.setHeader(
                    "Access-Control-Allow-Headers",
                    HEADER_NAMES.matcher(asked).matches() ? asked : "Authorization, Content-Type");
            response.setHeader("Access-Control-Allow-Methods", "GET, POST, DELETE");
            response.setHeader("Access-Control-Max-Age", "600");
        }
        response.setStatus(allowed || origin == null ? 204 : 403);
        return true;
    }
}
