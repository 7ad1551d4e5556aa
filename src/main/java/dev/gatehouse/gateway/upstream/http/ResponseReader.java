package dev.gatehouse.gateway.upstream.http;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;

import com.fasterxml.jackson.core.util.ByteArrayBuilder;
import com.google.common.base.Throwables;
import com.google.common.util.concurrent.MoreExecutors;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.gateway.protocol.SseParser;
import dev.gatehouse.gateway.upstream.UpstreamFailure;
import dev.gatehouse.gateway.upstream.UpstreamFailure.Fault;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.limits.ByteBudget;
import io.netty.channel.ConnectTimeoutException;
import io.netty.handler.ssl.SslHandshakeTimeoutException;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import javax.net.ssl.SSLException;
import org.jspecify.annotations.Nullable;

/**
 * Reads one HTTP response of a server, as JSON or as a stream of events, and hands on its messages in order. It reads only as far as the
 * node's {@link ByteBudget} has room and the receiver keeps up. A large message is parsed and delivered off the I/O thread.
 */
public final class ResponseReader {
    public static final int MAX_MESSAGE = 16 * 1024 * 1024;

    /** A message of unknown length reserves in steps this large, so that a few can finish rather than many get stuck halfway. */
    private static final int RESERVATION_GROWTH = 4;

    private static final int EXCERPT_BYTES = 200;

    public interface Receiver {
        void receive(Message message);

        /** Only a stream of the HTTP+SSE transport names an endpoint. */
        default void receiveEndpoint(String url) {}

        /** Nothing more is read until this completes. */
        default CompletableFuture<Boolean> readyForMore() {
            return completedFuture(true);
        }
    }

    /** Takes the whole body as it is, whatever its status and type. */
    public interface BodyReceiver extends Receiver {
        void receiveBody(ResponseHead head, byte[] body);

        @Override
        default void receive(Message message) {}
    }

    /** The connection that the response comes from. Any thread may call it. */
    interface Source {
        void pauseUntil(CompletableFuture<?> resumption);

        /** Closes the connection, unless the response has been read to its end. */
        void abandon();
    }

    private final CompletableFuture<Integer> began = new CompletableFuture<>();
    private final CompletableFuture<Integer> ended = new CompletableFuture<>();
    private final AtomicInteger queuedSteps = new AtomicInteger();
    private final ByteBudget.Reservation memory;

    private final Executor payloadThreads;

    // Touched only on the I/O thread.
    private @Nullable Executor inOrder;
    private @Nullable ByteArrayBuilder body;
    private long reserved;
    private boolean hasData;

    private volatile Receiver receiver;
    private volatile @Nullable Source source;
    private volatile @Nullable SseParser events;
    private volatile @Nullable ResponseHead head;
    private volatile @Nullable UpstreamFailure skipped;
    private volatile boolean lostConnection;
    private volatile @Nullable RpcError error;
    private volatile String excerpt = "";

    ResponseReader(Receiver receiver, ByteBudget budget, Executor payloadThreads) {
        this.receiver = receiver;
        this.payloadThreads = payloadThreads;
        memory = budget.open(ByteBudget.Use.REPLY);
    }

    /** The HTTP status, once the headers are in. */
    public CompletableFuture<Integer> began() {
        return began;
    }

    /** The HTTP status, once the body is in and its messages are delivered. */
    public CompletableFuture<Integer> ended() {
        return ended;
    }

    /** Present once the headers are in. */
    public Optional<ResponseHead> head() {
        return Optional.ofNullable(head);
    }

    /** Why the last event that was passed over could not be read. */
    public Optional<UpstreamFailure> skipped() {
        return Optional.ofNullable(skipped);
    }

    /** True if it ended because its connection could not be made or was cut, and not for what the server sent. */
    public boolean lostConnection() {
        return lostConnection;
    }

    /** Present if the response is a stream of events. */
    public Optional<SseParser> events() {
        return Optional.ofNullable(events);
    }

    /** The JSON-RPC error in the body of a refusal. */
    public Optional<RpcError> error() {
        return Optional.ofNullable(error);
    }

    /** The start of such a body. It is for classifying, never for showing. */
    public String excerpt() {
        return excerpt;
    }

    /** Reads to the end without telling the receiver, and no longer keeps it or its result in memory. */
    public void discardRest() {
        receiver = ignored -> {};
    }

    /** Stops reading, and closes the connection if the response is not complete. */
    public void abort() {
        end(RpcError.cancelled());
    }

    void sentOn(Source connection) {
        source = connection;
        if (ended.isDone()) {
            connection.abandon();
        }
    }

    void onHead(ResponseHead received) {
        head = received;
        if (received.mayHoldAnswer() && received.isEncoded()) {
            throw UpstreamFailure.notMcp("it is compressed in another way than gzip or deflate");
        }
        if (received.mayHoldAnswer() && received.isEventStream() && !(receiver instanceof BodyReceiver)) {
            events = new SseParser(
                    MAX_MESSAGE, event -> handOn(event, this::deliverEvent), url -> receiver.receiveEndpoint(url));
        } else {
            requireWithinLimit(received.length());
            reserve(received.length());
        }
        began.complete(received.status());
    }

    void onData(byte[] chunk) {
        if (events != null && !hasData) {
            Optional<Boolean> isJson = Payloads.beginsAsJson(chunk);
            hasData = isJson.isPresent();
            events = isJson.orElse(false) ? null : events;
        }
        SseParser stream = events;
        int buffered;
        if (stream != null) {
            stream.feed(chunk);
            buffered = stream.bufferedBytes();
        } else {
            if (body == null) {
                body = new ByteArrayBuilder(chunk.length);
            }
            body.write(chunk);
            buffered = body.size();
            requireWithinLimit(buffered);
        }
        if (buffered > Math.max(reserved, Message.SMALL_BYTES)) {
            long step = ByteBudget.SMALL_BYTES;
            while (step < buffered) {
                step *= RESERVATION_GROWTH;
            }
            reserve(Math.min(step, MAX_MESSAGE));
        }
    }

    void onEnd() {
        ResponseHead received = requireNonNull(head);
        SseParser stream = events;
        if (stream != null) {
            stream.finish();
        }
        byte[] whole = body == null ? new byte[0] : body.toByteArray();
        body = null;
        if (receiver instanceof BodyReceiver plain) {
            handOn(whole, bytes -> plain.receiveBody(received, bytes));
        } else if (whole.length > 0) {
            handOn(whole, received.mayHoldAnswer() ? json -> deliver(Payloads.messagesIn(json)) : this::keepRefusal);
        }
        memory.release();
        inTurn(false, () -> ended.complete(received.status()));
    }

    /** A connection that breaks right after a complete message must not overtake it. */
    void failAfterDeliveries(Throwable cause) {
        inTurn(false, () -> fail(cause));
    }

    void fail(Throwable cause) {
        lostConnection = source == null || cause instanceof IOException;
        end(explain(Futures.cause(cause), source != null));
    }

    /** Says above all whether the request may have run. */
    static RuntimeException explain(RuntimeException failure, boolean sent) {
        if (failure instanceof UpstreamFailure) {
            return failure;
        }
        if (sent) {
            return failure instanceof IllegalArgumentException
                    ? UpstreamFailure.notMcp(failure.getMessage())
                    : new UpstreamFailure(Fault.BROKEN, "its connection broke, or it does not speak HTTP");
        }
        List<Throwable> causes = Throwables.getCausalChain(failure);
        if (causes.stream()
                .anyMatch(cause ->
                        cause instanceof ConnectTimeoutException || cause instanceof SslHandshakeTimeoutException)) {
            // As a timeout it marks the server slow, so later lists do not wait for it again.
            return new UpstreamFailure(Fault.TIMEOUT, "it did not accept a connection in time");
        }
        return new UpstreamFailure(
                Fault.UNREACHABLE,
                causes.stream().anyMatch(SSLException.class::isInstance)
                        ? "its TLS certificate is not trusted, or the handshake failed"
                        : "it cannot be reached");
    }

    private static void requireWithinLimit(long bytes) {
        if (bytes > MAX_MESSAGE) {
            throw UpstreamFailure.notMcp("it is larger than 16 MiB");
        }
    }

    private void reserve(long bytes) {
        if (bytes > Message.SMALL_BYTES) {
            reserved = bytes;
            CompletableFuture<Boolean> granted = memory.growTo(bytes);
            pauseUntil(granted.thenAccept(hasRoom -> {
                if (!hasRoom) {
                    end(
                            Refusal.unavailable(
                                    "This node has too many bytes in flight to take the server's answer. The request may have run."));
                }
            }));
        }
    }

    /** A message's bytes stay reserved until its receiver has dealt with it, and nothing more is read before then. */
    private void handOn(byte[] message, Consumer<byte[]> use) {
        reserved = 0;
        ByteBudget.Reservation carried = memory.handOver(message.length);
        CompletableFuture<Boolean> dealtWith = new CompletableFuture<>();
        inTurn(message.length > Message.SMALL_BYTES, () -> {
            try {
                use.accept(message);
            } finally {
                carried.release();
                Futures.forward(receiver.readyForMore(), dealtWith);
            }
        });
        if (events != null) {
            pauseUntil(dealtWith);
        }
    }

    /** Runs the step here if it is light and nothing is queued. Otherwise it queues behind the others, on the payload threads. */
    private void inTurn(boolean heavy, Runnable step) {
        if (!heavy && queuedSteps.get() == 0) {
            runOrFail(step);
            return;
        }
        if (inOrder == null) {
            inOrder = MoreExecutors.newSequentialExecutor(payloadThreads);
        }
        queuedSteps.incrementAndGet();
        inOrder.execute(() -> {
            runOrFail(step);
            queuedSteps.decrementAndGet();
        });
    }

    private void runOrFail(Runnable step) {
        try {
            step.run();
        } catch (RuntimeException | Error e) {
            fail(e);
        }
    }

    private void deliverEvent(byte[] event) {
        List<Message> messages;
        try {
            messages = Payloads.messagesIn(event);
        } catch (UpstreamFailure unreadable) {
            if (!Payloads.isNoise(event)) {
                throw unreadable;
            }
            skipped = unreadable;
            return;
        }
        deliver(messages);
    }

    void deliver(List<Message> messages) {
        for (Message message : messages) {
            if (!ended.isDone()) {
                receiver.receive(message);
            }
        }
    }

    private void keepRefusal(byte[] json) {
        excerpt = new String(json, 0, Math.min(json.length, EXCERPT_BYTES), ISO_8859_1);
        error = Payloads.errorIn(json, requireNonNull(head).isEventStream());
    }

    private void pauseUntil(CompletableFuture<?> resumption) {
        Source connection = source;
        if (connection != null) {
            connection.pauseUntil(resumption);
        }
    }

    void end(RuntimeException failure) {
        began.completeExceptionally(failure);
        boolean wasOpen = ended.completeExceptionally(failure);
        Source connection = source;
        if (wasOpen && connection != null) {
            connection.abandon();
        }
        memory.release();
    }
}
