package dev.gatehouse.audit;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.db.Counter;
import dev.gatehouse.platform.db.Database;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.settings.Setting;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.platform.state.RecordStore;
import dev.gatehouse.platform.state.SharedState;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.model.Glob;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.LogStream;
import jakarta.inject.Inject;
import java.io.IOException;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.logging.Level;
import java.util.logging.Logger;
import org.jspecify.annotations.Nullable;

/** Copies events to each log stream at least once. The cursor is in the database, and moves only after a delivery. */
@Service
public class LogStreams {
    private static final Logger LOG = Logger.getLogger(LogStreams.class.getName());
    private static final int BATCH = 500;
    private static final Duration TURN = Duration.ofSeconds(10);
    /**
     * How long one node has a stream to itself: a turn and one more delivery. A node that dies holds its streams up no
     * longer than this.
     */
    private static final Duration LEASE = TURN.plusSeconds(10);

    private static final int MAX_PAUSE_SECONDS = 30;

    public record Cursor(long seq, int failures, @Nullable String problem, Instant retryAt) {}

    private final Set<String> running = ConcurrentHashMap.newKeySet();
    private final BatchLimits limits = new BatchLimits();
    private final RecordStore<Cursor> cursors;
    private final RecordStore<Boolean> leases;
    private final PolicyEngine engine;
    private final AuditSearch search;
    private final Sinks sinks;
    private final Database database;
    private final Workers workers;
    private final Clock clock;
    private final Duration retention;

    @Inject
    public LogStreams(
            SharedState state,
            PolicyEngine engine,
            AuditSearch search,
            Sinks sinks,
            Database database,
            Workers workers,
            Clock clock,
            Settings settings) {
        cursors = state.store("log-cursor", Cursor.class);
        leases = state.store("log-lease", Boolean.class);
        this.engine = engine;
        this.search = search;
        this.sinks = sinks;
        this.database = database;
        this.workers = workers;
        this.clock = clock;
        retention = settings.duration(Setting.AUDIT_RETENTION);
    }

    public void start() {
        workers.every(Duration.ofSeconds(1), "Starting log streams", this::startIdleStreams);
    }

    private void startIdleStreams() {
        for (LogStream stream : streams()) {
            if (running.add(stream.name())) {
                startTurn(stream);
            }
        }
    }

    private void startTurn(LogStream stream) {
        CompletableFuture<Boolean> turn = CompletableFuture.runAsync(() -> takeTurn(stream), workers.blocking())
                .thenApply(unused -> true);
        Futures.whenDone(turn, outcome -> {
            running.remove(stream.name());
            outcome.failure()
                    .filter(failure -> !(failure instanceof Refusal))
                    .ifPresent(failure -> LOG.log(Level.SEVERE, "Log stream '" + stream.name() + "' failed", failure));
        });
    }

    /** Returns how far a stream has got. A new stream begins with the oldest event that is still kept. */
    public Cursor cursorOf(String stream) {
        return cursors.get(stream).orElse(new Cursor(0, 0, null, Instant.EPOCH));
    }

    public long backlogOf(Cursor cursor) {
        return database.read(Counter.AUDIT::value) - cursor.seq();
    }

    /**
     * Deletes the events that are past the retention, except those that an enabled stream has yet to get. A retention
     * of 0 keeps all.
     */
    public void deleteExpiredEvents() {
        if (!retention.isZero()) {
            long delivered = streams().stream()
                    .mapToLong(stream -> cursorOf(stream.name()).seq())
                    .min()
                    .orElse(Long.MAX_VALUE);
            database.deleteWhere(
                    "audit_event",
                    "seq",
                    "occurred_at < " + clock.instant().minus(retention).toEpochMilli() + " AND seq + 0 <= "
                            + delivered);
        }
    }

    private List<LogStream> streams() {
        return engine.snapshot().enabled(Kind.LOG_STREAM, LogStream.class);
    }

    private void takeTurn(LogStream stream) {
        Cursor seen = cursorOf(stream.name());
        Instant end = clock.instant().plus(TURN);
        if (seen.retryAt().isAfter(clock.instant())
                || backlogOf(seen) <= 0
                || !leases.add(stream.name(), true, clock.instant().plus(LEASE))) {
            return;
        }
        try {
            boolean more = true;
            while (more && clock.instant().isBefore(end)) {
                more = deliverBatch(stream, cursorOf(stream.name()));
            }
        } finally {
            leases.remove(stream.name());
        }
    }

    /** Returns true if there is more to send at once. */
    private boolean deliverBatch(LogStream stream, Cursor cursor) {
        List<AuditSearch.Stored> read = search.after(cursor.seq(), BATCH);
        List<AuditSearch.Stored> wanted = read.stream()
                .filter(event -> Glob.anyMatches(stream.events(), event.type()))
                .toList();
        List<AuditSearch.Stored> batch = limits.firstThatFit(stream.name(), wanted);
        try {
            if (!batch.isEmpty() && !deliver(stream, batch)) {
                return true;
            }
        } catch (IOException e) {
            noteFailure(stream, cursor, e);
            return false;
        }
        List<AuditSearch.Stored> done = batch.size() == wanted.size() ? read : batch;
        if (!done.isEmpty()) {
            cursors.put(
                    stream.name(),
                    null,
                    new Cursor(done.get(done.size() - 1).seq(), 0, null, Instant.EPOCH),
                    RecordStore.FOR_EVER);
        }
        return read.size() == BATCH || batch.size() < wanted.size();
    }

    /** False if the receiver wants smaller batches. One event that is too large by itself goes without its facts, or it would block the rest. */
    private boolean deliver(LogStream stream, List<AuditSearch.Stored> batch) throws IOException {
        List<LogStream> all = engine.snapshot().all(Kind.LOG_STREAM, LogStream.class);
        try {
            sinks.deliver(stream, batch, all);
        } catch (Sinks.TooLarge e) {
            if (batch.size() > 1) {
                limits.refused(stream.name(), batch);
                return false;
            }
            sinks.deliver(stream, List.of(shortened(batch.get(0))), all);
        }
        return true;
    }

    private static AuditSearch.Stored shortened(AuditSearch.Stored event) {
        ObjectNode body = Json.read(event.json(), ObjectNode.class);
        body.remove(List.of("facts", "explanation", "before", "after"));
        return new AuditSearch.Stored(event.seq(), event.type(), event.time(), Json.write(body.put("shortened", true)));
    }

    private void noteFailure(LogStream stream, Cursor cursor, IOException failure) {
        if (cursor.failures() == 0) {
            LOG.warning("Log stream '" + stream.name() + "' is failing, and will be retried: " + failure.getMessage());
        }
        Instant retryAt =
                clock.instant().plusSeconds(Math.min(MAX_PAUSE_SECONDS, 1L << Math.min(cursor.failures(), 5)));
        cursors.put(
                stream.name(),
                null,
                new Cursor(cursor.seq(), cursor.failures() + 1, failure.getMessage(), retryAt),
                RecordStore.FOR_EVER);
    }
}
