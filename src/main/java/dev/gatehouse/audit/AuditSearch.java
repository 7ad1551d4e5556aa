package dev.gatehouse.audit;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.db.Database;
import dev.gatehouse.platform.json.Json;
import jakarta.inject.Inject;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiConsumer;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Reads the audit trail. */
@Service
public class AuditSearch {
    public static final int MAX_PAGE = 1000;
    /** The filters that match a member exactly, the usually rarest first. */
    public static final List<String> FILTERS = List.of("id", "userId", "tool", "client", "server", "type", "outcome");

    private static final Map<String, String> COLUMNS = Map.of(
            "id",
            "id",
            "userId",
            "user_id",
            "tool",
            "tool",
            "client",
            "client_id",
            "server",
            "server",
            "type",
            "event_type",
            "outcome",
            "outcome");
    private static final int MAX_COUNTED_ROWS = 10_000;
    private static final int SLICE_ROWS = 2_000;
    private static final Duration TIME_BUDGET = Duration.ofMillis(500);

    /** What to search for. From is inclusive and to exclusive. The cursor is the one that the page before gave. */
    public record Filter(
            Map<String, String> equal,
            @Nullable Instant from,
            @Nullable Instant to,
            @Nullable Long cursor) {
        public Filter after(@Nullable Long next) {
            return new Filter(equal, from, to, next);
        }
    }

    /** One page of results. It may be short, or even empty, and still have a next cursor. */
    public record Page(List<ObjectNode> events, @Nullable Long nextCursor) {}

    /** An event as a log stream gets it. */
    public record Stored(long seq, String type, Instant time, String json) {}

    /** A place in the order of a search. */
    private record Position(long seq, long time) {
        static Position of(Object[] row) {
            return new Position(((Number) row[0]).longValue(), ((Number) row[1]).longValue());
        }
    }

    private final Database database;
    private final AuditLog log;

    @Inject
    public AuditSearch(Database database, AuditLog log) {
        this.database = database;
        this.log = log;
    }

    public Optional<ObjectNode> withId(String id) {
        return search(new Filter(Map.of("id", id), null, null, null), 1).events().stream()
                .findFirst();
    }

    /**
     * Returns one page of events, newest first. Filters that are each common but seldom true together could mean
     * reading most of the trail, so it is read in slices, and the page ends early once the time budget is spent.
     */
    public Page search(Filter filter, int limit) {
        // Someone who was just given an event's ID should find it.
        log.flush();
        long deadline = System.nanoTime() + TIME_BUDGET.toNanos();
        String lead = rarest(filter.equal());
        Position start = filter.cursor() == null ? null : positionOf(filter.cursor());
        List<Object[]> rows = new ArrayList<>();
        do {
            Position end = lead == null || filter.equal().size() == 1 ? null : endOfSlice(filter, lead, start);
            rows.addAll(select("seq, body", filter, lead, start, end, "LIMIT " + (limit + 1 - rows.size())));
            start = end;
        } while (start != null && rows.size() <= limit && System.nanoTime() - deadline < 0);
        List<ObjectNode> events = rows.stream()
                .limit(limit)
                .map(row -> Json.read((String) row[1], ObjectNode.class))
                .toList();
        if (rows.size() > limit) {
            return new Page(events, ((Number) rows.get(limit - 1)[0]).longValue());
        }
        return new Page(events, start == null ? null : start.seq());
    }

    private Position positionOf(long cursor) {
        AuditRow row = database.find(AuditRow.class, cursor)
                .orElseThrow(() -> Refusal.invalidRequest(
                        "The cursor is not one that this search gave, or its event has expired."));
        return new Position(cursor, row.occurredAt);
    }

    /** Finds where the next slice ends, from the index alone. Null if less than a slice is left. */
    private @Nullable Position endOfSlice(Filter filter, String lead, @Nullable Position start) {
        Filter alone =
                new Filter(Map.of(lead, requireNonNull(filter.equal().get(lead))), filter.from(), filter.to(), null);
        List<Object[]> rows = select("seq, occurred_at", alone, lead, start, null, "LIMIT 1 OFFSET " + SLICE_ROWS);
        return rows.isEmpty() ? null : Position.of(rows.get(0));
    }

    /** Selects the matching rows from just after the start, up to and including the end. */
    private List<Object[]> select(
            String columns,
            Filter filter,
            @Nullable String lead,
            @Nullable Position start,
            @Nullable Position end,
            String limit) {
        List<String> tests = new ArrayList<>();
        List<Object> values = new ArrayList<>();
        BiConsumer<String, Object> where = (test, value) -> {
            values.add(value);
            tests.add(test.replace("?", "?" + values.size()));
        };
        // Only the leading filter may use its index: COALESCE hides the others from the planner, which knows less.
        filter.equal()
                .forEach((name, value) -> where.accept(
                        name.equals(lead) ? COLUMNS.get(name) + " = ?" : "COALESCE(" + COLUMNS.get(name) + ", '') = ?",
                        value));
        long oldest = filter.from() == null ? 0 : filter.from().toEpochMilli();
        long newest = filter.to() == null ? Long.MAX_VALUE : filter.to().toEpochMilli() - 1;
        where.accept("occurred_at >= ?", end == null ? oldest : end.time());
        where.accept("occurred_at <= ?", start == null ? newest : Math.min(newest, start.time()));
        if (start != null) {
            tests.add("(occurred_at < " + start.time() + " OR seq + 0 < " + start.seq() + ")");
        }
        if (end != null) {
            tests.add("(occurred_at > " + end.time() + " OR seq + 0 >= " + end.seq() + ")");
        }
        String order = (lead == null ? "" : COLUMNS.get(lead) + ", ") + "occurred_at DESC, seq DESC";
        return database.rows(
                "SELECT " + columns + " FROM audit_event WHERE " + String.join(" AND ", tests) + " ORDER BY " + order
                        + " " + limit,
                values);
    }

    /** Returns the events after a sequence number, in the order of their commits. */
    public List<Stored> after(long seq, int limit) {
        return database
                .rows(
                        "SELECT seq, event_type, occurred_at, body FROM audit_event WHERE seq > ?1 ORDER BY seq LIMIT "
                                + limit,
                        List.of(seq))
                .stream()
                .map(row -> new Stored(
                        ((Number) row[0]).longValue(),
                        (String) row[1],
                        Instant.ofEpochMilli(((Number) row[2]).longValue()),
                        (String) row[3]))
                .toList();
    }

    /**
     * Chooses the filter whose index the search walks. Of several, it is the one with the fewest rows in a bounded
     * count.
     */
    private @Nullable String rarest(Map<String, String> equal) {
        List<String> given = FILTERS.stream().filter(equal::containsKey).toList();
        if (given.size() < 2) {
            return given.isEmpty() ? null : given.get(0);
        }
        Map<String, Long> counts = given.stream()
                .collect(Collectors.toMap(
                        name -> name,
                        name -> ((Number) database.rows(
                                                "SELECT COUNT(*), 0 FROM (SELECT seq FROM audit_event WHERE "
                                                        + COLUMNS.get(name) + " = ?1 LIMIT " + MAX_COUNTED_ROWS
                                                        + ") sample",
                                                List.of(requireNonNull(equal.get(name))))
                                        .get(0)[0])
                                .longValue()));
        return Collections.min(given, Comparator.comparing(name -> requireNonNull(counts.get(name))));
    }
}
