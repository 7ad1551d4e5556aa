package dev.gatehouse.gateway;

import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.async.Workers;
import jakarta.inject.Inject;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.time.Duration;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;

/** The answers that are still open: it keeps them alive, bounds their number, and lets a shutdown wait for them. */
@Service
public class Responders {
    private static final int MIN_OPEN = 200;
    private static final int MAX_OPEN = 20_000;
    /** What a node needs with nothing open, and room for its caches. */
    private static final long RESERVED_HEAP = 160L * 1024 * 1024;
    /** A held call keeps about 60 KiB, and the collector needs room beside it. */
    private static final long HEAP_PER_REQUEST = 80L * 1024;

    private static final int FREE_WRITERS = 32;
    private static final int MAX_WRITERS = 1_000;

    private final int limit = limitFor(Runtime.getRuntime().maxMemory());
    private final Set<Responder> open = ConcurrentHashMap.newKeySet();
    private final ThreadPoolExecutor writers = new ThreadPoolExecutor(
            FREE_WRITERS, FREE_WRITERS, 30, TimeUnit.SECONDS, new LinkedBlockingQueue<>(), Workers.threads("writer"));

    @Inject
    public Responders(Workers workers) {
        writers.allowCoreThreadTimeOut(true);
        writers.setMaximumPoolSize(MAX_WRITERS);
        // Often, so that thousands of heartbeats do not go out in one burst.
        workers.every(Duration.ofMillis(100), "Keeping streams alive", this::tick);
        workers.onShutdown(writers::shutdown);
    }

    Responder open(HttpServletRequest request, HttpServletResponse response, int requests, boolean batch) {
        if (open.size() >= limit) {
            throw Refusal.unavailable(
                    "Too many requests are open: this node has room for " + limit + ". Try again shortly.");
        }
        Responder responder = new Responder(request, response, writers, requests, batch);
        open.add(responder);
        Futures.whenDone(responder.closed(), outcome -> open.remove(responder));
        return responder;
    }

    static int limitFor(long heapBytes) {
        return (int) Math.max(MIN_OPEN, Math.min(MAX_OPEN, (heapBytes - RESERVED_HEAP) / HEAP_PER_REQUEST));
    }

    public int count() {
        return open.size();
    }

    /** A client that has stopped reading blocks a writer, so the pool grows by one for each. */
    private void tick() {
        long busy = open.stream().filter(Responder::isWriting).count();
        writers.setCorePoolSize((int) Math.min(MAX_WRITERS, FREE_WRITERS + busy));
        open.forEach(Responder::tick);
    }
}
