package dev.gatehouse.gateway.upstream.mcp;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.Methods;
import dev.gatehouse.gateway.upstream.UpstreamFailure;
import dev.gatehouse.gateway.upstream.http.HttpPool;
import dev.gatehouse.gateway.upstream.http.LocalResponse;
import dev.gatehouse.gateway.upstream.http.OutgoingRequest;
import dev.gatehouse.gateway.upstream.http.ResponseReader;
import dev.gatehouse.gateway.upstream.http.Wire;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.policy.model.ServerWorkload;
import java.util.Comparator;
import java.util.Map;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * One lasting, two-way connection to a server, on which all messages are mixed: a program's pipes, or the stream of HTTP+SSE. It looks
 * like a server of streamable HTTP, with a response for each POST and a stream on GET, so that sessions need not know the difference.
 */
abstract class Channel implements Wire {
    /** What the server says before anyone listens, such as a question right after the handshake, is kept up to this number. */
    private static final int MAX_UNHEARD = 16;

    private record Pending(Message request, LocalResponse response) {}

    private final String id = Secrets.newId();
    private final Map<String, Pending> pendingById = new ConcurrentHashMap<>();
    private final Queue<Message> unheard = new ArrayBlockingQueue<>(MAX_UNHEARD);
    private final CompletableFuture<UpstreamFailure> closed = new CompletableFuture<>();
    private final HttpPool http;
    private volatile @Nullable LocalResponse stream;

    Channel(HttpPool http) {
        this.http = http;
    }

    /** Sends the request's message. The future fails with an {@link UpstreamFailure} if the server did not take it. */
    abstract CompletableFuture<Boolean> write(ServerWorkload server, OutgoingRequest request);

    /** Adds what the channel knows to a failure that it did not report itself. */
    UpstreamFailure explain(UpstreamFailure failure) {
        return failure;
    }

    /** Completes with the reason, which is what requests in flight fail with. */
    CompletableFuture<UpstreamFailure> closed() {
        return closed;
    }

    void close(UpstreamFailure reason) {
        if (closed.complete(reason)) {
            pendingById.values().forEach(pending -> pending.response().fail(reason));
            Optional.ofNullable(stream).ifPresent(open -> open.fail(reason));
        }
    }

    String id() {
        return id;
    }

    @Override
    public ResponseReader newReader(ResponseReader.Receiver receiver) {
        return http.newReader(receiver);
    }

    @Override
    public void send(ServerWorkload server, OutgoingRequest request, ResponseReader reader) {
        Message message = request.body();
        boolean awaitsAnswer = message != null && message.isRequest();
        LocalResponse response = new LocalResponse(reader, awaitsAnswer || message == null ? 200 : 202, id);
        if (awaitsAnswer) {
            await(server, requireNonNull(message), response, reader);
        }
        if (closed.isDone()) {
            response.fail(new UpstreamFailure(
                    UpstreamFailure.Fault.STALE, String.valueOf(closed.join().getMessage())));
        } else if (message == null) {
            openStream(response);
        } else {
            Futures.whenDone(Futures.attempt(() -> write(server, request)), written -> {
                if (written.failure().isPresent()) {
                    response.fail(written.failure().get());
                } else if (!awaitsAnswer) {
                    response.end();
                }
            });
        }
    }

    /** In the modern era a request is cancelled by closing its response, which here has to be said. */
    private void await(ServerWorkload server, Message request, LocalResponse response, ResponseReader reader) {
        String key = keyOf(request.id());
        pendingById.put(key, new Pending(request, response));
        Futures.whenDone(reader.ended(), outcome -> {
            if (pendingById.remove(key) != null && request.meta().has(Message.VERSION) && !closed.isDone()) {
                Message cancellation =
                        Message.notification(Methods.CANCELLED, Json.object().set("requestId", request.id()));
                Futures.detach(write(server, new OutgoingRequest("POST", Map.of(), Map.of(), cancellation)));
            }
        });
    }

    private void openStream(LocalResponse response) {
        stream = response;
        for (Message message = unheard.poll(); message != null; message = unheard.poll()) {
            response.deliver(message);
        }
    }

    /** Takes what the server sends, one message at a time. */
    void receive(Message message) {
        if (message.isResponse()) {
            Pending answered = pendingById.remove(keyOf(message.id()));
            if (answered != null) {
                answered.response().deliver(message);
                answered.response().end();
            }
            return;
        }
        LocalResponse open = stream;
        if (open != null && !open.hasEnded()) {
            open.deliver(message);
            return;
        }
        Optional<Pending> owner = pendingById.values().stream()
                .max(Comparator.comparingInt(pending -> claimOf(pending.request(), message)));
        if (owner.isPresent() && claimOf(owner.get().request(), message) > 0) {
            owner.get().response().deliver(message);
        } else if (message.isRequest()) {
            unheard.offer(message);
        }
    }

    /** With no stream open, a message belongs to the request that it names. A ping or a modern server's log may go with any other. */
    private static int claimOf(Message request, Message message) {
        JsonNode subscription = message.meta().path(Message.SUBSCRIPTION_ID);
        JsonNode token = message.params().path(Message.PROGRESS_TOKEN);
        if (!subscription.isMissingNode()) {
            return keyOf(subscription).equals(keyOf(request.id())) ? 1 : 0;
        }
        if (!token.isMissingNode()) {
            return token.equals(request.meta().path(Message.PROGRESS_TOKEN)) ? 1 : 0;
        }
        boolean anyWillDo = !message.isRequest() || message.method().equals(Methods.PING);
        return anyWillDo && !request.method().equals(Methods.LISTEN) ? 1 : 0;
    }

    /** Some servers echo the ID 1 as "1" or 1.0. */
    private static String keyOf(JsonNode id) {
        return id.isNumber() ? String.valueOf(id.asLong()) : id.asText();
    }
}
