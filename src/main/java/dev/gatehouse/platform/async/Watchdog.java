package dev.gatehouse.platform.async;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * Knows whether the threads that a node cannot do without are still working, for the health probes. It counts beats and not time, so a
 * process that was suspended is not taken for dead when it wakes.
 */
public final class Watchdog {
    private static final int BEATS_UNTIL_UNRESPONSIVE = 30;

    private record WatchedThreads(String name, Executor executor, AtomicInteger unansweredBeats) {}

    private final List<WatchedThreads> threads = new CopyOnWriteArrayList<>();
    private final List<RepeatedTask> tasks = new CopyOnWriteArrayList<>();

    /** For threads whose tasks are all short, so that half a minute without a free one means that they are dead or blocked. */
    public void watch(String name, Executor executor) {
        threads.add(new WatchedThreads(name, executor, new AtomicInteger()));
    }

    void watch(RepeatedTask task) {
        tasks.add(task);
    }

    /** What has stopped working, in words. It is empty on a healthy node. */
    public List<String> deadParts() {
        List<String> dead = new ArrayList<>();
        if (OutOfMemory.hasHappened()) {
            dead.add("Memory ran out");
        }
        tasks.stream().filter(RepeatedTask::isDead).map(RepeatedTask::name).forEach(dead::add);
        threads.stream()
                .filter(watched -> watched.unansweredBeats().get() >= BEATS_UNTIL_UNRESPONSIVE)
                .map(WatchedThreads::name)
                .forEach(dead::add);
        return dead;
    }

    void beat() {
        tasks.forEach(RepeatedTask::beat);
        for (WatchedThreads watched : threads) {
            AtomicInteger unanswered = watched.unansweredBeats();
            try {
                if (unanswered.getAndIncrement() == 0) {
                    watched.executor().execute(() -> unanswered.set(0));
                }
            } catch (RejectedExecutionException ended) {
                unanswered.set(BEATS_UNTIL_UNRESPONSIVE);
            }
        }
    }
}
