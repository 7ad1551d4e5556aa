package dev.gatehouse.platform.async;

import com.google.common.util.concurrent.Uninterruptibles;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.Service;
import java.time.Duration;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Executor;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Future;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import java.util.logging.Level;
import java.util.logging.Logger;

/** Starts Gatehouse's background threads and ends them at shutdown, so that a redeployment leaves none behind. */
@Service
public class Workers {
    private final ScheduledThreadPoolExecutor scheduler = new ScheduledThreadPoolExecutor(1, threads("timer"));
    private final ThreadPoolExecutor blocking =
            new ThreadPoolExecutor(32, 32, 30, TimeUnit.SECONDS, new LinkedBlockingQueue<>(), threads("worker"));
    private final List<ExecutorService> pools = new CopyOnWriteArrayList<>(List.of(scheduler, blocking));
    private final Deque<Runnable> closers = new ConcurrentLinkedDeque<>();

    private volatile boolean started;

    public Workers() {
        scheduler.setRemoveOnCancelPolicy(true);
        scheduler.setExecuteExistingDelayedTasksAfterShutdownPolicy(false);
        blocking.allowCoreThreadTimeOut(true);
    }

    /** Threads that see the application's classes, whichever thread happens to start them. */
    public static ThreadFactory threads(String name) {
        AtomicInteger count = new AtomicInteger();
        return task -> {
            Thread thread = new Thread(null, task, "gatehouse-" + name + "-" + count.incrementAndGet(), 0, false);
            thread.setDaemon(true);
            thread.setContextClassLoader(Workers.class.getClassLoader());
            return thread;
        };
    }

    /** Repeated tasks wait for this. WildFly blocks their database calls during the start, perhaps with a lock held. */
    public void start() {
        started = true;
    }

    /** Repeats a task. A failure is logged when it begins and when it ends, not on every round. */
    public void every(Duration pause, String name, Runnable task) {
        AtomicBoolean failing = new AtomicBoolean();
        Logger log = Logger.getLogger(Workers.class.getName());
        // A thread of its own, so that a task stuck on the database holds up no deadline.
        var own = new ScheduledThreadPoolExecutor(1, threads("task"));
        pools.add(own);
        Futures.detach(own.scheduleWithFixedDelay(
                () -> {
                    try {
                        if (started) {
                            task.run();
                        }
                        if (failing.getAndSet(false)) {
                            log.info(name + " works again");
                        }
                    } catch (RuntimeException e) {
                        if (!failing.getAndSet(true)) {
                            log.log(
                                    Level.WARNING,
                                    name + " failed and will be retried: " + e.getMessage(),
                                    e instanceof Refusal ? null : e);
                        }
                    }
                },
                pause.toMillis(),
                pause.toMillis(),
                TimeUnit.MILLISECONDS));
    }

    public Future<?> after(Duration delay, Runnable task) {
        return scheduler.schedule(task, delay.toMillis(), TimeUnit.MILLISECONDS);
    }

    public CompletableFuture<Boolean> delay(Duration delay) {
        CompletableFuture<Boolean> elapsed = new CompletableFuture<>();
        Futures.detach(after(delay, () -> blocking.execute(() -> elapsed.complete(true))));
        return elapsed;
    }

    /** A future that fails if the work has not ended in time. The work itself goes on. */
    public <T> CompletableFuture<T> within(
            Duration limit, CompletableFuture<T> work, Supplier<RuntimeException> timeout) {
        if (work.isDone()) {
            return work;
        }
        CompletableFuture<T> bounded = new CompletableFuture<>();
        Future<?> timer = after(limit, () -> bounded.completeExceptionally(timeout.get()));
        Futures.forward(work, bounded);
        Futures.whenDone(bounded, outcome -> timer.cancel(false));
        return bounded;
    }

    public <T> CompletableFuture<T> supply(Supplier<T> work) {
        return CompletableFuture.supplyAsync(work, blocking);
    }

    /** For database work and short outbound calls that must not run on an I/O thread. */
    public Executor blocking() {
        return blocking;
    }

    /** Runs at shutdown, last registered first. */
    public void onShutdown(Runnable closer) {
        closers.push(closer);
    }

    /** Threads are never interrupted, because an interrupt closes H2's file. */
    public void shutDown() {
        closers.forEach(Runnable::run);
        pools.forEach(ExecutorService::shutdown);
        for (ExecutorService pool : pools) {
            if (!Uninterruptibles.awaitTerminationUninterruptibly(pool, Duration.ofSeconds(5))) {
                Logger.getLogger(Workers.class.getName()).warning("A background task was still running at shutdown");
            }
        }
    }
}
