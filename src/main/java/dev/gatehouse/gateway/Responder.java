package dev.gatehouse.gateway;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.util.concurrent.MoreExecutors;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.platform.http.Completion;
import dev.gatehouse.platform.http.Headers;
import dev.gatehouse.platform.http.Reply;
import dev.gatehouse.platform.json.Json;
import jakarta.servlet.AsyncContext;
import jakarta.servlet.AsyncEvent;
import jakarta.servlet.AsyncListener;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.IntConsumer;
import java.util.logging.Logger;

/**
 * The answer to one POST. It is plain JSON unless something must be said before the result; then it becomes a stream.
 * Writes that could block run in order on a writer thread, so that a slow client never holds up an upstream connection.
 */
final class Responder implements AsyncListener {
    /** Fits a socket's buffer, so writing it cannot block. */
    private static final int SMALL = 8 * 1024;

    private static final long MAX_BACKLOG = 32L * 1024 * 1024;
    private static final byte[] HEARTBEAT = ":\n\n".getBytes(UTF_8);

    private final CompletableFuture<Boolean> closed = new CompletableFuture<>();
    private final List<Message> responses = new ArrayList<>(1);
    private final AtomicLong backlog = new AtomicLong();

    private final AtomicBoolean ended = new AtomicBoolean();
    private final IntConsumer onEnd;
    private final AsyncContext async;
    private final HttpServletResponse response;
    private final Executor writer;
    private final boolean mayStream;
    private final boolean batch;
    private int awaited;
    private boolean streaming;
    private boolean finished;
    private volatile long heartbeatNanos = Long.MAX_VALUE;
    private volatile long wroteAt = System.nanoTime();
    private volatile boolean writing;
    private volatile int sentStatus = 200;

    Responder(HttpServletRequest request, HttpServletResponse response, Executor writers, int requests, boolean batch) {
        this.response = response;
        this.batch = batch;
        awaited = requests;
        mayStream = Headers.all(request, "Accept").stream().anyMatch(accept -> accept.contains("text/event-stream"));
        writer = MoreExecutors.newSequentialExecutor(writers);
        async = request.startAsync();
        async.setTimeout(0);
        async.addListener(this);
        onEnd = Completion.defer(request);
    }

    /** Completes when the answer is out, or the client has gone. */
    CompletableFuture<Boolean> closed() {
        return closed;
    }

    boolean mayStream() {
        return mayStream;
    }

    /** From now on silence is broken by comments. They keep proxies from closing the stream, and reveal a client that has gone. */
    void keepAlive(Duration interval) {
        wroteAt = System.nanoTime();
        heartbeatNanos = interval.toNanos();
    }

    /** True while it occupies a writer thread. */
    boolean isWriting() {
        return writing;
    }

    void tick() {
        if (System.nanoTime() - wroteAt >= heartbeatNanos) {
            stream(HEARTBEAT);
        }
    }

    /** A notification or a request, ahead of the response. */
    void send(Message message) {
        stream(event(message));
    }

    /** The status and headers count only while nothing has been sent. */
    synchronized void respond(Message message, int status, Map<String, String> extraHeaders) {
        if (finished) {
            return;
        }
        if (streaming) {
            send(message);
        } else {
            responses.add(message);
        }
        if (--awaited > 0) {
            return;
        }
        finished = true;
        if (streaming) {
            writer.execute(this::close);
            return;
        }
        sentStatus = batch ? 200 : status;
        byte[] body = Json.bytes(batch ? responses.stream().map(Message::json).toList() : message.json());
        Reply reply = Reply.of(sentStatus, "application/json", body).withHeaders(batch ? Map.of() : extraHeaders);
        (body.length <= SMALL ? MoreExecutors.directExecutor() : writer).execute(() -> {
            write(() -> reply.writeTo(response));
            close();
        });
    }

    /** A cancelled request gets no response: its stream just ends. */
    synchronized void withdraw() {
        stream(HEARTBEAT);
        if (!finished && --awaited == 0) {
            finished = true;
            writer.execute(this::close);
        }
    }

    private synchronized void stream(byte[] bytes) {
        if (finished || !mayStream) {
            return;
        }
        wroteAt = System.nanoTime();
        if (!streaming) {
            streaming = true;

            writer.execute(() -> write(() -> {
                response.setContentType("text/event-stream");
                response.setHeader("Cache-Control", "no-store, no-transform");
                response.setHeader("X-Accel-Buffering", "no");
            }));
            responses.forEach(this::send);
        }
        if (backlog.addAndGet(bytes.length) > MAX_BACKLOG) {
            finished = true;
            writer.execute(this::close);
            return;
        }
        writer.execute(() -> write(() -> {
            response.getOutputStream().write(bytes);
            response.flushBuffer();
            backlog.addAndGet(-bytes.length);
        }));
    }

    private interface Write {
        void run() throws IOException;
    }

    private void write(Write write) {
        writing = true;
        try {
            if (!closed.isDone()) {
                write.run();
            }
        } catch (IOException | RuntimeException gone) {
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
                Logger.getLogger(Responder.class.getName()).fine("The server had ended the request first");
            }
            reportEnd();
        }
    }

    private static byte[] event(Message message) {
        return com.google.common.primitives.Bytes.concat(
                "event: message\ndata: ".getBytes(UTF_8), Json.bytes(message.json()), "\n\n".getBytes(UTF_8));
    }

    @Override
    public void onComplete(AsyncEvent event) {
        closed.complete(true);
        reportEnd();
    }

    private void reportEnd() {
        if (ended.compareAndSet(false, true)) {
            onEnd.accept(sentStatus);
        }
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
