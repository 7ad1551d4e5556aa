package dev.gatehouse.gateway.upstream.mcp;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.Methods;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.gateway.protocol.SseParser;
import dev.gatehouse.gateway.upstream.Listener;
import dev.gatehouse.gateway.upstream.UpstreamFailure;
import dev.gatehouse.gateway.upstream.UpstreamFailure.Fault;
import dev.gatehouse.gateway.upstream.http.ResponseReader;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.async.Outcome;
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

/** One request to a server, from sending it to its response, with its deadline and the server's questions. It is sent exactly once. */
final class PendingRequest implements ResponseReader.Receiver {
    private static final Duration TIME_FOR_A_PERSON_TO_ANSWER = Duration.ofMinutes(10);

    /** Progress puts the deadline off, but not beyond this. */
    private static final Duration LONGEST_CALL = Duration.ofHours(1);

    private static final Duration TIME_TO_CLOSE_STREAM = Duration.ofSeconds(1);
    private static final int MAX_OPEN_QUESTIONS = 16;

    private final CompletableFuture<ObjectNode> result = new CompletableFuture<>();
    private final AtomicInteger openQuestions = new AtomicInteger();
    private final List<CompletableFuture<?>> carriedQuestions = new ArrayList<>();
    private final McpSession session;
    private final Workers workers;
    private final Message request;
    private final Map<String, String> headers;
    private final Listener listener;
    private final Duration timeout;
    private final long startedAt = System.nanoTime();
    private volatile long activeAt = startedAt;
    private volatile @Nullable Future<?> timer;
    private volatile @Nullable ResponseReader reader;

    PendingRequest(
            McpSession session, Message request, Map<String, String> headers, Listener listener, Duration timeout) {
        this.session = session;
        this.request = request;
        this.headers = headers;
        this.listener = listener;
        this.timeout = timeout;
        workers = session.services().workers();
    }

    CompletableFuture<ObjectNode> result() {
        return result;
    }

    /** The session that the server's response named. */
    @Nullable
    String sessionId() {
        return Optional.ofNullable(reader).map(ResponseReader::session).orElse(null);
    }

    PendingRequest start() {
        if (listener.cancelled().isDone()) {
            result.completeExceptionally(RpcError.cancelled());
            return this;
        }
        timer = workers.after(timeout, this::checkDeadline);
        Futures.whenDone(result, outcome -> Optional.ofNullable(timer).ifPresent(pending -> pending.cancel(false)));
        send("POST", headers, request);
        Futures.whenDoneBefore(listener.cancelled(), result, outcome -> giveUp(RpcError.cancelled()));
        return this;
    }

    boolean ownsProgress(Message progress) {
        JsonNode token = progress.params().path(Message.PROGRESS_TOKEN);
        return !token.isMissingNode() && token.equals(request.meta().path(Message.PROGRESS_TOKEN));
    }

    @Override
    public void receive(Message message) {
        if (result.isDone()) {
            return;
        }
        if (message.isResponse()) {
            complete(message);
        } else if (message.isRequest()) {
            Futures.detach(answer(message));
        } else if (!message.method().equals(Methods.PROGRESS)) {
            listener.onNotification(message);
        } else if (ownsProgress(message)) {
            activeAt = System.nanoTime();
            listener.onNotification(message);
        }
    }

    @Override
    public CompletableFuture<Boolean> readyForMore() {
        return listener.readyForMore();
    }

    int openQuestions() {
        return openQuestions.get();
    }

    /** Takes a question from the side stream to the client. False if this call is already over. */
    boolean carry(Message question) {
        CompletableFuture<Message> answer = new CompletableFuture<>();
        synchronized (carriedQuestions) {
            if (result.isDone()) {
                return false;
            }
            carriedQuestions.removeIf(CompletableFuture::isDone);
            carriedQuestions.add(answer);
        }
        Futures.forward(answer(question), answer);
        return true;
    }

    /** For use after the result. It completes when the carried questions are answered, or when nobody needs their answers. */
    CompletableFuture<?> whenCarriedAreAnswered(CompletableFuture<?> unneeded) {
        synchronized (carriedQuestions) {
            CompletableFuture<?> answered =
                    CompletableFuture.allOf(carriedQuestions.toArray(CompletableFuture<?>[]::new));
            return answered.isDone()
                    ? answered
                    : workers.within(
                            TIME_FOR_A_PERSON_TO_ANSWER,
                            CompletableFuture.anyOf(answered, unneeded, listener.cancelled()),
                            RpcError::cancelled);
        }
    }

    private void complete(Message response) {
        if (response.json().hasNonNull("id")
                && !response.id().asText().equals(request.id().asText())) {
            throw new UpstreamFailure(Fault.BROKEN, "it answered another request than the one it was sent");
        }
        ResponseReader carrier = reader;
        if (carrier != null && carrier.events().isPresent()) {
            // The server should close the stream now, which frees the connection for reuse.
            carrier.discardRest();
            Futures.whenDone(
                    workers.within(TIME_TO_CLOSE_STREAM, carrier.ended(), RpcError::cancelled),
                    outcome -> carrier.abort());
        }
        try {
            result.complete(response.outcome());
        } catch (RpcError error) {
            result.completeExceptionally(error);
        }
    }

    /** Gets the answer to a server's question, and posts it to the server. A ping does not put the deadline off. */
    private CompletableFuture<Message> answer(Message question) {
        JsonNode id = question.id();
        if (question.method().equals(Methods.PING)) {
            Message pong = Message.result(id, Json.object());
            session.followUp(pong);
            return completedFuture(pong);
        }
        activeAt = System.nanoTime();
        CompletableFuture<Message> answer = openQuestions.incrementAndGet() > MAX_OPEN_QUESTIONS
                ? failedFuture(new RpcError(RpcError.INTERNAL, "Too many open requests."))
                : Futures.attempt(() -> listener.onQuestion(question));
        Futures.whenDone(answer, outcome -> {
            activeAt = System.nanoTime();
            openQuestions.decrementAndGet();
            session.followUp(responseOf(id, outcome));
        });
        return answer;
    }

    private static Message responseOf(JsonNode id, Outcome<Message> answer) {
        RuntimeException failure = answer.failure().orElse(null);
        if (failure == null) {
            return answer.orThrow().withId(id);
        }
        return Message.error(
                id,
                failure instanceof RpcError error
                        ? error
                        : new RpcError(RpcError.INTERNAL, "The client did not answer."));
    }

    private void send(String httpMethod, Map<String, String> extraHeaders, @Nullable Message body) {
        ResponseReader next = session.services().http().newReader(this);
        reader = next;
        Futures.whenDoneBefore(next.ended(), result, outcome -> endedWithoutResponse(next, outcome, body == null));
        session.send(httpMethod, extraHeaders, body, next);
    }

    private void endedWithoutResponse(ResponseReader ended, Outcome<Integer> status, boolean wasResumption) {
        SseParser events = ended.events().orElse(null);
        String lastEventId = events == null ? null : events.lastEventId();
        if (status.failure().isPresent()) {
            RuntimeException failure = status.failure().get();
            result.completeExceptionally(wasResumption ? UpstreamFailure.afterSending(failure) : failure);
        } else if (events != null && lastEventId != null && session.resumesStreams()) {
            // A 2025-11-25 server may close the stream early. Resuming it runs nothing again.
            Futures.whenDone(workers.delay(events.retry().plusMillis(20)), elapsed -> resume(lastEventId));
        } else if (wasResumption) {
            result.completeExceptionally(new UpstreamFailure(Fault.BROKEN, "its stream ended without an answer"));
        } else {
            result.completeExceptionally(new Rejection(session, request.method()).failureOf(status.orThrow(), ended));
        }
    }

    private void resume(String lastEventId) {
        if (!result.isDone()) {
            send("GET", Map.of("Last-Event-ID", lastEventId), null);
        }
    }

    private void checkDeadline() {
        long now = System.nanoTime();
        long allowedSilence =
                Math.max(timeout.toNanos(), openQuestions.get() > 0 ? TIME_FOR_A_PERSON_TO_ANSWER.toNanos() : 0);
        long longest = Math.max(LONGEST_CALL.toNanos(), timeout.toNanos());
        long left = Math.min(activeAt + allowedSilence - now, startedAt + longest - now);
        if (left <= 0) {
            giveUp(UpstreamFailure.timeout(timeout));
        } else if (!result.isDone()) {
            timer = workers.after(
                    Duration.ofNanos(Math.min(left, timeout.toNanos())).plusMillis(1), this::checkDeadline);
        }
    }

    private void giveUp(RuntimeException reason) {
        if (result.completeExceptionally(reason)) {
            session.announceCancellation(request);
            Optional.ofNullable(reader).ifPresent(ResponseReader::abort);
        }
    }
}
