package dev.gatehouse.audit;

import com.google.common.util.concurrent.Uninterruptibles;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.db.Counter;
import dev.gatehouse.platform.db.Database;
import dev.gatehouse.platform.db.DirectSql;
import dev.gatehouse.platform.monitoring.Metrics;
import jakarta.inject.Inject;
import jakarta.persistence.EntityManager;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicInteger;

/** Writes events in batches. A crash can lose the last second, but load never drops one: callers wait, and then get 503. */
@Service
public class AuditLog {
    private static final int CAPACITY = 20_000;
    private static final int BATCH = 1_000;
    private static final Duration MAX_WAIT_FOR_ROOM = Duration.ofSeconds(3);

    /** An event becomes a row only in its batch, where that costs less than between the other steps of a request. */
    private record Queued(AuditEvent event, Instant time) {}

    private final Database database;
    private final DirectSql direct;
    private final Clock clock;
    private final Metrics metrics;
    private final Queue<Queued> queue = new ConcurrentLinkedQueue<>();
    private final AtomicInteger waiting = new AtomicInteger();
    private final List<AuditRow> batch = new ArrayList<>();

    @Inject
    public AuditLog(Database database, DirectSql direct, Clock clock, Workers workers, Metrics metrics) {
        this.direct = direct;
        this.metrics = metrics;
        this.database = database;
        this.clock = clock;
        workers.every(Duration.ofMillis(200), "Writing audit events", this::flush);
    }

    /** Queues the event of something about to happen, and returns its ID. */
    public String record(AuditEvent event) {
        awaitRoom();
        return recordDone(event);
    }

    /**
     * Queues the event of something that has happened. It neither waits nor fails, so call {@link #awaitRoom} before the deed. The
     * event and its values must not change afterwards.
     */
    public String recordDone(AuditEvent event) {
        queue.add(new Queued(event, clock.instant()));
        waiting.incrementAndGet();
        return event.id();
    }

    /** Writes the event as part of the caller's transaction. */
    public void recordIn(EntityManager entities, List<AuditEvent> events) {
        insert(
                entities,
                events.stream().map(event -> event.toRow(clock.instant())).toList());
    }

    public void awaitRoom() {
        long deadline = System.nanoTime() + MAX_WAIT_FOR_ROOM.toNanos();
        while (waiting.get() >= CAPACITY) {
            if (System.nanoTime() - deadline > 0) {
                throw Refusal.unavailable("Gatehouse cannot write its audit trail fast enough. Try again shortly.");
            }
            Uninterruptibles.sleepUninterruptibly(Duration.ofMillis(5));
        }
    }

    public int waiting() {
        return waiting.get();
    }

    /** Writes what was queued before this call. A batch that fails stays for the next one. */
    public synchronized void flush() {
        for (int due = waiting.get(); due > 0; ) {
            boolean retry = !batch.isEmpty();
            while (!retry && batch.size() < BATCH && !queue.isEmpty()) {
                Queued next = queue.element();
                batch.add(next.event().toRow(next.time()));
                queue.remove();
            }
            writeBatch(retry);
            batch.forEach(row -> metrics.event(row.type, row.outcome));
            due -= batch.size();
            waiting.addAndGet(-batch.size());
            batch.clear();
        }
    }

    private void writeBatch(boolean retry) {
        if (direct.isPostgres() && !retry) {
            direct.write(connection -> BulkInsert.run(connection, batch));
            return;
        }
        database.write(entities -> {
            // A commit can succeed although its acknowledgement was lost.
            if (!retry || !isStored(entities, batch.get(0))) {
                insert(entities, batch);
            }
        });
    }

    private static boolean isStored(EntityManager entities, AuditRow row) {
        return entities.createQuery("select count(e) from AuditRow e where e.id = :id", Long.class)
                        .setParameter("id", row.id)
                        .getSingleResult()
                > 0;
    }

    /** The counter stays locked until the commit, so sequence numbers become visible in order and a cursor misses none. */
    private static void insert(EntityManager entities, List<AuditRow> rows) {
        long seq = Counter.AUDIT.add(entities, rows.size()) - rows.size();
        for (AuditRow row : rows) {
            row.seq = ++seq;
            entities.persist(row);
        }
    }
}
