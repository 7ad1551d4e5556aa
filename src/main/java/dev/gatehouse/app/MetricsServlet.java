package dev.gatehouse.app;

import static java.util.Objects.requireNonNullElse;

import dev.gatehouse.audit.AuditLog;
import dev.gatehouse.audit.LogStreams;
import dev.gatehouse.gateway.upstream.UpstreamHealth;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.async.Outcome;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.db.ClusterSync;
import dev.gatehouse.platform.db.DiskFaults;
import dev.gatehouse.platform.http.Headers;
import dev.gatehouse.platform.http.Reply;
import dev.gatehouse.platform.limits.ByteBudget;
import dev.gatehouse.platform.monitoring.Metrics;
import dev.gatehouse.platform.settings.Setting;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.LogStream;
import dev.gatehouse.policy.model.ServerWorkload;
import dev.gatehouse.tokens.TokenGuard;
import jakarta.inject.Inject;
import jakarta.servlet.annotation.WebServlet;
import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/** /metrics, for the holder of the metrics token or of a token for the admin API. */
@WebServlet("/metrics/*")
public class MetricsServlet extends HttpServlet {
    @Inject
    Metrics metrics;

    @Inject
    Settings settings;

    @Inject
    TokenGuard guard;

    @Inject
    AuditLog audit;

    @Inject
    InFlight inFlight;

    @Inject
    ClusterSync sync;

    @Inject
    DiskFaults diskFaults;

    @Inject
    PolicyEngine engine;

    @Inject
    UpstreamHealth health;

    @Inject
    LogStreams streams;

    @Inject
    ByteBudget budget;

    @Override
    public void init() {
        metrics.gauge("gatehouse_audit_events_waiting", "Audit events not yet written", audit::waiting);
        metrics.gauge("gatehouse_requests_open", "Requests being served", inFlight::count);
        metrics.gauge("gatehouse_payload_bytes", "Bytes of the gateway's payloads in flight", budget::used);
        metrics.gauge(
                "gatehouse_payload_budget_bytes", "Bytes of payloads that this node has room for", budget::capacity);
        metrics.gauge(
                "gatehouse_database_up",
                "1 if the database answered in the last seconds",
                () -> sync.isCurrent() && !diskFaults.isBroken() ? 1 : 0);
        metrics.gauges(
                "gatehouse_upstream_up",
                "1 if the server answered its last request",
                "server",
                () -> engine.snapshot().enabled(Kind.SERVER_WORKLOAD, ServerWorkload.class).stream()
                        .flatMap(server -> health
                                .of(server.name())
                                .map(status -> Map.entry(server.name(), status.problem() == null ? 1 : 0))
                                .stream())
                        .collect(Collectors.toMap(Map.Entry::getKey, Map.Entry::getValue)));
        metrics.gauges(
                "gatehouse_log_stream_backlog",
                "Events that the stream has yet to get",
                "stream",
                () -> Outcome.of(this::backlogs).value().orElse(Map.of()));
    }

    @Override
    protected void doGet(HttpServletRequest request, HttpServletResponse response) throws IOException {
        String given = requireNonNullElse(Headers.credentials(request, "Bearer"), "");
        try {
            if (settings.optional(Setting.METRICS_TOKEN)
                    .filter(token -> Secrets.same(token, given))
                    .isEmpty()) {
                guard.admit(request, ServerWorkload.ADMIN_API, List.of(settings.baseUrl() + "/api"));
            }
        } catch (Refusal refusal) {
            throw refusal.withHeader("WWW-Authenticate", "Bearer realm=\"Gatehouse\"");
        }
        Reply.of(200, "text/plain; version=0.0.4; charset=utf-8", metrics.scrape())
                .writeTo(response);
    }

    private Map<String, Long> backlogs() {
        return engine.snapshot().enabled(Kind.LOG_STREAM, LogStream.class).stream()
                .collect(Collectors.toMap(
                        LogStream::name, stream -> streams.backlogOf(streams.cursorOf(stream.name()))));
    }
}
