package dev.gatehouse.gateway.upstream;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.base.Throwables;
import dev.gatehouse.gateway.protocol.McpHeaders;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.gateway.protocol.SseParser;
import dev.gatehouse.gateway.upstream.UpstreamFailure.Fault;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.json.Json;
import java.io.ByteArrayOutputStream;
import java.io.InterruptedIOException;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import javax.net.ssl.SSLException;
import org.apache.hc.client5.http.async.methods.AbstractBinResponseConsumer;
import org.apache.hc.core5.http.ContentType;
import org.apache.hc.core5.http.Header;
import org.apache.hc.core5.http.HttpResponse;
import org.apache.hc.core5.http.impl.DefaultConnectionReuseStrategy;
import org.apache.hc.core5.http.protocol.HttpCoreContext;
import org.jspecify.annotations.Nullable;

/** One HTTP exchange with a server. A successful answer's messages are handed on as they arrive, from JSON or SSE. */
final class Transfer extends AbstractBinResponseConsumer<Boolean> {
    static final int MAX_MESSAGE = 16 * 1024 * 1024;

    private final CompletableFuture<Integer> began = new CompletableFuture<>();
    private final CompletableFuture<Integer> ended = new CompletableFuture<>();
    private final ByteArrayOutputStream body = new ByteArrayOutputStream(256);
    private final Consumer<Message> onMessage;
    private final SseParser events = new SseParser(MAX_MESSAGE, this::deliver);
    private volatile boolean sent;
    private volatile int status;
    private volatile boolean streaming;
    private volatile boolean reusable;
    private volatile @Nullable String session;

    Transfer(Consumer<Message> onMessage) {
        this.onMessage = onMessage;
    }

    /** The HTTP status, once the headers are in. */
    CompletableFuture<Integer> began() {
        return began;
    }

    /** The HTTP status, once the body is in. */
    CompletableFuture<Integer> ended() {
        return ended;
    }

    @Nullable
    String session() {
        return session;
    }

    SseParser events() {
        return events;
    }

    boolean isStreaming() {
        return streaming;
    }

    boolean isReusable() {
        return reusable;
    }

    /** The JSON-RPC error in the body of a refusal, if it has one. */
    Optional<RpcError> error() {
        try {
            return Optional.ofNullable(
                    Json.parse(body.toByteArray()).get("error") instanceof ObjectNode error
                                    && RpcError.isWellFormed(error)
                            ? new RpcError(error)
                            : null);
        } catch (IllegalArgumentException e) {
            return Optional.empty();
        }
    }

    /** The start of a refusal's body. It is for classifying, never for showing. */
    String excerpt() {
        return new String(body.toByteArray(), 0, Math.min(body.size(), 200), StandardCharsets.ISO_8859_1);
    }

    void markSent() {
        if (ended.isDone()) {
            throw RpcError.cancelled();
        }
        sent = true;
    }

    void abort() {
        end(RpcError.cancelled());
    }

    void finish() {
        if (!streaming && status == 200 && body.size() > 0) {
            deliver(body.toByteArray());
        }
        ended.complete(status);
    }

    void fail(Exception e) {
        Throwable cause = Futures.cause(e) instanceof UpstreamFailure known ? known : e;
        if (cause instanceof UpstreamFailure failure) {
            end(failure);
        } else if (cause instanceof InterruptedIOException && !sent) {
            // As a timeout it marks the server slow, so later lists do not wait for it again.
            end(new UpstreamFailure(Fault.TIMEOUT, "it did not accept a connection in time"));
        } else if (Throwables.getCausalChain(cause).stream().anyMatch(SSLException.class::isInstance) && !sent) {
            end(new UpstreamFailure(Fault.UNREACHABLE, "its TLS certificate is not trusted, or the handshake failed"));
        } else if (cause instanceof IllegalArgumentException) {
            end(garbage(cause.getMessage()));
        } else {
            end(
                    sent
                            ? new UpstreamFailure(Fault.BROKEN, "its connection broke, or it does not speak HTTP")
                            : new UpstreamFailure(Fault.UNREACHABLE, "it cannot be reached"));
        }
    }

    @Override
    protected void start(HttpResponse response, @Nullable ContentType type) {
        status = response.getCode();
        streaming = status == 200 && type != null && type.getMimeType().equalsIgnoreCase("text/event-stream");
        reusable = DefaultConnectionReuseStrategy.INSTANCE.keepAlive(null, response, HttpCoreContext.create());
        Header header = response.getFirstHeader(McpHeaders.SESSION);
        session = header == null ? null : header.getValue();
        began.complete(status);
    }

    @Override
    protected void data(ByteBuffer source, boolean endOfStream) {
        byte[] chunk = new byte[source.remaining()];
        source.get(chunk);
        if (streaming) {
            events.feed(chunk);
        } else if (body.size() + chunk.length > MAX_MESSAGE) {
            throw garbage("it is larger than 16 MiB");
        } else {
            body.writeBytes(chunk);
        }
    }

    @Override
    protected int capacityIncrement() {
        return Integer.MAX_VALUE;
    }

    @Override
    protected Boolean buildResult() {
        return true;
    }

    @Override
    public void releaseResources() {
        // The pool's connection is released when the transfer has ended.
    }

    private void deliver(byte[] event) {
        if (!ended.isDone()) {
            onMessage.accept(parse(event));
        }
    }

    private static Message parse(byte[] json) {
        try {
            return Message.of(Json.parse(json));
        } catch (IllegalArgumentException | RpcError e) {
            throw garbage(e instanceof RpcError ? "it is not JSON-RPC" : e.getMessage());
        }
    }

    private static UpstreamFailure garbage(@Nullable String why) {
        return new UpstreamFailure(Fault.BROKEN, "its answer is not an MCP message (" + why + ")");
    }

    private void end(RuntimeException failure) {
        began.completeExceptionally(failure);
        ended.completeExceptionally(failure);
    }
}
