package dev.gatehouse.console;

import static java.util.Objects.requireNonNullElse;

import dev.gatehouse.admin.WarningService;
import dev.gatehouse.audit.AuditSearch;
import dev.gatehouse.audit.Traffic;
import dev.gatehouse.config.warnings.Warning;
import dev.gatehouse.gateway.upstream.UpstreamHealth;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.model.AccessPolicy;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.ServerWorkload;
import jakarta.annotation.PostConstruct;
import jakarta.enterprise.context.RequestScoped;
import jakarta.inject.Inject;
import jakarta.inject.Named;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;

/** The last day at a glance. */
@Named
@RequestScoped
public class DashboardPage {
    private static final DateTimeFormatter HOUR =
            DateTimeFormatter.ofPattern("HH:mm").withZone(ZoneOffset.UTC);

    public record Bar(String name, String label, long count, long percent) {}

    public record Ranking(String title, String filter, List<Bar> bars) {}

    public record Health(String server, String state, String detail) {}

    @Inject
    Traffic traffic;

    @Inject
    AuditSearch search;

    @Inject
    UpstreamHealth health;

    @Inject
    PolicyEngine engine;

    @Inject
    ClientNames clientNames;

    @Inject
    WarningService warningService;

    private Traffic.Summary summary;
    private List<Warning> warnings;

    @PostConstruct
    void load() {
        summary = traffic.lastDay();
        warnings = warningService.current();
    }

    public long getAllowed() {
        return summary.allowed().stream().mapToLong(Long::longValue).sum();
    }

    public long getDenied() {
        return summary.denied().stream().mapToLong(Long::longValue).sum();
    }

    public boolean isPartial() {
        return summary.partial();
    }

    public int getPolicyCount() {
        return engine.snapshot().enabled(Kind.ACCESS_POLICY, AccessPolicy.class).size();
    }

    /** For Chart.js. It holds only numbers and times, never a name that someone chose. */
    public String getChart() {
        var axis = Map.of(
                "stacked",
                true,
                "grid",
                Map.of("display", false),
                "ticks",
                Map.of("maxTicksLimit", 8, "precision", 0, "maxRotation", 0));
        return Json.write(Map.of(
                "type",
                "bar",
                "data",
                Map.of(
                        "labels",
                        summary.hours().stream().map(HOUR::format).toList(),
                        "datasets",
                        List.of(
                                Map.of("label", "Allowed", "data", summary.allowed(), "backgroundColor", "#2a9d88"),
                                Map.of("label", "Denied", "data", summary.denied(), "backgroundColor", "#c8452f"))),
                "options",
                Map.of(
                        "animation",
                        false,
                        "maintainAspectRatio",
                        false,
                        "scales",
                        Map.of("x", axis, "y", axis),
                        "plugins",
                        Map.of("legend", Map.of("align", "end")))));
    }

    public List<Ranking> getRankings() {
        return List.of(
                ranking("Top clients", "client", summary.clients(), clientNames::of),
                ranking("Top servers", "server", summary.servers(), name -> name),
                ranking("Top tools", "tool", summary.tools(), name -> name));
    }

    /** Failing ones first. */
    public List<Health> getServers() {
        return engine.snapshot().enabled(Kind.SERVER_WORKLOAD, ServerWorkload.class).stream()
                .filter(server -> !server.isBuiltIn())
                .map(server -> health.of(server.name())
                        .map(status -> new Health(
                                server.name(),
                                status.problem() == null ? "up" : "down",
                                requireNonNullElse(status.problem(), "")))
                        .orElseGet(() -> new Health(server.name(), "unused", "not called through this node yet")))
                .sorted(Comparator.comparing(server -> !server.state().equals("down")))
                .toList();
    }

    public List<EventRow> getDenials() {
        return search
                .search(new AuditSearch.Filter(Map.of("outcome", "denied"), null, null, null), 16)
                .events()
                .stream()
                .filter(event -> !event.path("type").asText().equals("mcp.response"))
                .limit(8)
                .map(event -> new EventRow(event, clientNames))
                .toList();
    }

    public List<Warning> getWarnings() {
        return warnings;
    }

    private static Ranking ranking(
            String title, String filter, List<Traffic.Count> counts, UnaryOperator<String> label) {
        return new Ranking(
                title,
                filter,
                counts.stream()
                        .map(count -> new Bar(
                                count.name(),
                                label.apply(count.name()),
                                count.count(),
                                100 * count.count() / counts.get(0).count()))
                        .toList());
    }
}
