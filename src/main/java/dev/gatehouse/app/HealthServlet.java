package dev.gatehouse.app;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.db.ClusterSync;
import dev.gatehouse.platform.db.DiskFaults;
import dev.gatehouse.platform.http.Reply;
import dev.gatehouse.platform.json.Json;
import jakarta.inject.Inject;
import jakarta.servlet.annotation.WebServlet;
import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.util.List;

/** Probes for a load balancer. A servlet, so that it and not a server's own /health gets the route. */
@WebServlet("/health/*")
public class HealthServlet extends HttpServlet {
    @Inject
    ClusterSync sync;

    @Inject
    DiskFaults diskFaults;

    @Inject
    Workers workers;

    @Override
    protected void doGet(HttpServletRequest request, HttpServletResponse response) throws IOException {
        List<String> deadParts = workers.watchdog().deadParts();
        boolean up = switch (requireNonNullElse(request.getPathInfo(), "/ready")) {
            case "/live" -> deadParts.isEmpty();
            case "/ready" -> deadParts.isEmpty() && sync.isCurrent() && !diskFaults.isBroken();
            default -> throw Refusal.notFound("The probes are /health/live and /health/ready.");
        };
        ObjectNode report = Json.object().put("status", up ? "UP" : "DOWN");
        if (!deadParts.isEmpty()) {
            report.set("stopped", Json.tree(deadParts));
        }
        Reply.json(up ? 200 : 503, report).writeTo(response);
    }
}
