package dev.gatehouse.audit;

import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.db.Database;
import jakarta.inject.Inject;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** Reads the hourly counts of {@link TrafficCounter}, for the console. */
@Service
public class Traffic {
    public static final int DAY = 24;
    public static final int WEEK = 7 * DAY;

    private static final Duration LONGEST_CATCHING_UP = Duration.ofMillis(200);
    private static final String SUMS =
            "SUM(allowed), SUM(denied), SUM(calls), SUM(errors), SUM(total_ms), MAX(slowest_ms)";

    private final Database database;
    private final AuditLog log;
    private final TrafficCounter counter;
    private final Clock clock;

    @Inject
    public Traffic(Database database, AuditLog log, TrafficCounter counter, Clock clock) {
        this.database = database;
        this.log = log;
        this.counter = counter;
        this.clock = clock;
    }

    /** The hour that is running and those before it, with the newest events counted in. */
    public Period last(int hours) {
        log.flush();
        return new Period(
                clock.millis() / TrafficCounter.HOUR - hours + 1, hours, counter.catchUp(LONGEST_CATCHING_UP));
    }

    /** Some whole hours. Its maps by name have the most decisions first. */
    public final class Period {
        private final long firstSlot;
        private final int hours;
        private final long uncounted;

        private Period(long firstSlot, int hours, long uncounted) {
            this.firstSlot = firstSlot;
            this.hours = hours;
            this.uncounted = uncounted;
        }

        /** How many events are not in the counts yet. It is zero but for a while after an upgrade. */
        public long uncounted() {
            return uncounted;
        }

        /** Every hour by its start, for one server or, with null, for all. */
        public SortedMap<Instant, Counts> byHour(@Nullable String server) {
            Map<String, Counts> bySlot = sums(TrafficCounter.Dimension.SERVER, server, "slot", hours + 1);
            SortedMap<Instant, Counts> all = new TreeMap<>();
            for (long slot = firstSlot; slot < firstSlot + hours; slot++) {
                all.put(
                        Instant.ofEpochMilli(slot * TrafficCounter.HOUR),
                        bySlot.getOrDefault(String.valueOf(slot), Counts.NONE));
            }
            return all;
        }

        public Map<String, Counts> byServer(int limit) {
            return sums(TrafficCounter.Dimension.SERVER, null, "server", limit);
        }

        /** Without a server, tools of the same name count as one. */
        public Map<String, Counts> byTool(@Nullable String server, int limit) {
            return sums(TrafficCounter.Dimension.TOOL, server, "name", limit);
        }

        public Map<String, Counts> byClient(int limit) {
            return sums(TrafficCounter.Dimension.CLIENT, null, "name", limit);
        }

        private Map<String, Counts> sums(
                TrafficCounter.Dimension dimension, @Nullable String server, String column, int limit) {
            String sql =
                    "SELECT %1$s, %2$s FROM traffic_count WHERE dimension = ?1 AND slot >= ?2%3$s GROUP BY %1$s ORDER BY SUM(allowed + denied) DESC, %1$s LIMIT %4$d"
                            .formatted(column, SUMS, server == null ? "" : " AND server = ?3", limit);
            Map<String, Counts> sums = new LinkedHashMap<>();
            database.rows(
                            sql,
                            server == null
                                    ? List.of(dimension.name(), firstSlot)
                                    : List.of(dimension.name(), firstSlot, server))
                    .forEach(row -> sums.put(row[0].toString(), Counts.in(row, 1)));
            sums.remove("");
            return sums;
        }
    }
}
