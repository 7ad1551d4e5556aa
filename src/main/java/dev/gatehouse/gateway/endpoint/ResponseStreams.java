package dev.gatehouse.gateway.endpoint;

import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.limits.ByteBudget;
import jakarta.inject.Inject;
import java.time.Duration;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;

/** The answers that are still open. It bounds their number, keeps them alive, and owns the threads that write them. */
@Service
public class ResponseStreams {
    private static final int MIN_OPEN = 200;
    private static final int MAX_OPEN = 20_000;

    /** What a waiting call keeps, with room for the collector beside it. */
    private static final long HEAP_PER_REQUEST = 80L * 1024;

    private static final int FREE_WRITERS = 32;
    private static final int MAX_WRITERS = 1_000;

    private final int limit = limitFor(Runtime.getRuntime().maxMemory());
    private final Set<ResponseStream> open = ConcurrentHashMap.newKeySet();
    private final ThreadPoolExecutor writers = new ThreadPoolExecutor(
            FREE_WRITERS, FREE_WRITERS, 30, TimeUnit.SECONDS, new LinkedBlockingQueue<>(), Workers.threads("writer"));
    private final ByteBudget budget;

    @Inject
    public ResponseStreams(ByteBudget budget, Workers workers) {
        this.budget = budget;
        writers.allowCoreThreadTimeOut(true);
        writers.setMaximumPoolSize(MAX_WRITERS);
        // Often, so that thousands of heartbeats do not go out in one burst.
        workers.every(Duration.ofMillis(100), "Keeping streams alive", this::tick);
        workers.onShutdown(writers::shutdown);
    }

    static int limitFor(long heapBytes) {
        return (int) Math.max(MIN_OPEN, Math.min(MAX_OPEN, (heapBytes - ByteBudget.RESERVED_HEAP) / HEAP_PER_REQUEST));
    }

    ResponseStream open(Post post) {
        if (open.size() >= limit) {
            throw Refusal.unavailable(
                    "Too many requests are open: this node has room for " + limit + ". Try again shortly.");
        }
        ResponseStream stream =
                new ResponseStream(post, new ResponseWriter(post.request(), post.response(), writers, budget));
        open.add(stream);
        Futures.whenDone(stream.closed(), outcome -> open.remove(stream));
        return stream;
    }

    /** A client that has stopped reading blocks a writer, so the pool grows by one for each. */
    private void tick() {
        long busy = open.stream().filter(ResponseStream::isWriting).count();
        writers.setCorePoolSize((int) Math.min(MAX_WRITERS, FREE_WRITERS + busy));
        long now = System.nanoTime();
        open.forEach(stream -> stream.tick(now));
    }
}
