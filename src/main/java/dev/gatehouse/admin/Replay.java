package dev.gatehouse.admin;

import com.google.common.collect.Sets;
import dev.gatehouse.audit.AuditSearch;
import dev.gatehouse.config.ConfigStore;
import dev.gatehouse.gateway.catalog.Pins;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.Caller;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.Snapshot;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.AccessPolicy;
import dev.gatehouse.policy.model.ContentFilter;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.Rule;
import jakarta.inject.Inject;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Decides recent recorded requests again, to show what a change would do and what a policy is really used for. */
@Service
public class Replay {
    static final String ALLOWED = "allowed";
    static final String DENIED = "denied";
    private static final Duration WINDOW = Duration.ofDays(30);
    /** Of each type, so that a flood of tokens does not crowd the tool calls out. */
    private static final int MAX_EVENTS = 20_000;

    private static final Duration MAX_READING = Duration.ofSeconds(5);
    private static final int MAX_EFFECTS = 500;

    /** The change is lost, gained or changed. The item is a tool, prompt or resource, if the request was about one. */
    public record Effect(
            String change,
            @Nullable String idp,
            @Nullable String userId,
            String client,
            String server,
            @Nullable String item,
            String before,
            String after,
            long requests) {}

    /** The requests that could not be decided again, by what stood in the way. */
    public record Gap(String reason, long requests) {}

    /** It is complete if no event of the last 30 days, and no effect, was left out. */
    public record Impact(int replayed, boolean complete, List<Effect> effects, List<Gap> notReplayed) {
        /** True if it is known to alter no recorded request. */
        public boolean isHarmless() {
            return effects.isEmpty() && notReplayed.isEmpty();
        }
    }

    public record Usage(int replayed, boolean complete, SortedMap<String, Long> calls, List<String> suggestedAllow) {}

    private record Sample(List<RecordedRequest> requests, boolean complete) {}

    private final AuditSearch search;
    private final PolicyEngine engine;
    private final Pins pins;
    private final Clock clock;

    @Inject
    public Replay(AuditSearch search, PolicyEngine engine, Pins pins, Clock clock) {
        this.pins = pins;
        this.search = search;
        this.engine = engine;
        this.clock = clock;
    }

    /** Compares with the present configuration, not with what was decided then, so that earlier changes do not show. */
    public Impact impactOf(ConfigStore.Plan plan) {
        Snapshot present = engine.snapshot();
        Pins.Forecast forecast = pins.forecast();
        Map<Effect, Long> counts = new LinkedHashMap<>();
        Map<String, Long> gaps = new TreeMap<>();
        int replayed = 0;
        boolean complete = true;
        for (String type : plan.changes().isEmpty()
                ? List.<String>of()
                : List.of("mcp.request", "token.issued", "access.decision")) {
            Sample sample = read(Map.of("type", type));
            replayed += sample.requests().size();
            complete &= sample.complete();
            for (RecordedRequest recorded : sample.requests()) {
                RecordedRequest.Treatment before = recorded.under(present, forecast);
                RecordedRequest.Treatment after = recorded.under(plan.snapshot(), forecast);
                effect(recorded, before.words(), after.words())
                        .ifPresent(effect -> counts.merge(effect, 1L, Long::sum));
                gapsOf(recorded, before, after).forEach(reason -> gaps.merge(reason, 1L, Long::sum));
            }
        }
        List<Effect> effects = counts.entrySet().stream()
                .map(counted -> withCount(counted.getKey(), counted.getValue()))
                .sorted(Comparator.comparing(Effect::change)
                        .reversed()
                        .thenComparing(Effect::requests, Comparator.reverseOrder()))
                .limit(MAX_EFFECTS)
                .toList();
        List<Gap> notReplayed = gaps.entrySet().stream()
                .limit(MAX_EFFECTS)
                .map(gap -> new Gap(gap.getKey(), gap.getValue()))
                .toList();
        return new Impact(replayed, complete && gaps.isEmpty() && counts.size() <= MAX_EFFECTS, effects, notReplayed);
    }

    /** A rule or a filter that the change leaves alone alters nothing, whatever it would have said. */
    private static Set<String> gapsOf(
            RecordedRequest recorded, RecordedRequest.Treatment before, RecordedRequest.Treatment after) {
        Set<String> gaps = new TreeSet<>();
        if (after.words().equals(DENIED)) {
            return gaps;
        }
        String server = recorded.request().server();
        String why = recorded.arguments().json() == null
                ? "that were not recorded; see recordArguments"
                : "that were masked or cut";
        for (Rule rule : Sets.symmetricDifference(Set.copyOf(before.undecided()), Set.copyOf(after.undecided()))) {
            gaps.add("The rule '" + rule.name() + "' at " + server + " reads arguments " + why + ".");
        }
        for (ContentFilter filter :
                Sets.symmetricDifference(Set.copyOf(before.filters()), Set.copyOf(after.filters()))) {
            gaps.add("The Content Filter '" + filter.name() + "' at " + server
                    + " needs the content, which events do not hold.");
        }
        return gaps;
    }

    /** A call counts for every policy that allows it now, so that no narrowed list takes anything away. */
    public Usage usageOf(String policyName) {
        Snapshot present = engine.snapshot();
        AccessPolicy policy = present.entry(Kind.ACCESS_POLICY, policyName)
                .map(entry -> (AccessPolicy) entry.spec())
                .filter(AccessPolicy::isSecondHop)
                .orElseThrow(() -> Refusal.notFound(
                        "There is no Access Policy with via: gateway named " + Text.quote(policyName) + "."));
        Sample sample = read(Map.of("type", "mcp.request", "server", policy.server()));
        SortedMap<String, Long> calls = sample.requests().stream()
                .filter(recorded -> recorded.wasAllowed() && recorded.isToolAllowedBy(policy, present))
                .collect(Collectors.groupingBy(RecordedRequest::item, TreeMap::new, Collectors.counting()));
        // As a pattern, a name with a star would allow more than itself.
        return new Usage(
                sample.requests().size(),
                sample.complete(),
                calls,
                calls.keySet().stream().filter(tool -> !tool.contains("*")).toList());
    }

    private Sample read(Map<String, String> equal) {
        AuditSearch.Filter filter =
                new AuditSearch.Filter(equal, clock.instant().minus(WINDOW), null, null);
        Instant deadline = clock.instant().plus(MAX_READING);
        List<RecordedRequest> requests = new ArrayList<>();
        Long cursor = null;
        do {
            AuditSearch.Page page = search.search(filter.after(cursor), AuditSearch.MAX_PAGE);
            page.events().forEach(event -> RecordedRequest.of(event).ifPresent(requests::add));
            cursor = page.nextCursor();
        } while (cursor != null
                && requests.size() < MAX_EVENTS
                && clock.instant().isBefore(deadline));
        return new Sample(requests, cursor == null);
    }

    private static Optional<Effect> effect(RecordedRequest recorded, String before, String after) {
        if (before.equals(after)) {
            return Optional.empty();
        }
        String otherwise = before.equals(DENIED) ? "gained" : "changed";
        Caller caller = recorded.request().caller();
        Optional<User> user = Optional.ofNullable(caller.user());
        return Optional.of(new Effect(
                after.equals(DENIED) ? "lost" : otherwise,
                user.map(User::idp).orElse(null),
                user.map(User::subject).orElse(null),
                caller.clientId(),
                recorded.request().server(),
                recorded.feature() == null ? null : recorded.item(),
                before,
                after,
                0));
    }

    private static Effect withCount(Effect effect, long requests) {
        return new Effect(
                effect.change(),
                effect.idp(),
                effect.userId(),
                effect.client(),
                effect.server(),
                effect.item(),
                effect.before(),
                effect.after(),
                requests);
    }
}
