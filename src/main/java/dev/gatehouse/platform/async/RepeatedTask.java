package dev.gatehouse.platform.async;

import dev.gatehouse.platform.Refusal;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.logging.Level;
import java.util.logging.Logger;

/** A task that runs again and again, whatever it throws. A failure is logged when it begins and when it ends, not on every round. */
final class RepeatedTask implements Runnable {
    private static final Logger LOG = Logger.getLogger(RepeatedTask.class.getName());
    private static final int ERRORS_UNTIL_DEAD = 3;
    private static final int BEATS_UNTIL_STUCK = 300;

    private final String name;
    private final Runnable task;
    private final AtomicInteger errorsInARow = new AtomicInteger();
    private final AtomicInteger beatsInThisRound = new AtomicInteger();
    private boolean failing;

    RepeatedTask(String name, Runnable task) {
        this.name = name;
        this.task = task;
    }

    @Override
    public void run() {
        try {
            task.run();
            errorsInARow.set(0);
            if (failing) {
                failing = false;
                LOG.info(name + " works again");
            }
        } catch (RuntimeException e) {
            errorsInARow.set(0);
            report(failing ? Level.FINEST : Level.WARNING, e);
        } catch (Error e) {
            report(errorsInARow.incrementAndGet() == 1 ? Level.SEVERE : Level.FINEST, e);
        } finally {
            beatsInThisRound.set(0);
        }
    }

    /** The {@link Watchdog} calls this once a second. */
    void beat() {
        beatsInThisRound.incrementAndGet();
    }

    /** An exception has an outside cause, such as a database that is away, and does not count: a restart would not mend it. */
    boolean isDead() {
        return errorsInARow.get() >= ERRORS_UNTIL_DEAD || beatsInThisRound.get() >= BEATS_UNTIL_STUCK;
    }

    String name() {
        return name;
    }

    private void report(Level level, Throwable failure) {
        OutOfMemory.noticeIn(failure);
        failing = true;
        LOG.log(
                level,
                name + " failed and will be retried: " + failure.getMessage(),
                failure instanceof Refusal ? null : failure);
    }
}
