package dev.gatehouse.gateway.upstream.mcp;

import static java.util.concurrent.CompletableFuture.completedFuture;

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
import java.time.Instant;
import java.util.Comparator;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.function.Consumer;

/**
 * What a legacy server says on its session's GET stream, and whom it is for. The session belongs to one user and client, so a question
 * may go to any of their calls in flight: nothing tells which one it is about. A session has one such stream. When another node holds
 * it, that node forwards the questions and results that it has no call for.
 */
final class SideStream implements ResponseReader.Receiver {
    /** A question that comes between calls, as roots/list does after the handshake, waits this long for the next. */
    private static final Duration KEPT_FOR_ANOTHER_CALL = Duration.ofSeconds(2);

    private static final Duration TIME_TO_REACH_OTHER_NODE = Duration.ofSeconds(5);

    /** Newest first. */
    private final Deque<PendingRequest> calls = new ConcurrentLinkedDeque<>();

    private final Set<Listener> subscribers = ConcurrentHashMap.newKeySet();

    private final SideConnection connection;
    private final Mailbox mailbox;
    private final String address;
    private final Consumer<McpSession> onOpened;
    private CompletableFuture<Boolean> noCallInFlight = new CompletableFuture<>();
    private volatile boolean bringsResults;
    private volatile CompletableFuture<Boolean> forwarded = completedFuture(true);

    SideStream(Workers workers, Mailbox mailbox, String address, Consumer<McpSession> onOpened) {
        connection = new SideConnection(workers, this);
        this.mailbox = mailbox;
        this.address = address;
        this.onOpened = onOpened;
    }

    /** Sends a request with the stream open. If it carries another call's question, its result waits, or the question would be lost. */
    CompletableFuture<ObjectNode> run(McpSession session, PendingRequest call) {
        calls.push(call);
        boolean answersQuestions = session.access().route().client().answersQuestions();
        SideConnection.Attempt attempt = open(session, answersQuestions || bringsResults);
        return attempt.status()
                .thenCompose(status -> {
                    if (answersQuestions && attempt.was(SideConnection.HELD_BY_ANOTHER_NODE)) {
                        awaitForwardedQuestion(call);
                    }
                    return Outcome.of(call.start().result());
                })
                .thenCompose(outcome ->
                        Outcome.of(call.whenCarriedAreAnswered(leave(call))).thenApply(unused -> outcome.orThrow()));
    }

    /** For a request whose POST has ended without its result. False if that cannot come on this stream either. */
    boolean awaitResult(PendingRequest call) {
        if (!connection.isWanted() || !calls.contains(call)) {
            return false;
        }
        bringsResults = true;
        CompletableFuture<JsonNode> letter = mailbox.expect(addressOfResult(call.id()));
        Futures.whenDone(call.result(), outcome -> letter.cancel(false));
        Futures.detach(letter.thenAccept(json -> call.completeFromSideStream(Message.of(json))));
        return true;
    }

    /** True once the server has answered a request here and not on its POST. */
    boolean bringsResults() {
        return bringsResults;
    }

    CompletableFuture<ObjectNode> listen(McpSession session, List<String> uris, Listener listener) {
        CompletableFuture<ObjectNode> over = new CompletableFuture<>();
        subscribers.add(listener);
        Futures.whenDone(over, outcome -> subscribers.remove(listener));
        Futures.whenDone(listener.cancelled(), outcome -> over.complete(Json.object()));
        SideConnection.Attempt opened = open(session, true);
        Futures.whenDoneBefore(opened.reader().ended(), over, status -> {
            if (!opened.was(SideConnection.NOT_OFFERED)) {
                over.completeExceptionally(failureOfEnded(status));
            }
        });
        CompletableFuture<?> subscribed =
                Futures.all(uris.stream().map(uri -> subscribe(session, uri)).toList());
        Futures.whenDone(subscribed.thenCompose(unused -> opened.status()), outcome -> {
            // Headers that are merely late count as open. A server that cannot be reached does not.
            boolean isOpen = opened.was(200)
                    || opened.was(SideConnection.NOT_OFFERED)
                    || outcome.orThrow().failure().orElse(null) instanceof RpcError;
            if (isOpen && !over.isDone()) {
                listener.onNotification(Message.notification(Methods.ACKNOWLEDGED, Json.object()));
            }
        });
        return over;
    }

    boolean isIdle() {
        return calls.isEmpty() && subscribers.isEmpty();
    }

    boolean isWanted() {
        return connection.isWanted();
    }

    Instant usedAt() {
        return connection.usedAt();
    }

    McpSession session() {
        return connection.session();
    }

    /** Takes the route that a review has found, unless a call has brought a newer one meanwhile. */
    void goOnWith(McpSession reviewed, McpSession renewed) {
        connection.goOnWith(reviewed, renewed);
    }

    /** The next call opens it again. */
    void close() {
        connection.close();
    }

    private SideConnection.Attempt open(McpSession session, boolean needed) {
        boolean wasOpen = connection.isWanted();
        SideConnection.Attempt attempt = connection.open(session, needed);
        if (!wasOpen && connection.isWanted()) {
            onOpened.accept(session);
        }
        return attempt;
    }

    private static CompletableFuture<Outcome<ObjectNode>> subscribe(McpSession session, String uri) {
        return Outcome.of(session.request(
                        UpstreamRequest.of(Methods.SUBSCRIBE, Json.object().put("uri", uri)))
                .result());
    }

    /** A server that has no route for GET answers 404 too, so that does not prove the session lost. */
    private static UpstreamFailure failureOfEnded(Outcome<Integer> status) {
        Fault fault = switch (status.value().orElse(0)) {
            case 400, 404 -> Fault.PERHAPS_STALE;
            case 401 -> Fault.UNAUTHORIZED;
            default -> Fault.BROKEN;
        };
        return new UpstreamFailure(fault, "its notification stream ended");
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

    @Override
    public CompletableFuture<Boolean> readyForMore() {
        return forwarded;
    }

    @Override
    public void receive(Message message) {
        if (message.isResponse()) {
            receiveResult(message);
        } else if (message.isRequest() && message.method().equals(Methods.PING)) {
            session().followUp(Message.result(message.id(), Json.object()));
        } else if (message.isRequest()) {
            if (!giveToACall(message)) {
                forward(address, message, KEPT_FOR_ANOTHER_CALL);
            }
        } else if (message.method().equals(Methods.PROGRESS)) {
            calls.stream()
                    .filter(call -> call.ownsProgress(message))
                    .findFirst()
                    .ifPresent(call -> call.receive(message));
        } else {
            subscribers.forEach(subscriber -> subscriber.onNotification(message));
            Optional.ofNullable(calls.peek()).ifPresent(newest -> newest.receive(message));
        }
    }

    private void receiveResult(Message response) {
        calls.stream()
                .filter(call -> call.isAnsweredBy(response))
                .findFirst()
                .ifPresentOrElse(
                        call -> call.completeFromSideStream(response),
                        () -> forward(addressOfResult(response.id().asLong()), response, TIME_TO_REACH_OTHER_NODE));
    }

    /** Each takes a write to the database, and a server can send any number, so the stream is not read on until that is done. */
    private void forward(String to, Message message, Duration keepFor) {
        forwarded = mailbox.sendLater(to, message.json(), keepFor).exceptionally(failure -> false);
    }

    private String addressOfResult(long requestId) {
        return address + " " + requestId;
    }

    /** Gives a question to the newest of the calls that have the fewest open. False if no call is in flight. */
    private boolean giveToACall(Message question) {
        Optional<PendingRequest> freest = calls.stream()
                .filter(call -> !call.result().isDone())
                .min(Comparator.comparingInt(PendingRequest::openQuestions));
        return freest.isPresent() && (freest.get().carry(question) || giveToACall(question));
    }

    private void awaitForwardedQuestion(PendingRequest call) {
        CompletableFuture<JsonNode> question = mailbox.expect(address);
        Futures.whenDone(call.result(), outcome -> question.cancel(false));
        Futures.detach(question.thenAccept(json -> {
            awaitForwardedQuestion(call);
            giveToACall(Message.of(json));
        }));
    }
}
