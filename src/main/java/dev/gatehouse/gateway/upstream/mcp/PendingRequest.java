package dev.gatehouse.gateway.upstream.mcp;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.Methods;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.gateway.upstream.Listener;
import dev.gatehouse.gateway.upstream.UpstreamFailure;
import dev.gatehouse.gateway.upstream.UpstreamFailure.Fault;
import dev.gatehouse.gateway.upstream.http.ResponseHead;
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
    static final Duration LONGEST_CALL = Duration.ofHours(1);

    private static final Duration TIME_TO_CLOSE_STREAM = Duration.ofSeconds(1);
    private static final int MAX_OPEN_QUESTIONS = 16;

    /** A stream that ends with no result most often means a fault, so the side stream is not waited for long after it. */
    private static final Duration WAIT_FOR_SIDE_STREAM = Duration.ofSeconds(2);

    private final CompletableFuture<ObjectNode> result = new CompletableFuture<>();
    private final AtomicInteger openQuestions = new AtomicInteger();
    private final List<CompletableFuture<?>> carriedQuestions = new ArrayList<>();
    private final Resumption resumption = new Resumption();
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
    private volatile boolean answeredAnother;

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
        return Optional.ofNullable(reader)
                .flatMap(ResponseReader::head)
                .map(ResponseHead::session)
                .orElse(null);
    }

    PendingRequest start() {
        if (listener.cancelled().isDone()) {
            result.completeExceptionally(RpcError.cancelled());
            return this;
        }
        timer = workers.after(timeout, this::checkDeadline);
        Futures.whenDone(result, outcome -> Optional.ofNullable(timer).ifPresent(pending -> pending.cancel(false)));
        send(session, "POST", headers, request);
        Futures.whenDoneBefore(listener.cancelled(), result, outcome -> giveUp(RpcError.cancelled()));
        return this;
    }

    long id() {
        return request.id().asLong();
    }

    /** Some servers echo the ID as text, or as a decimal. */
    boolean isAnsweredBy(Message response) {
        JsonNode echoed = response.id();
        return echoed.isNumber()
                ? echoed.canConvertToLong() && echoed.asLong() == id()
                : echoed.asText().equals(request.id().asText());
    }

    void completeFromSideStream(Message response) {
        Optional.ofNullable(reader).ifPresent(this::closeSoon);
        completeWith(response);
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

    /** A stream may bring a stray response before the right one. */
    private void complete(Message response) {
        ResponseReader carrier = requireNonNull(reader);
        boolean inStream = carrier.events().isPresent();
        if (response.json().hasNonNull("id") && !isAnsweredBy(response)) {
            answeredAnother = true;
            return;
        }
        if (inStream) {
            closeSoon(carrier);
        }
        completeWith(response);
    }

    /** The server should close the stream now, which frees the connection for reuse. */
    private void closeSoon(ResponseReader carrier) {
        carrier.discardRest();
        Futures.whenDone(
                workers.within(TIME_TO_CLOSE_STREAM, carrier.ended(), RpcError::cancelled), outcome -> carrier.abort());
    }

    private void completeWith(Message response) {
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

    private void send(McpSession sender, String httpMethod, Map<String, String> extraHeaders, @Nullable Message body) {
        ResponseReader next = session.services().http().newReader(this);
        reader = next;
        Futures.whenDoneBefore(next.ended(), result, outcome -> endedWithoutResponse(next, outcome, body == null));
        sender.send(httpMethod, extraHeaders, body, next);
    }

    private void endedWithoutResponse(ResponseReader ended, Outcome<Integer> status, boolean wasResumption) {
        Optional<Duration> pause = session.resumesStreams() ? resumption.pauseAfter(ended, status) : Optional.empty();
        if (pause.isPresent()) {
            Futures.whenDone(workers.delay(pause.get()).thenCompose(elapsed -> session.renewed()), this::resume);
        } else if (status.failure().isPresent()) {
            RuntimeException failure = status.failure().get();
            result.completeExceptionally(wasResumption ? UpstreamFailure.afterSending(failure) : failure);
        } else if (wasResumption) {
            result.completeExceptionally(new UpstreamFailure(Fault.BROKEN, "its stream ended without an answer"));
        } else if (answeredAnother) {
            result.completeExceptionally(
                    new UpstreamFailure(Fault.BROKEN, "it answered another request than the one it was sent"));
        } else {
            failUnlessAnsweredElsewhere(ended, new Rejection(session, request.method()).failureOf(ended));
        }
    }

    private void failUnlessAnsweredElsewhere(ResponseReader ended, RuntimeException failure) {
        SideStream side = session.open().side();
        if (side == null || !UpstreamFailure.is(failure, Fault.UNANSWERED) || !side.awaitResult(this)) {
            result.completeExceptionally(failure);
        } else if (ended.events().isPresent()) {
            Futures.detach(workers.after(WAIT_FOR_SIDE_STREAM, () -> result.completeExceptionally(failure)));
        }
    }

    private void resume(Outcome<McpSession> renewed) {
        if (!result.isDone()) {
            send(
                    renewed.value().orElse(session),
                    "GET",
                    Map.of("Accept", "text/event-stream", "Last-Event-ID", resumption.lastEventId()),
                    null);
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
