package dev.gatehouse.platform.async;

import static dev.gatehouse.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.gatehouse.platform.Refusal;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.logging.Level;
import java.util.logging.LogRecord;
import java.util.logging.Logger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class WatchdogTest {
    private final Watchdog watchdog = new Watchdog();

    private void beat(int times) {
        IntStream.range(0, times).forEach(n -> watchdog.beat());
    }

    @Test
    void aRepeatedTaskRunsAgainAfterAnErrorWhichIsLogged() {
        List<LogRecord> logged = new CopyOnWriteArrayList<>();
        Logger log = Logger.getLogger(RepeatedTask.class.getName());
        log.setFilter(entry -> !logged.add(entry));
        Workers workers = new Workers();
        AtomicInteger rounds = new AtomicInteger();
        try {
            workers.start();
            workers.every(Duration.ofMillis(1), "Counting", () -> {
                if (rounds.incrementAndGet() == 1) {
                    throw new StackOverflowError();
                }
            });
            eventually("further rounds", () -> rounds.get() > 2);
            assertThat(workers.watchdog().deadParts()).isEmpty();
            assertThat(logged)
                    .anyMatch(entry ->
                            entry.getLevel() == Level.SEVERE && entry.getThrown() instanceof StackOverflowError);
        } finally {
            workers.shutDown();
            log.setFilter(null);
        }
    }

    @Test
    void aTaskIsDeadWhileItKeepsEndingInAnErrorButNotWhileTheDatabaseIsAway() {
        Deque<Runnable> rounds = new ArrayDeque<>();
        RepeatedTask task = new RepeatedTask("Writing", () -> rounds.remove().run());
        watchdog.watch(task);
        for (int n = 0; n < 3; n++) {
            assertThat(watchdog.deadParts()).isEmpty();
            rounds.add(() -> {
                throw new NoClassDefFoundError("for this test");
            });
            task.run();
        }
        assertThat(watchdog.deadParts()).containsExactly("Writing");
        rounds.add(() -> {
            throw Refusal.unavailable("The database is away.");
        });
        task.run();
        assertThat(watchdog.deadParts()).isEmpty();
    }

    @Test
    void aTaskThatNeverEndsItsRoundIsDead() {
        watchdog.watch(new RepeatedTask("Stuck", () -> {}));
        beat(300);
        assertThat(watchdog.deadParts()).containsExactly("Stuck");
    }

    @Test
    void threadsThatAreBlockedOrGoneAreDeadUntilTheyAnswer() {
        List<Runnable> blocked = new ArrayList<>();
        ExecutorService gone = Executors.newSingleThreadExecutor();
        gone.shutdown();
        watchdog.watch("Blocked", blocked::add);
        watchdog.watch("Gone", gone);
        watchdog.watch("Healthy", Runnable::run);
        beat(1);
        assertThat(watchdog.deadParts()).containsExactly("Gone");
        beat(30);
        assertThat(watchdog.deadParts()).containsExactly("Blocked", "Gone");
        blocked.forEach(Runnable::run);
        assertThat(watchdog.deadParts()).containsExactly("Gone");
    }
}
