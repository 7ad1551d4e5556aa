package dev.gatehouse.platform.db;

import static java.util.Objects.requireNonNull;

import com.google.common.util.concurrent.Uninterruptibles;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Workers;
import jakarta.inject.Inject;
import java.time.Duration;
import java.util.EnumMap;
import java.util.Map;
import java.util.concurrent.locks.ReentrantLock;

/** Keeps this node's in-memory copies current by watching the counters that other nodes raise. */
@Service
public class ClusterSync {
    private static final Duration POLL_INTERVAL = Duration.ofSeconds(1);
    private static final Duration MAX_AGE = Duration.ofSeconds(4);

    private final Database database;
    private final Map<Counter, Runnable> reloaders = new EnumMap<>(Counter.class);
    private final Map<Counter, Long> seen = new EnumMap<>(Counter.class);
    private final ReentrantLock polling = new ReentrantLock();
    private volatile long polledAt = System.nanoTime();

    @Inject
    public ClusterSync(Database database, Workers workers) {
        this.database = database;
        workers.every(POLL_INTERVAL, "Reading changes from the database", this::poll);
    }

    /** Runs the reloader now, and again whenever the counter has moved. */
    public void watch(Counter counter, Runnable reloader) {
        polling.lock();
        try {
            reloaders.put(counter, reloader);
            poll();
        } finally {
            polling.unlock();
        }
    }

    /**
     * Runs the reloaders whose counters have moved. It is also called after a change on this node, so that the change
     * takes effect here before it is acknowledged.
     */
    public void poll() {
        polling.lock();
        try {
            long startedAt = System.nanoTime();
            Map<String, Long> values = database.read(Counter::values);
            reloaders.forEach((counter, reloader) -> {
                Long value = requireNonNull(values.get(counter.name()));
                if (!value.equals(seen.get(counter))) {
                    reloader.run();
                    seen.put(counter, value);
                }
            });
            polledAt = startedAt;
        } finally {
            polling.unlock();
        }
    }

    /** Refuses with 503 when the copies are so old that a revocation could have been missed. */
    public void requireCurrent() {
        if (isCurrent()) {
            return;
        }
        if (!Uninterruptibles.tryLockUninterruptibly(polling, Duration.ofSeconds(2))) {
            throw Refusal.unavailable("Gatehouse cannot reach its database. Try again shortly.");
        }
        try {
            if (!isCurrent()) {
                poll();
            }
        } finally {
            polling.unlock();
        }
    }

    public boolean isCurrent() {
        return System.nanoTime() - polledAt < MAX_AGE.toNanos();
    }
}
