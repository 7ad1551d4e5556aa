package dev.gatehouse.console.servers;

import dev.gatehouse.admin.ReachService;
import dev.gatehouse.audit.AuditSearch;
import dev.gatehouse.audit.Counts;
import dev.gatehouse.audit.Traffic;
import dev.gatehouse.console.Console;
import dev.gatehouse.console.activity.Charts;
import dev.gatehouse.gateway.upstream.UpstreamHealth;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.ServerWorkload;
import dev.gatehouse.policy.reach.Group;
import jakarta.enterprise.context.RequestScoped;
import jakarta.inject.Inject;
import jakarta.inject.Named;
import java.time.Duration;
import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** One server: its health, its traffic and who may use it. {@link ServerTools} has its tools. */
@Named
@RequestScoped
public class ServerPage {
    private static final int MAX_GROUPS = 30;

    public record Failure(Instant time, String reason) {}

    public record Audience(Group group, ReachService.Share share) {}

    @Inject
    Console console;

    @Inject
    PolicyEngine engine;

    @Inject
    UpstreamHealth health;

    @Inject
    Traffic traffic;

    @Inject
    AuditSearch search;

    @Inject
    ReachService reach;

    @Inject
    ServerTools tools;

    private @Nullable Health status;
    private SortedMap<Instant, Counts> hours = new TreeMap<>();
    private List<Audience> audience = List.of();
    private @Nullable Failure lastFailure;

    /** Runs before the page is rendered. */
    public void load() {
        String name = console.parameter("server");
        if (name.isEmpty()) {
            return;
        }
        ServerWorkload server = engine.snapshot()
                .entry(Kind.SERVER_WORKLOAD, name)
                .map(entry -> (ServerWorkload) entry.spec())
                .filter(found -> !found.isBuiltIn())
                .orElseThrow(() -> Refusal.notFound("There is no server named " + Text.quote(name) + "."));
        Traffic.Period period = traffic.last(isWeek() ? Traffic.WEEK : Traffic.DAY);
        hours = period.byHour(name);
        tools.load(server, period.byTool(name, Integer.MAX_VALUE));
        status = Health.of(server, engine.snapshot(), health);
        lastFailure = lastFailureOf(name);
        ReachService.Review review = reach.startReview();
        audience = review.reviewer().groups().stream()
                .map(group -> new Audience(
                        group, review.shareOf(review.reviewer().of(group).to(name))))
                .filter(each -> each.share().reach().isOpen())
                .limit(MAX_GROUPS)
                .toList();
    }

    /** The later of what this node saw, which includes failed lists, and what any node recorded of a call. */
    private @Nullable Failure lastFailureOf(String server) {
        Stream<Failure> recorded = hours.entrySet().stream()
                .filter(hour -> hour.getValue().errors() > 0)
                .map(Map.Entry::getKey)
                .max(Comparator.naturalOrder())
                .stream()
                .map(hour -> new AuditSearch.Filter(
                        Map.of("server", server, "outcome", "failure"), hour, hour.plus(Duration.ofHours(1)), null))
                .flatMap(filter -> search.search(filter, 1).events().stream())
                .map(event -> new Failure(
                        Instant.parse(event.path("time").asText()),
                        event.path("reason").asText()));
        Stream<Failure> seen = health.lastFailureOf(server).stream()
                .map(failure -> new Failure(failure.since(), String.valueOf(failure.problem())));
        return Stream.concat(recorded, seen)
                .max(Comparator.comparing(Failure::time))
                .orElse(null);
    }

    public boolean isWeek() {
        return console.parameter("period").equals("week");
    }

    /** Null if the address names no server. */
    public @Nullable Health getStatus() {
        return status;
    }

    public @Nullable Failure getLastFailure() {
        return lastFailure;
    }

    public Counts getTotal() {
        return hours.values().stream().reduce(Counts.NONE, Counts::plus);
    }

    public String getCallChart() {
        return Charts.ofCalls(hours, console.zone());
    }

    public String getLatencyChart() {
        return Charts.ofLatency(hours, console.zone());
    }

    public List<Audience> getAudience() {
        return audience;
    }

    public boolean isAudienceCut() {
        return audience.size() == MAX_GROUPS;
    }
}
