package dev.gatehouse.audit;

import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.db.Counter;
import dev.gatehouse.platform.db.Database;
import jakarta.inject.Inject;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.LongStream;

/** Counts of the last day's decisions, for the dashboard. */
@Service
public class Traffic {
    public static final int MAX_EVENTS = 100_000;
    private static final long HOUR = Duration.ofHours(1).toMillis();
    private static final int HOURS = 24;

    public record Count(String name, long count) {}

    /** The series have one value for each hour. Partial means that only the newest events were counted. */
    public record Summary(
            List<Instant> hours,
            List<Long> allowed,
            List<Long> denied,
            List<Count> clients,
            List<Count> servers,
            List<Count> tools,
            boolean partial) {}

    private final Database database;
    private final AuditLog log;
    private final Clock clock;

    @Inject
    public Traffic(Database database, AuditLog log, Clock clock) {
        this.database = database;
        this.log = log;
        this.clock = clock;
    }

    public Summary lastDay() {
        log.flush();
        long first = clock.millis() / HOUR - HOURS + 1;
        long oldest = database.read(Counter.AUDIT::value) - MAX_EVENTS;
        // mcp.response events are left out, because a response repeats its request's denial.
        List<Object[]> rows = database.rows(
                "SELECT occurred_at / " + HOUR + " AS slot, outcome, client_id, server, tool, COUNT(*) FROM audit_event"
                        + " WHERE seq > ?1 AND occurred_at + 0 >= ?2 AND COALESCE(outcome, '') IN ('allowed', 'denied') AND event_type <> 'mcp.response' GROUP BY slot, outcome, client_id, server, tool",
                List.of(oldest, first * HOUR));
        return new Summary(
                LongStream.range(first, first + HOURS)
                        .mapToObj(hour -> Instant.ofEpochMilli(hour * HOUR))
                        .toList(),
                hourlyCounts(rows, first, "allowed"),
                hourlyCounts(rows, first, "denied"),
                top(rows, 2),
                top(rows, 3),
                top(rows, 4),
                database.find(AuditRow.class, oldest)
                        .filter(row -> row.occurredAt >= first * HOUR)
                        .isPresent());
    }

    private static List<Long> hourlyCounts(List<Object[]> rows, long firstHour, String outcome) {
        return LongStream.range(firstHour, firstHour + HOURS)
                .mapToObj(hour -> countIn(rows, hour, outcome))
                .toList();
    }

    private static long countIn(List<Object[]> rows, long hour, String outcome) {
        return rows.stream()
                .filter(row -> ((Number) row[0]).longValue() == hour && outcome.equals(row[1]))
                .mapToLong(Traffic::count)
                .sum();
    }

    private static List<Count> top(List<Object[]> rows, int column) {
        return rows.stream()
                .filter(row -> row[column] != null)
                .collect(Collectors.groupingBy(
                        row -> (String) row[column], TreeMap::new, Collectors.summingLong(Traffic::count)))
                .entrySet()
                .stream()
                .map(entry -> new Count(entry.getKey(), entry.getValue()))
                .sorted(Comparator.comparingLong(Count::count).reversed())
                .limit(5)
                .toList();
    }

    private static long count(Object[] row) {
        return ((Number) row[5]).longValue();
    }
}
