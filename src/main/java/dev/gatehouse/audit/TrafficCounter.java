package dev.gatehouse.audit;

import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.db.Counter;
import dev.gatehouse.platform.db.Database;
import dev.gatehouse.platform.db.DirectSql;
import jakarta.inject.Inject;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.time.Clock;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/**
 * Adds new events to the hourly counts in traffic_count, so that a page need not read a day's events. The counter COUNTED holds the last
 * sequence number that is in them, and moves in the same transaction, so each event counts once however many nodes are at work.
 */
@Service
public class TrafficCounter {
    static final long HOUR = Duration.ofHours(1).toMillis();
    static final Duration KEPT_FOR = Duration.ofDays(7);
    private static final int EVENTS_AT_ONCE = 20_000;

    /** The duration is cut out of the JSON in the database, which costs far less than fetching and parsing each event. */
    private static final String COUNT_EVENTS =
            """
            SELECT slot, server, tool, client, SUM(allowed), SUM(denied), SUM(answered), SUM(answered * failed), SUM(millis), MAX(millis)
            FROM (SELECT occurred_at / 3600000 AS slot, COALESCE(server, '') AS server, COALESCE(tool, '') AS tool,
                    COALESCE(client_id, '') AS client,
                    CASE WHEN event_type <> 'mcp.response' AND outcome = 'allowed' THEN 1 ELSE 0 END AS allowed,
                    CASE WHEN event_type NOT IN ('mcp.response', 'content.filtered') AND outcome = 'denied' THEN 1 ELSE 0 END AS denied,
                    CASE WHEN %1$s THEN 1 ELSE 0 END AS answered,
                    CASE WHEN outcome = 'failure' THEN 1 ELSE 0 END AS failed,
                    CASE WHEN %1$s AND POSITION('"durationMs":' IN body) > 0
                        THEN CAST(REGEXP_REPLACE(SUBSTRING(body FROM POSITION('"durationMs":' IN body) + 13 FOR 10), '[^0-9].*', '') AS BIGINT)
                        ELSE 0 END AS millis
                FROM audit_event WHERE seq > ?1 AND seq <= ?2 AND occurred_at + 0 >= ?3) events
            GROUP BY slot, server, tool, client""".formatted("event_type = 'mcp.response' AND tool IS NOT NULL AND outcome <> 'denied'");

    private static final String ADD_TO_ROW = """
            UPDATE traffic_count SET allowed = allowed + ?, denied = denied + ?, calls = calls + ?, errors = errors + ?,
                total_ms = total_ms + ?, slowest_ms = GREATEST(slowest_ms, ?)
            WHERE dimension = ? AND slot = ? AND server = ? AND name = ?""";

    private static final String INSERT_ROW = """
            INSERT INTO traffic_count (allowed, denied, calls, errors, total_ms, slowest_ms, dimension, slot, server, name)
            VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)""";

    /** Each is counted by itself, since their combinations could be as many as the events. Stored, so keep the names. */
    enum Dimension {
        SERVER,
        TOOL,
        CLIENT
    }

    private record Key(Dimension dimension, long slot, String server, String name) {}

    private final Database database;
    private final DirectSql direct;
    private final Clock clock;

    @Inject
    public TrafficCounter(Database database, DirectSql direct, Clock clock, Workers workers) {
        this.database = database;
        this.direct = direct;
        this.clock = clock;
        workers.every(Duration.ofSeconds(2), "Counting traffic", () -> catchUp(Duration.ofSeconds(3)));
    }

    /** Counts until all is counted or the time is up, and returns the number of events that are left. */
    long catchUp(Duration limit) {
        long deadline = System.nanoTime() + limit.toNanos();
        long newest = database.read(Counter.AUDIT::value);
        long counted = database.read(Counter.COUNTED::value);
        while (counted < newest && System.nanoTime() - deadline < 0) {
            long start = counted == 0 ? lastBeforeHorizon() : counted;
            long end = Math.min(newest, start + EVENTS_AT_ONCE);
            store(countsBetween(start, end), counted, end);
            counted = database.read(Counter.COUNTED::value);
        }
        return Math.max(0, newest - counted);
    }

    public void deleteOld() {
        database.write(entities -> entities.createNativeQuery(
                        "DELETE FROM traffic_count WHERE dimension IN ('SERVER', 'TOOL', 'CLIENT') AND slot < ?1")
                .setParameter(1, horizon() / HOUR)
                .executeUpdate());
    }

    /** An upgraded installation may have months of events, which need not be read. */
    private long lastBeforeHorizon() {
        List<Object[]> rows = database.rows(
                "SELECT seq, occurred_at FROM audit_event WHERE occurred_at < ?1 ORDER BY occurred_at DESC, seq DESC LIMIT 1",
                List.of(horizon()));
        return rows.isEmpty() ? 0 : ((Number) rows.get(0)[0]).longValue();
    }

    private long horizon() {
        return clock.millis() - KEPT_FOR.toMillis();
    }

    private Map<Key, Counts> countsBetween(long afterSeq, long lastSeq) {
        Map<Key, Counts> counts = new LinkedHashMap<>();
        for (Object[] row : database.rows(COUNT_EVENTS, List.of(afterSeq, lastSeq, horizon()))) {
            long slot = ((Number) row[0]).longValue();
            String server = (String) row[1];
            Counts found = Counts.in(row, 4);
            for (Key key : List.of(
                    new Key(Dimension.SERVER, slot, server, ""),
                    new Key(Dimension.TOOL, slot, server, (String) row[2]),
                    new Key(Dimension.CLIENT, slot, "", (String) row[3]))) {
                if (!found.equals(Counts.NONE)
                        && (key.dimension() == Dimension.SERVER || !key.name().isEmpty())) {
                    counts.merge(key, found, Counts::plus);
                }
            }
        }
        return counts;
    }

    /** It stores nothing if another thread or node has counted these events meanwhile. */
    private void store(Map<Key, Counts> counts, long countedBefore, long countedAfter) {
        direct.inTransaction(connection -> {
            try (PreparedStatement move = connection.prepareStatement(
                    "UPDATE counter SET amount = ? WHERE name = 'COUNTED' AND amount = ?")) {
                move.setLong(1, countedAfter);
                move.setLong(2, countedBefore);
                if (move.executeUpdate() == 0) {
                    return false;
                }
            }
            List<Map.Entry<Key, Counts>> all = List.copyOf(counts.entrySet());
            int[] updated = runForEach(connection, ADD_TO_ROW, all);
            runForEach(
                    connection,
                    INSERT_ROW,
                    IntStream.range(0, all.size())
                            .filter(i -> updated[i] == 0)
                            .mapToObj(all::get)
                            .toList());
            return true;
        });
    }

    private static int[] runForEach(Connection connection, String sql, List<Map.Entry<Key, Counts>> rows)
            throws SQLException {
        try (PreparedStatement statement = connection.prepareStatement(sql)) {
            for (Map.Entry<Key, Counts> row : rows) {
                Key key = row.getKey();
                Counts counts = row.getValue();
                List<Object> values = List.of(
                        counts.allowed(),
                        counts.denied(),
                        counts.calls(),
                        counts.errors(),
                        counts.totalMillis(),
                        counts.slowestMillis(),
                        key.dimension().name(),
                        key.slot(),
                        key.server(),
                        key.name());
                for (int i = 0; i < values.size(); i++) {
                    statement.setObject(i + 1, values.get(i));
                }
                statement.addBatch();
            }
            return statement.executeBatch();
        }
    }
}
