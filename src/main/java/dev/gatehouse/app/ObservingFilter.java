package dev.gatehouse.app;

import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.async.OutOfMemory;
import dev.gatehouse.platform.http.Completion;
import dev.gatehouse.platform.http.ErrorReplies;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.monitoring.Metrics;
import dev.gatehouse.platform.monitoring.RequestId;
import dev.gatehouse.platform.settings.Setting;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.platform.text.Text;
import jakarta.inject.Inject;
import jakarta.servlet.FilterChain;
import jakarta.servlet.ServletException;
import jakarta.servlet.http.HttpFilter;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.util.List;
import java.util.logging.Level;
import java.util.logging.Logger;

/** Gives each request its ID, and counts and times it until its answer is complete, a streamed one too. */
public class ObservingFilter extends HttpFilter {
    private static final Logger LOG = Logger.getLogger("dev.gatehouse.access");
    private static final List<String> ROUTES = List.of(
            "/mcp",
            "/oauth/token",
            "/oauth/introspect",
            "/oauth/authorize",
            "/oauth/register",
            "/oauth",
            "/.well-known",
            "/signin",
            "/idp",
            "/api",
            "/admin",
            "/health");

    @Inject
    InFlight inFlight;

    @Inject
    Metrics metrics;

    @Inject
    Settings settings;

    private boolean accessLog;

    @Override
    public void init() {
        accessLog = settings.isOn(Setting.ACCESS_LOG);
    }

    @Override
    protected void doFilter(HttpServletRequest request, HttpServletResponse response, FilterChain chain)
            throws IOException, ServletException {
        String id = RequestId.begin(request.getHeader(RequestId.HEADER));
        response.setHeader(RequestId.HEADER, id);
        String path = request.getRequestURI();
        String method = request.getMethod();
        long startedAt = System.nanoTime();
        Completion completion = new Completion(status -> done(id, method, path, status, System.nanoTime() - startedAt));
        request.setAttribute(Completion.ATTRIBUTE, completion);
        inFlight.enter();
        try {
            if (inFlight.isDraining() && !path.equals("/health/live")) {
                ErrorReplies.of(
                                Refusal.unavailable("This node is shutting down. Try again.")
                                        .withHeader("Connection", "close"),
                                path)
                        .writeTo(response);
            } else {
                chain.doFilter(request, response);
            }
        } catch (OutOfMemoryError | ServletException | RuntimeException e) {
            OutOfMemory.noticeIn(e);
            throw e;
        } finally {
            completion.completeUnlessDeferred(response);
            RequestId.end();
        }
    }

    private void done(String id, String method, String path, int status, long nanos) {
        inFlight.leave();
        metrics.request(routeOf(path), status, nanos);
        if (accessLog) {
            // Never the query, which may hold a code.
            LOG.log(
                    Level.INFO,
                    "request",
                    Json.object()
                            .put("requestId", id)
                            .put("method", Text.line(method, 20))
                            .put("path", Text.line(path, 200))
                            .put("status", status)
                            .put("durationMs", nanos / 1_000_000));
        }
    }

    private static String routeOf(String path) {
        for (String route : ROUTES) {
            if (path.startsWith(route)) {
                return route;
            }
        }
        return "other";
    }
}
