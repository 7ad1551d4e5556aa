package dev.gatehouse.gateway.endpoint;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.CompletableFuture.completedFuture;

import com.google.common.util.concurrent.MoreExecutors;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.http.Completion;
import dev.gatehouse.platform.json.JsonBytes;
import dev.gatehouse.platform.limits.ByteBudget;
import jakarta.servlet.AsyncContext;
import jakarta.servlet.AsyncEvent;
import jakarta.servlet.AsyncListener;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.IntConsumer;
import java.util.logging.Logger;
import org.jspecify.annotations.Nullable;

/**
 * Writes to one client. Writes that could block run in order on a writer thread, so that a slow client never holds up a connection to a
 * server. What waits to be written counts against the node's {@link ByteBudget}.
 */
final class ResponseWriter implements AsyncListener {
    /** This much fits a socket's buffer, so writing it cannot block. */
    private static final int MAX_DIRECT_BYTES = 8 * 1024;

    /** With more than this waiting, the call's server is not read any further. */
    private static final long MAX_BACKLOG_TO_READ_ON = 256 * 1024;

    /** A stream that cannot slow its source down is cut off at this backlog. When the budget is overdrawn, it is at the lower one. */
    private static final long MAX_BACKLOG = 32L * 1024 * 1024;

    private static final long MAX_BACKLOG_WHEN_OVERDRAWN = 1024 * 1024;

    /** Roughly what a queued write takes beside its bytes. */
    private static final int BYTES_PER_WRITE = 256;

    private static final byte[] HEARTBEAT = ":\n\n".getBytes(UTF_8);
    private static final byte[] EVENT_START = "event: message\ndata: ".getBytes(UTF_8);
    private static final byte[] EVENT_END = "\n\n".getBytes(UTF_8);

    private interface Write {
        void run() throws IOException;
    }

    private final CompletableFuture<Boolean> closed = new CompletableFuture<>();
    private final AtomicBoolean endReported = new AtomicBoolean();
    private final AsyncContext async;
    private final HttpServletResponse response;
    private final IntConsumer onEnd;
    private final Executor inOrder;
    private final ByteBudget budget;
    private long backlog;
    private @Nullable CompletableFuture<Boolean> caughtUp;
    private volatile boolean writing;
    private volatile boolean cutOff;
    private volatile int sentStatus = 200;

    ResponseWriter(
            HttpServletRequest request, HttpServletResponse response, Executor writerThreads, ByteBudget budget) {
        this.response = response;
        this.budget = budget;
        inOrder = MoreExecutors.newSequentialExecutor(writerThreads);
        async = request.startAsync();
        async.setTimeout(0);
        async.addListener(this);
        onEnd = Completion.defer(request);
    }

    CompletableFuture<Boolean> closed() {
        return closed;
    }

    boolean isWriting() {
        return writing;
    }

    synchronized CompletableFuture<Boolean> whenCaughtUp() {
        if (backlog <= MAX_BACKLOG_TO_READ_ON) {
            return completedFuture(true);
        }
        if (caughtUp == null) {
            caughtUp = new CompletableFuture<>();
        }
        return caughtUp;
    }

    /** Counts bytes that are kept for this client until the answer is out. */
    void keepCounted(int bytes) {
        ByteBudget.Reservation memory = budget.charge(bytes);
        Futures.whenDone(closed, outcome -> memory.release());
    }

    /** Writes a plain JSON answer, and ends the request. */
    void writeWhole(int status, Map<String, String> headers, JsonBytes body) {
        sentStatus = status;
        Write whole = () -> {
            response.setStatus(status);
            response.setHeader("Cache-Control", "no-store");
            response.setHeader("Content-Type", "application/json");
            headers.forEach(response::setHeader);
            response.setContentLength(body.size());
            body.writeTo(response.getOutputStream());
        };
        if (body.size() <= MAX_DIRECT_BYTES) {
            write(whole);
            close();
        } else {
            queue(body.heldBytes(), whole);
            closeAfterWrites();
        }
    }

    void writeStreamHeaders() {
        queue(0, () -> {
            response.setContentType("text/event-stream");
            response.setHeader("Cache-Control", "no-store, no-transform");
            response.setHeader("X-Accel-Buffering", "no");
        });
    }

    void writeEvent(JsonBytes message) {
        queue(message.heldBytes(), () -> {
            response.getOutputStream().write(EVENT_START);
            message.onOneLine().writeTo(response.getOutputStream());
            response.getOutputStream().write(EVENT_END);
            response.flushBuffer();
        });
    }

    void writeHeartbeat() {
        queue(0, () -> {
            response.getOutputStream().write(HEARTBEAT);
            response.flushBuffer();
        });
    }

    void closeAfterWrites() {
        inOrder.execute(this::close);
    }

    private void queue(long bytes, Write write) {
        long size = bytes + BYTES_PER_WRITE;
        if (cutOff || !addToBacklog(size)) {
            return;
        }
        ByteBudget.Reservation memory = budget.charge(size);
        inOrder.execute(() -> {
            write(write);
            memory.release();
            takeFromBacklog(size).ifPresent(waiting -> waiting.complete(true));
        });
    }

    private synchronized boolean addToBacklog(long size) {
        if (backlog > MAX_BACKLOG || (backlog > MAX_BACKLOG_WHEN_OVERDRAWN && budget.used() > budget.capacity())) {
            cutOff = true;
            closeAfterWrites();
            return false;
        }
        backlog += size;
        return true;
    }

    /** Returns whoever waited for the client to catch up, if it now has. */
    private synchronized Optional<CompletableFuture<Boolean>> takeFromBacklog(long size) {
        backlog -= size;
        CompletableFuture<Boolean> waiting = backlog <= MAX_BACKLOG_TO_READ_ON ? caughtUp : null;
        if (waiting != null) {
            caughtUp = null;
        }
        return Optional.ofNullable(waiting);
    }

    private void write(Write write) {
        writing = true;
        try {
            if (!closed.isDone() && !cutOff) {
                write.run();
            }
        } catch (IOException | RuntimeException gone) {
            close();
        } catch (Error e) {
            Futures.logUnexpected(e);
            close();
        } finally {
            writing = false;
        }
    }

    private void close() {
        if (closed.complete(true)) {
            try {
                async.complete();
            } catch (RuntimeException alreadyEnded) {
                Logger.getLogger(ResponseWriter.class.getName()).fine("The server had ended the request first");
            }
            reportEnd();
        }
    }

    private void reportEnd() {
        if (endReported.compareAndSet(false, true)) {
            onEnd.accept(sentStatus);
        }
    }

    @Override
    public void onComplete(AsyncEvent event) {
        closed.complete(true);
        reportEnd();
    }

    @Override
    public void onError(AsyncEvent event) {
        close();
    }

    @Override
    public void onTimeout(AsyncEvent event) {
        close();
    }

    @Override
    public void onStartAsync(AsyncEvent event) {
        // The request is never dispatched again.
    }
}
