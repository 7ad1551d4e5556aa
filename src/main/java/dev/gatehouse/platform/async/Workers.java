package dev.gatehouse.platform.async;

import com.google.common.util.concurrent.Uninterruptibles;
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
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import java.util.logging.Level;
import java.util.logging.Logger;

/** Starts Gatehouse's background threads and ends them at shutdown, so that a redeployment leaves none behind. */
@Service
public final class Workers {
    private static final int BLOCKING_THREADS = 32;

    /** Parsing or rewriting one payload can take several times its size for a moment. */
    private static final long HEAP_PER_PAYLOAD_THREAD = 200L * 1024 * 1024;

    private final Watchdog watchdog = new Watchdog();
    private final ScheduledThreadPoolExecutor scheduler = new ScheduledThreadPoolExecutor(1, threads("timer"));
    private final List<ExecutorService> pools = new CopyOnWriteArrayList<>(List.of(scheduler));
    private final ExecutorService blocking = newPool("worker", BLOCKING_THREADS);
    private final ExecutorService payloads = newPool("payload", payloadThreads());
    private final Deque<Runnable> closers = new ConcurrentLinkedDeque<>();

    private volatile boolean started;

    public Workers() {
        scheduler.setRemoveOnCancelPolicy(true);
        scheduler.setExecuteExistingDelayedTasksAfterShutdownPolicy(false);
        watchdog.watch("Timing calls out", scheduler);
        watchdog.watch("Reading large messages", payloads);
        every(Duration.ofSeconds(1), "Watching threads", watchdog::beat);
    }

    /** Threads that see the application's classes, whichever thread happens to start them. */
    public static ThreadFactory threads(String name) {
        AtomicInteger count = new AtomicInteger();
        return task -> {
            Thread thread = new Thread(null, task, "gatehouse-" + name + "-" + count.incrementAndGet(), 0, false);
            thread.setDaemon(true);
            thread.setUncaughtExceptionHandler((failed, failure) -> Futures.logUnexpected(failure));
            thread.setContextClassLoader(Workers.class.getClassLoader());
            return thread;
        };
    }

    /** Repeated tasks wait for this. WildFly blocks their database calls during the start, perhaps with a lock held. */
    public void start() {
        started = true;
    }

    /** Repeats a task until shutdown, whatever it throws. If it stops working for good, the {@link Watchdog} says so. */
    public void every(Duration pause, String name, Runnable task) {
        RepeatedTask repeated = new RepeatedTask(name, () -> {
            if (started) {
                task.run();
            }
        });
        watchdog.watch(repeated);
        // A thread of its own, so that a task stuck on the database holds up no deadline.
        var own = new ScheduledThreadPoolExecutor(1, threads("task"));
        pools.add(own);
        Futures.detach(own.scheduleWithFixedDelay(repeated, pause.toMillis(), pause.toMillis(), TimeUnit.MILLISECONDS));
    }

    /** Runs a short task on the one timer thread. */
    public Future<?> after(Duration delay, Runnable task) {
        return scheduler.schedule(() -> Futures.runLoggingFailure(task), delay.toMillis(), TimeUnit.MILLISECONDS);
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

    /** For passes over large payloads. It has few threads, which bounds the memory that such passes take together. */
    public Executor payloads() {
        return payloads;
    }

    public Watchdog watchdog() {
        return watchdog;
    }

    /** Threads that start on demand, end when idle, and are shut down with the others. */
    public ExecutorService newPool(String name, int size) {
        var pool = new ThreadPoolExecutor(size, size, 30, TimeUnit.SECONDS, new LinkedBlockingQueue<>(), threads(name));
        pool.allowCoreThreadTimeOut(true);
        pools.add(pool);
        return pool;
    }

    private static int payloadThreads() {
        Runtime runtime = Runtime.getRuntime();
        return (int)
                Math.max(1, Math.min(runtime.availableProcessors(), runtime.maxMemory() / HEAP_PER_PAYLOAD_THREAD));
    }

    /** Runs at shutdown, last registered first. */
    public void onShutdown(Runnable closer) {
        closers.push(closer);
    }

    /** Threads are never interrupted, because an interrupt closes H2's file. */
    public void shutDown() {
        runEach(closers);
        pools.forEach(ExecutorService::shutdown);
        for (ExecutorService pool : pools) {
            if (!Uninterruptibles.awaitTerminationUninterruptibly(pool, Duration.ofSeconds(5))) {
                Logger.getLogger(Workers.class.getName()).warning("A background task was still running at shutdown");
            }
        }
    }

    /** Takes each step of a shutdown, even if one before it fails. */
    public static void runEach(Iterable<Runnable> steps) {
        for (Runnable step : steps) {
            try {
                step.run();
            } catch (RuntimeException | LinkageError e) {
                Logger.getLogger(Workers.class.getName()).log(Level.WARNING, "A step of the shutdown failed", e);
            }
        }
    }
}
