package dev.gatehouse.gateway.endpoint;

import com.fasterxml.jackson.databind.node.ArrayNode;
import dev.gatehouse.gateway.call.ClientStream;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.platform.http.Headers;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.json.JsonBytes;
import dev.gatehouse.platform.json.RawJson;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.CompletableFuture;

/** The answer to one POST. It is plain JSON unless something must be said before the response; then it becomes a stream of events. */
final class ResponseStream implements ClientStream {
    private static final long SLOW_AFTER_NANOS = Duration.ofMillis(50).toNanos();

    private final CompletableFuture<Boolean> slow = new CompletableFuture<>();
    private final ResponseWriter writer;
    private final boolean mayStream;
    private final boolean isBatch;
    private final long startedAt = System.nanoTime();

    /** The responses of a batch that wait for the last of them. */
    private final ArrayNode collected = Json.array();

    private int awaited;
    private boolean streaming;
    private boolean finished;
    private volatile long heartbeatNanos = Long.MAX_VALUE;
    private volatile long wroteAt = startedAt;

    ResponseStream(Post post, ResponseWriter writer) {
        this.writer = writer;
        isBatch = post.isBatch();
        awaited = post.requests().size();
        mayStream =
                Headers.all(post.request(), "Accept").stream().anyMatch(accept -> accept.contains("text/event-stream"));
    }

    @Override
    public boolean mayStream() {
        return mayStream;
    }

    @Override
    public void keepAlive(Duration interval) {
        wroteAt = System.nanoTime();
        heartbeatNanos = interval.toNanos();
    }

    @Override
    public CompletableFuture<Boolean> readyForMore() {
        return writer.whenCaughtUp();
    }

    @Override
    public CompletableFuture<Boolean> slow() {
        return slow;
    }

    @Override
    public CompletableFuture<Boolean> closed() {
        return writer.closed();
    }

    @Override
    public synchronized void send(Message message) {
        if (beginStreaming()) {
            writer.writeEvent(JsonBytes.of(message.json()));
        }
    }

    @Override
    public synchronized void respond(Message response, int status, Map<String, String> headers) {
        if (finished) {
            return;
        }
        if (streaming) {
            send(response);
        } else if (isBatch) {
            // A copy, because a small response can be a slice of a much larger message.
            RawJson copy = RawJson.of(response.json());
            collected.add(copy);
            writer.keepCounted(copy.byteCount());
        }
        if (--awaited > 0) {
            return;
        }
        finished = true;
        if (streaming) {
            writer.closeAfterWrites();
        } else if (isBatch) {
            writer.writeWhole(200, Map.of(), JsonBytes.of(collected));
        } else {
            writer.writeWhole(status, headers, JsonBytes.of(response.json()));
        }
    }

    @Override
    public synchronized void withdraw() {
        sendHeartbeat();
        if (!finished && --awaited == 0) {
            finished = true;
            writer.closeAfterWrites();
        }
    }

    /** True while it occupies a writer thread. */
    boolean isWriting() {
        return writer.isWriting();
    }

    void tick(long now) {
        if (now - startedAt >= SLOW_AFTER_NANOS) {
            slow.complete(true);
        }
        if (now - wroteAt >= heartbeatNanos) {
            sendHeartbeat();
        }
    }

    private synchronized void sendHeartbeat() {
        if (beginStreaming()) {
            writer.writeHeartbeat();
        }
    }

    /** False if nothing can be sent ahead of the response, or not any more. */
    private boolean beginStreaming() {
        if (finished || !mayStream) {
            return false;
        }
        wroteAt = System.nanoTime();
        if (!streaming) {
            streaming = true;
            writer.writeStreamHeaders();
            collected.forEach(response -> writer.writeEvent(JsonBytes.of(response)));
            collected.removeAll();
        }
        return true;
    }
}
