package dev.gatehouse.gateway.upstream;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.gateway.upstream.UpstreamFailure.Fault;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.json.Json;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/** One request to a server, from sending it to its response. It is sent exactly once. */
final class Exchange {
    /** How long a person may take to answer a server's question. */
    private static final Duration INPUT_PATIENCE = Duration.ofMinutes(10);
    /** Progress puts the deadline off, but not for ever. */
    private static final Duration CEILING = Duration.ofHours(1);

    private static final int MAX_OPEN_QUESTIONS = 16;

    private final CompletableFuture<ObjectNode> result = new CompletableFuture<>();
    private final AtomicInteger openQuestions = new AtomicInteger();
    private final List<CompletableFuture<?>> carried = new ArrayList<>();
    private final Channel channel;
    private final Workers workers;
    private final Message request;
    private final Map<String, String> headers;
    private final Listener listener;
    private final Duration timeout;
    private final long startedAt = System.nanoTime();
    private volatile long activeAt = startedAt;
    private volatile @Nullable Future<?> timer;
    private volatile Transfer transfer = new Transfer(this::receive);

    Exchange(
            Channel channel,
            Workers workers,
            Message request,
            Map<String, String> headers,
            Listener listener,
            Duration timeout) {
        this.channel = channel;
        this.workers = workers;
        this.request = request;
        this.headers = headers;
        this.listener = listener;
        this.timeout = timeout;
    }

    CompletableFuture<ObjectNode> result() {
        return result;
    }

    /** The session that the answer named. */
    @Nullable
    String session() {
        return transfer.session();
    }

    Exchange start() {
        if (listener.cancelled().isDone()) {
            result.completeExceptionally(RpcError.cancelled());
            return this;
        }
        timer = workers.after(timeout, this::checkDeadline);
        Futures.whenDone(listener.cancelled(), outcome -> giveUp(RpcError.cancelled()));
        Futures.whenDone(result, outcome -> Optional.ofNullable(timer).ifPresent(pending -> pending.cancel(false)));
        run("POST", headers, request, transfer);
        return this;
    }

    boolean owns(JsonNode progressToken) {
        return !progressToken.isMissingNode()
                && progressToken.equals(request.meta().path("progressToken"));
    }

    void receive(Message message) {
        if (result.isDone()) {
            return;
        }
        if (message.isResponse()) {
            complete(message);
        } else if (message.isRequest()) {
            Futures.detach(relayQuestion(message));
        } else if (!message.method().equals("notifications/progress")) {
            listener.onNotification(message);
        } else if (owns(message.params().path("progressToken"))) {
            activeAt = System.nanoTime();
            listener.onNotification(message);
        }
    }

    int openQuestions() {
        return openQuestions.get();
    }

    /** Takes a question from the side stream to the client. False if this call is already over. */
    boolean carry(Message question) {
        CompletableFuture<Message> answer = new CompletableFuture<>();
        synchronized (carried) {
            if (result.isDone()) {
                return false;
            }
            carried.removeIf(CompletableFuture::isDone);
            carried.add(answer);
        }
        Futures.forward(relayQuestion(question), answer);
        return true;
    }

    /** After the result: completes when the carried questions are answered, or nobody needs their answers. */
    CompletableFuture<?> unloaded(CompletableFuture<?> unneeded) {
        synchronized (carried) {
            CompletableFuture<?> answered = CompletableFuture.allOf(carried.toArray(CompletableFuture<?>[]::new));
            return answered.isDone()
                    ? answered
                    : workers.within(
                            INPUT_PATIENCE,
                            CompletableFuture.anyOf(answered, unneeded, listener.cancelled()),
                            RpcError::cancelled);
        }
    }

    private void complete(Message response) {
        if (response.json().hasNonNull("id")
                && !response.id().asText().equals(request.id().asText())) {
            throw new UpstreamFailure(Fault.BROKEN, "it answered another request than the one it was sent");
        }
        Transfer carrier = transfer;
        if (carrier.isStreaming()) {
            // The server should close the stream now, which frees the connection for reuse.
            Futures.whenDone(
                    workers.within(Duration.ofSeconds(1), carrier.ended(), RpcError::cancelled),
                    outcome -> carrier.abort());
        }
        try {
            result.complete(response.outcome());
        } catch (RpcError error) {
            result.completeExceptionally(error);
        }
    }

    private CompletableFuture<Message> relayQuestion(Message question) {
        boolean tooMany = openQuestions.incrementAndGet() > MAX_OPEN_QUESTIONS;
        CompletableFuture<Message> answer;
        if (question.method().equals("ping")) {
            answer = CompletableFuture.completedFuture(Message.result(question.id(), Json.object()));
        } else {
            answer = tooMany
                    ? CompletableFuture.failedFuture(new RpcError(RpcError.INTERNAL, "Too many open requests."))
                    : Futures.attempt(() -> listener.onRequest(question));
            activeAt = System.nanoTime();
        }
        Futures.whenDone(answer, outcome -> {
            activeAt = question.method().equals("ping") ? activeAt : System.nanoTime();
            openQuestions.decrementAndGet();
            RpcError error = outcome.failure()
                    .filter(RpcError.class::isInstance)
                    .map(RpcError.class::cast)
                    .orElseGet(() -> new RpcError(RpcError.INTERNAL, "The client did not answer."));
            channel.followUp(outcome.value()
                    .map(response -> response.withId(question.id()))
                    .orElseGet(() -> Message.error(question.id(), error)));
        });
        return answer;
    }

    private void run(String httpMethod, Map<String, String> extra, @Nullable Message body, Transfer next) {
        transfer = next;
        Futures.whenDone(next.ended(), outcome -> {
            String lastEventId = next.events().lastEventId();
            if (result.isDone()) {
                return;
            }
            if (outcome.failure().isPresent()) {
                result.completeExceptionally(outcome.failure().get());
            } else if (lastEventId != null && !channel.isModern()) {
                // A 2025-11-25 server may close the stream early. Resuming it runs nothing again.
                Futures.whenDone(workers.delay(next.events().retry().plusMillis(20)), elapsed -> resume(lastEventId));
            } else {
                result.completeExceptionally(
                        body == null
                                ? new UpstreamFailure(Fault.BROKEN, "its stream ended without an answer")
                                : new Rejection(channel.handshake(), request.method())
                                        .failureOf(outcome.orThrow(), next));
            }
        });
        channel.send(httpMethod, extra, body, next);
    }

    private void resume(String lastEventId) {
        if (!result.isDone()) {
            run("GET", Map.of("Last-Event-ID", lastEventId), null, new Transfer(this::receive));
        }
    }

    private void checkDeadline() {
        long now = System.nanoTime();
        long allowed = Math.max(timeout.toNanos(), openQuestions.get() > 0 ? INPUT_PATIENCE.toNanos() : 0);
        long left =
                Math.min(activeAt + allowed - now, startedAt + Math.max(CEILING.toNanos(), timeout.toNanos()) - now);
        if (left <= 0) {
            giveUp(UpstreamFailure.timeout(timeout));
        } else if (!result.isDone()) {
            timer = workers.after(
                    Duration.ofNanos(Math.min(left, timeout.toNanos())).plusMillis(1), this::checkDeadline);
        }
    }

    /** Closing the stream cancels in the modern era; a legacy server must be told. */
    private void giveUp(RuntimeException reason) {
        if (result.completeExceptionally(reason)) {
            if (!channel.isModern() && !request.method().equals("initialize")) {
                channel.followUp(Message.notification(
                        "notifications/cancelled", Json.object().set("requestId", request.id())));
            }
            transfer.abort();
        }
    }
}
