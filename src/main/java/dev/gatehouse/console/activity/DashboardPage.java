package dev.gatehouse.console.activity;

import dev.gatehouse.admin.WarningService;
import dev.gatehouse.audit.AuditSearch;
import dev.gatehouse.audit.Counts;
import dev.gatehouse.audit.Traffic;
import dev.gatehouse.config.warnings.Warning;
import dev.gatehouse.console.Console;
import dev.gatehouse.console.Names;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.model.AccessPolicy;
import dev.gatehouse.policy.model.IdentityProvider;
import dev.gatehouse.policy.model.Kind;
import jakarta.annotation.PostConstruct;
import jakarta.enterprise.context.RequestScoped;
import jakarta.inject.Inject;
import jakarta.inject.Named;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.function.UnaryOperator;

/** The last day at a glance, and what needs an admin. */
@Named
@RequestScoped
public class DashboardPage {
    private static final int RANKED = 5;
    private static final int DENIALS = 8;

    public record Bar(String label, String link, long count, long percent) {}

    public record Ranking(String title, List<Bar> bars) {}

    @Inject
    Traffic traffic;

    @Inject
    AuditSearch search;

    @Inject
    PolicyEngine engine;

    @Inject
    Names names;

    @Inject
    Console console;

    @Inject
    WarningService warningService;

    private long uncounted;
    private SortedMap<Instant, Counts> hours;
    private List<Ranking> rankings;
    private List<EventRow> denials;
    private List<Warning> warnings;

    @PostConstruct
    void load() {
        Traffic.Period day = traffic.last(Traffic.DAY);
        uncounted = day.uncounted();
        hours = day.byHour(null);
        rankings = List.of(
                ranking("Top clients", day.byClient(RANKED), names::client, id -> console.link("client", "client", id)),
                ranking("Top servers", day.byServer(RANKED + 1), name -> name, console::serverLink),
                ranking(
                        "Top tools",
                        day.byTool(null, RANKED),
                        name -> name,
                        tool -> console.link("audit", "tool", tool)));
        AuditSearch.Filter denied = new AuditSearch.Filter(Map.of("outcome", "denied"), null, null, null);
        denials = EventRow.allOf(search.search(denied, 2 * DENIALS).events(), names).stream()
                .limit(DENIALS)
                .toList();
        warnings = warningService.current();
    }

    public Counts getTotal() {
        return hours.values().stream().reduce(Counts.NONE, Counts::plus);
    }

    public long getUncounted() {
        return uncounted;
    }

    public int getPolicyCount() {
        return engine.snapshot().enabled(Kind.ACCESS_POLICY, AccessPolicy.class).size();
    }

    public boolean isWithoutProvider() {
        return engine.snapshot()
                .all(Kind.IDENTITY_PROVIDER, IdentityProvider.Interactive.class)
                .isEmpty();
    }

    public String getChart() {
        return Charts.ofDecisions(hours, console.zone());
    }

    public List<Ranking> getRankings() {
        return rankings;
    }

    public List<EventRow> getDenials() {
        return denials;
    }

    public List<Warning> getWarnings() {
        return warnings;
    }

    private static Ranking ranking(
            String title, Map<String, Counts> counts, UnaryOperator<String> label, UnaryOperator<String> link) {
        long most = Math.max(
                1, counts.values().stream().mapToLong(Counts::decisions).max().orElse(0));
        return new Ranking(
                title,
                counts.entrySet().stream()
                        .limit(RANKED)
                        .map(each -> new Bar(
                                label.apply(each.getKey()),
                                link.apply(each.getKey()),
                                each.getValue().decisions(),
                                100 * each.getValue().decisions() / most))
                        .toList());
    }
}
