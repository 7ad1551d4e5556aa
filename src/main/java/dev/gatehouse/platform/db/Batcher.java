package dev.gatehouse.platform.db;

import static java.util.Objects.requireNonNull;

import com.google.common.util.concurrent.Uninterruptibles;
import dev.gatehouse.platform.async.Outcome;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Lets requests that arrive together share one round trip and one commit. A request that is alone runs at once. Those that arrive
 * meanwhile wait, and the first of them then runs the work for all.
 */
public final class Batcher<I, O> {
    private final class Job {
        private final CountDownLatch woken = new CountDownLatch(1);
        private final I input;
        private volatile @Nullable Outcome<O> outcome;

        Job(I input) {
            this.input = input;
        }
    }

    private final Function<List<I>, List<O>> work;
    private final Comparator<I> order;
    private List<Job> waiting = new ArrayList<>();
    private boolean running;

    /**
     * Creates a batcher whose work returns one result for each input. The work gets its inputs sorted, so that two
     * nodes lock rows in the same order.
     */
    public Batcher(Comparator<I> order, Function<List<I>, List<O>> work) {
        this.order = order;
        this.work = work;
    }

    /**
     * Runs the input in a batch, and returns its result once the batch is done. If the work fails, every request in the
     * batch gets the failure.
     */
    public O run(I input) {
        Job job = new Job(input);
        if (!enqueue(job)) {
            Uninterruptibles.awaitUninterruptibly(job.woken);
        }
        if (job.outcome == null) {
            runBatch(takeWaiting());
        }
        return requireNonNull(job.outcome).orThrow();
    }

    synchronized int waiting() {
        return waiting.size();
    }

    /** Adds the job to the queue. True if no batch is running, so that this job must run the next one. */
    private synchronized boolean enqueue(Job job) {
        waiting.add(job);
        boolean leads = !running;
        running = true;
        return leads;
    }

    private synchronized List<Job> takeWaiting() {
        List<Job> batch = waiting;
        waiting = new ArrayList<>();
        return batch;
    }

    private void runBatch(List<Job> batch) {
        Outcome<List<O>> results = null;
        try {
            batch.sort(Comparator.comparing(job -> job.input, order));
            results = Outcome.of(
                    () -> work.apply(batch.stream().map(job -> job.input).toList()));
        } finally {
            // The next batch is started even after an Error, or every later request would wait for ever.
            handOver();
            for (int i = 0; i < batch.size(); i++) {
                finish(batch.get(i), results, i);
            }
        }
    }

    private void finish(Job job, @Nullable Outcome<List<O>> results, int index) {
        job.outcome = Outcome.of(() -> requireNonNull(results, "The batch ended with an error")
                .orThrow()
                .get(index));
        job.woken.countDown();
    }

    private synchronized void handOver() {
        running = !waiting.isEmpty();
        if (running) {
            waiting.get(0).woken.countDown();
        }
    }
}
