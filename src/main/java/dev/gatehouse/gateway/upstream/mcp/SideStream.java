package dev.gatehouse.gateway.upstream.mcp;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.Methods;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.gateway.upstream.Listener;
import dev.gatehouse.gateway.upstream.UpstreamFailure;
import dev.gatehouse.gateway.upstream.UpstreamFailure.Fault;
import dev.gatehouse.gateway.upstream.UpstreamRequest;
import dev.gatehouse.gateway.upstream.http.ResponseReader;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.async.Outcome;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.state.Mailbox;
import java.time.Duration;
import java.util.Comparator;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedDeque;
import org.jspecify.annotations.Nullable;

/**
 * A legacy session's GET stream, open while someone needs it. The session belongs to one user and client, so a question on it may go to
 * any of their calls in flight: nothing tells which one it is for.
 */
final class SideStream {
    private static final Duration KEPT_OPEN_WHEN_IDLE = Duration.ofSeconds(30);

    /** Some servers send no headers until they have something to say, so a call waits no longer than this for them. */
    private static final Duration WAIT_FOR_HEADERS = Duration.ofMillis(300);

    private static final Duration FORWARDED_QUESTION_LIFETIME = Duration.ofSeconds(2);

    /** The server has no such stream, and will never say anything. */
    private static final int NOT_OFFERED = 405;

    private static final int HELD_BY_ANOTHER_NODE = 409;

    private record GetRequest(ResponseReader reader, CompletableFuture<Outcome<Integer>> status) {
        boolean needsReopening() {
            return reader.ended().isDone() && !(status.isDone() && is(status.join(), NOT_OFFERED));
        }
    }

    /** Newest first. */
    private final Deque<PendingRequest> calls = new ConcurrentLinkedDeque<>();

    private final Set<Listener> subscribers = ConcurrentHashMap.newKeySet();
    private final Workers workers;
    private final Mailbox mailbox;
    private final String address;
    private @Nullable GetRequest stream;
    private CompletableFuture<Boolean> noCallInFlight = new CompletableFuture<>();
    private volatile long usedAt;

    SideStream(Workers workers, Mailbox mailbox, String address) {
        this.workers = workers;
        this.mailbox = mailbox;
        this.address = address;
    }

    /** Sends a call with the stream open. If it carries another call's question, its result waits, or the question would be lost. */
    CompletableFuture<ObjectNode> run(McpSession session, PendingRequest call) {
        calls.push(call);
        return open(session)
                .status()
                .thenCompose(status -> {
                    if (is(status, HELD_BY_ANOTHER_NODE)) {
                        awaitForwardedQuestion(call);
                    }
                    return Outcome.of(call.start().result());
                })
                .thenCompose(outcome ->
                        Outcome.of(call.whenCarriedAreAnswered(leave(call))).thenApply(unused -> outcome.orThrow()));
    }

    CompletableFuture<ObjectNode> listen(McpSession session, List<String> uris, Listener listener) {
        CompletableFuture<ObjectNode> over = new CompletableFuture<>();
        subscribers.add(listener);
        Futures.whenDone(over, outcome -> subscribers.remove(listener));
        Futures.whenDone(listener.cancelled(), outcome -> over.complete(Json.object()));
        GetRequest opened = open(session);
        Futures.whenDone(opened.reader().ended(), status -> {
            if (!is(status, NOT_OFFERED)) {
                over.completeExceptionally(failureOfEnded(status));
            }
        });
        CompletableFuture<?> subscribed =
                Futures.all(uris.stream().map(uri -> subscribe(session, uri)).toList());
        Futures.whenDone(subscribed.thenCompose(unused -> opened.status()), outcome -> {
            if (countsAsOpen(outcome.orThrow()) && !over.isDone()) {
                listener.onNotification(Message.notification(Methods.ACKNOWLEDGED, Json.object()));
            }
        });
        return over;
    }

    private static CompletableFuture<Outcome<ObjectNode>> subscribe(McpSession session, String uri) {
        return Outcome.of(session.request(
                        UpstreamRequest.of(Methods.SUBSCRIBE, Json.object().put("uri", uri)))
                .result());
    }

    /** Headers that are merely late count as open. A server that cannot be reached does not. */
    private static boolean countsAsOpen(Outcome<Integer> status) {
        return is(status, 200) || is(status, NOT_OFFERED) || status.failure().orElse(null) instanceof RpcError;
    }

    private static UpstreamFailure failureOfEnded(Outcome<Integer> status) {
        Fault fault = switch (status.value().orElse(0)) {
            case 400, 404 -> Fault.STALE;
            case 401 -> Fault.UNAUTHORIZED;
            default -> Fault.BROKEN;
        };
        return new UpstreamFailure(fault, "its notification stream ended");
    }

    private static boolean is(Outcome<Integer> status, int expected) {
        return status.value().equals(Optional.of(expected));
    }

    /** The future completes when no call is in flight any more. */
    private CompletableFuture<Boolean> leave(PendingRequest call) {
        CompletableFuture<Boolean> current;
        boolean last;
        synchronized (this) {
            calls.remove(call);
            current = noCallInFlight;
            last = calls.isEmpty();
            noCallInFlight = last ? new CompletableFuture<>() : current;
        }
        if (last) {
            current.complete(true);
        }
        return current;
    }

    private synchronized GetRequest open(McpSession session) {
        usedAt = System.nanoTime();
        if (stream == null || stream.needsReopening()) {
            ResponseReader reader = session.services().http().newReader(message -> receive(session, message));
            stream = new GetRequest(
                    reader, Outcome.of(workers.within(WAIT_FOR_HEADERS, reader.began(), RpcError::cancelled)));
            session.send("GET", Map.of("Accept", "text/event-stream"), null, reader);
            closeWhenIdle(reader);
        }
        return requireNonNull(stream);
    }

    private void closeWhenIdle(ResponseReader reader) {
        Futures.detach(workers.after(KEPT_OPEN_WHEN_IDLE, () -> {
            if (calls.isEmpty()
                    && subscribers.isEmpty()
                    && System.nanoTime() - usedAt > KEPT_OPEN_WHEN_IDLE.toNanos()) {
                reader.abort();
            } else if (!reader.ended().isDone()) {
                closeWhenIdle(reader);
            }
        }));
    }

    private void receive(McpSession session, Message message) {
        if (message.isRequest() && message.method().equals(Methods.PING)) {
            session.followUp(Message.result(message.id(), Json.object()));
        } else if (message.isRequest()) {
            if (!giveToACall(message)) {
                Futures.detach(mailbox.sendLater(address, message.json(), FORWARDED_QUESTION_LIFETIME));
            }
        } else if (message.method().equals(Methods.PROGRESS)) {
            calls.stream()
                    .filter(call -> call.ownsProgress(message))
                    .findFirst()
                    .ifPresent(call -> call.receive(message));
        } else if (!message.isResponse()) {
            subscribers.forEach(subscriber -> subscriber.onNotification(message));
            Optional.ofNullable(calls.peek()).ifPresent(newest -> newest.receive(message));
        }
    }

    /** Gives a question to the newest of the calls that have the fewest open. False if no call is in flight. */
    private boolean giveToACall(Message question) {
        Optional<PendingRequest> freest = calls.stream()
                .filter(call -> !call.result().isDone())
                .min(Comparator.comparingInt(PendingRequest::openQuestions));
        return freest.isPresent() && (freest.get().carry(question) || giveToACall(question));
    }

    /** A session has one such stream. When another node holds it, that node forwards the questions that it has no call for. */
    private void awaitForwardedQuestion(PendingRequest call) {
        CompletableFuture<JsonNode> question = mailbox.expect(address);
        Futures.whenDone(call.result(), outcome -> question.cancel(false));
        Futures.detach(question.thenAccept(json -> {
            awaitForwardedQuestion(call);
            giveToACall(Message.of(json));
        }));
    }
}
