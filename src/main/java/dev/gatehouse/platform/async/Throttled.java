package dev.gatehouse.platform.async;

import java.time.Duration;

/** Runs a blocking task in the background when asked, but with a pause after each run. What is asked for during the pause runs once after it. */
public final class Throttled implements Runnable {
    private final Workers workers;
    private final Duration pause;
    private final Runnable task;
    private boolean busy;
    private boolean askedMeanwhile;

    public Throttled(Workers workers, Duration pause, Runnable task) {
        this.workers = workers;
        this.pause = pause;
        this.task = task;
    }

    @Override
    public synchronized void run() {
        askedMeanwhile = busy;
        if (!busy) {
            busy = true;
            workers.blocking().execute(() -> {
                Futures.runLoggingFailure(task);
                Futures.detach(workers.after(pause, this::endPause));
            });
        }
    }

    private synchronized void endPause() {
        busy = false;
        if (askedMeanwhile) {
            run();
        }
    }
}
