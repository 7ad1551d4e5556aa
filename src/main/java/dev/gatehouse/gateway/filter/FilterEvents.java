package dev.gatehouse.gateway.filter;

import dev.gatehouse.audit.AuditEvent;
import dev.gatehouse.audit.AuditLog;
import dev.gatehouse.gateway.upstream.Route;
import dev.gatehouse.gateway.upstream.UpstreamRequest;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.policy.Caller;
import dev.gatehouse.policy.model.ContentFilter;
import jakarta.inject.Inject;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** Writes content.filtered, which names a filter and its counts, and never a value. */
@Service
public class FilterEvents {
    /** What happened to which messages, apart from the counts. */
    private record Deed(
            Caller caller,
            String server,
            Crossing.Kind kind,
            UpstreamRequest.Origin origin,
            String filter,
            String action,
            @Nullable String reason) {}

    /** A server can send any number of notifications and definitions, so theirs are added up for a second. */
    private final Map<Deed, Map<String, Integer>> gathered = new ConcurrentHashMap<>();

    private final AuditLog audit;

    @Inject
    public FilterEvents(AuditLog audit, Workers workers) {
        this.audit = audit;
        workers.every(Duration.ofSeconds(1), "Recording what content filters found", this::writeGathered);
    }

    void passed(ContentFilter filter, Crossing crossing, String action, Map<String, Integer> counts) {
        note(deedOf(filter, crossing, action, null), counts);
    }

    /** The filter could not do its work, and the message goes on. */
    void failed(ContentFilter filter, Crossing crossing, String reason) {
        note(deedOf(filter, crossing, "allow", reason), Map.of());
    }

    /** Both reasons finish a sentence. */
    ContentBlocked blocked(
            ContentFilter filter, Crossing crossing, Map<String, Integer> counts, String forAgent, String forAdmin) {
        String summary = switch (crossing.kind()) {
            case ARGUMENTS, METADATA -> "A content filter stopped this call: " + forAgent + ".";
            case ANSWER -> "A content filter stopped the client's answer: " + forAgent + ".";
            default -> "The server has answered, but a content filter withheld that: " + forAgent + ".";
        };
        return new ContentBlocked(
                filter.name(), summary, forAdmin, note(deedOf(filter, crossing, "block", forAdmin), counts));
    }

    public void writeGathered() {
        for (Deed deed : List.copyOf(gathered.keySet())) {
            Optional.ofNullable(gathered.remove(deed)).ifPresent(counts -> write(deed, counts));
        }
    }

    /** Returns the event's ID, which is empty for one that is written later. */
    private String note(Deed deed, Map<String, Integer> counts) {
        if (deed.kind() != Crossing.Kind.NOTIFICATION && deed.kind() != Crossing.Kind.DEFINITION) {
            return write(deed, counts);
        }
        gathered.merge(deed, counts, (earlier, later) -> {
            Map<String, Integer> sum = new TreeMap<>(earlier);
            later.forEach((name, count) -> sum.merge(name, count, Integer::sum));
            return sum;
        });
        return "";
    }

    private String write(Deed deed, Map<String, Integer> counts) {
        AuditEvent.Outcome passed = deed.reason() == null ? AuditEvent.Outcome.SUCCESS : AuditEvent.Outcome.FAILURE;
        return audit.recordDone(
                new AuditEvent("content.filtered", deed.action().equals("block") ? AuditEvent.Outcome.DENIED : passed)
                        .caller(deed.caller())
                        .with("server", deed.server())
                        .with("tool", deed.origin().tool())
                        .with("requestId", deed.origin().requestId())
                        .with("filter", deed.filter())
                        .with("stage", deed.kind().stage().toString())
                        .with("kind", deed.kind().toString())
                        .with("action", deed.action())
                        .with("reason", deed.reason())
                        .withJson(
                                "count",
                                counts.isEmpty()
                                        ? null
                                        : counts.values().stream()
                                                .mapToInt(count -> count)
                                                .sum())
                        .withJson("found", counts.isEmpty() ? null : counts));
    }

    private static Deed deedOf(ContentFilter filter, Crossing crossing, String action, @Nullable String reason) {
        Route route = crossing.route();
        return new Deed(
                route.caller(), route.serverName(), crossing.kind(), crossing.origin(), filter.name(), action, reason);
    }
}
