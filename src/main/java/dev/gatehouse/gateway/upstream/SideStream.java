package dev.gatehouse.gateway.upstream;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.RpcError;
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
 * A legacy session's GET stream, open while someone needs it. The session belongs to one user and client, so a question on
 * it may go to any of their calls in flight: nothing tells which one it is for.
 */
final class SideStream {
    private static final Duration LINGER = Duration.ofSeconds(30);
    private static final Duration OPENING = Duration.ofMillis(300);

    private final Deque<Exchange> calls = new ConcurrentLinkedDeque<>();
    private final Set<Listener> subscribers = ConcurrentHashMap.newKeySet();
    private final Workers workers;
    private final Mailbox mailbox;
    private final String address;
    private @Nullable Transfer stream;
    private CompletableFuture<Outcome<Integer>> opened = new CompletableFuture<>();
    private CompletableFuture<Boolean> idle = new CompletableFuture<>();
    private volatile long usedAt;

    SideStream(Workers workers, Mailbox mailbox, String address) {
        this.workers = workers;
        this.mailbox = mailbox;
        this.address = address;
    }

    /** A call that carries another call's question keeps its result back, or that question would be lost with it. */
    CompletableFuture<ObjectNode> run(Channel channel, Exchange call) {
        calls.push(call);
        return open(channel)
                .thenCompose(status -> {
                    if (status.value().equals(Optional.of(409))) {
                        awaitForwarded(call);
                    }
                    return Outcome.of(call.start().result());
                })
                .thenCompose(outcome -> Outcome.of(call.unloaded(leave(call))).thenApply(unused -> outcome.orThrow()));
    }

    CompletableFuture<ObjectNode> listen(Channel channel, List<String> uris, Listener listener) {
        CompletableFuture<ObjectNode> over = new CompletableFuture<>();
        subscribers.add(listener);
        Futures.whenDone(over, outcome -> subscribers.remove(listener));
        Futures.whenDone(listener.cancelled(), outcome -> over.complete(Json.object()));
        CompletableFuture<Outcome<Integer>> ready;
        synchronized (this) {
            ready = open(channel);
            Futures.whenDone(requireNonNull(stream).ended(), outcome -> {
                int status = outcome.value().orElse(0);
                // 405 means that the server will never say anything. A 400 or 404 means a lost session.
                if (status != 405) {
                    over.completeExceptionally(new UpstreamFailure(
                            switch (status) {
                                case 400, 404 -> UpstreamFailure.Fault.STALE;
                                case 401 -> UpstreamFailure.Fault.UNAUTHORIZED;
                                default -> UpstreamFailure.Fault.BROKEN;
                            },
                            "its notification stream ended"));
                }
            });
        }
        var subscribed = uris.stream()
                .map(uri -> Outcome.of(
                        channel.request("resources/subscribe", Json.object().put("uri", uri))))
                .toList();
        Futures.whenDone(ready.thenCompose(status -> Futures.all(subscribed)), outcome -> {
            // Headers that are merely late count as open; a server that cannot be reached does not.
            boolean open = ready.join()
                    .value()
                    .map(status -> status == 200 || status == 405)
                    .orElseGet(() -> ready.join().failure().orElseThrow() instanceof RpcError);
            if (open && !over.isDone()) {
                listener.onNotification(Message.notification(Channel.ACKNOWLEDGED, Json.object()));
            }
        });
        return over;
    }

    /** The future completes when no call is in flight any more. */
    private CompletableFuture<Boolean> leave(Exchange call) {
        CompletableFuture<Boolean> current;
        boolean last;
        synchronized (this) {
            calls.remove(call);
            current = idle;
            last = calls.isEmpty();
            idle = last ? new CompletableFuture<>() : current;
        }
        if (last) {
            current.complete(true);
        }
        return current;
    }

    private synchronized CompletableFuture<Outcome<Integer>> open(Channel channel) {
        usedAt = System.nanoTime();
        if (stream == null
                || (stream.ended().isDone()
                        && !Optional.of(405)
                                .equals(opened.isDone() ? opened.join().value() : Optional.empty()))) {
            Transfer next = new Transfer(message -> receive(channel, message));
            stream = next;
            // Some servers send no headers until they have something to say.
            opened = Outcome.of(workers.within(OPENING, next.began(), RpcError::cancelled));
            channel.send("GET", Map.of("Accept", "text/event-stream"), null, next);
            closeWhenIdle(next);
        }
        return opened;
    }

    private void closeWhenIdle(Transfer transfer) {
        Futures.detach(workers.after(LINGER, () -> {
            if (calls.isEmpty() && subscribers.isEmpty() && System.nanoTime() - usedAt > LINGER.toNanos()) {
                transfer.abort();
            } else if (!transfer.ended().isDone()) {
                closeWhenIdle(transfer);
            }
        }));
    }

    private void receive(Channel channel, Message message) {
        if (message.isRequest() && message.method().equals("ping")) {
            channel.followUp(Message.result(message.id(), Json.object()));
        } else if (message.isRequest()) {
            if (!hand(message)) {
                mailbox.sendLater(address, message.json(), Duration.ofSeconds(2));
            }
        } else if (message.method().equals("notifications/progress")) {
            calls.stream()
                    .filter(call -> call.owns(message.params().path("progressToken")))
                    .findFirst()
                    .ifPresent(call -> call.receive(message));
        } else if (!message.isResponse()) {
            subscribers.forEach(subscriber -> subscriber.onNotification(message));
            Optional.ofNullable(calls.peek()).ifPresent(newest -> newest.receive(message));
        }
    }

    /** To the newest of the calls with the fewest open questions. */
    private boolean hand(Message question) {
        Optional<Exchange> freest = calls.stream()
                .filter(call -> !call.result().isDone())
                .min(Comparator.comparingInt(Exchange::openQuestions));
        return freest.isPresent() && (freest.get().carry(question) || hand(question));
    }

    /** A session has one such stream. When another node holds it, that node forwards the questions it has no call for. */
    private void awaitForwarded(Exchange call) {
        CompletableFuture<JsonNode> question = mailbox.expect(address);
        Futures.whenDone(call.result(), outcome -> question.cancel(false));
        Futures.whenDone(
                question,
                outcome -> outcome.value().ifPresent(json -> {
                    awaitForwarded(call);
                    hand(Message.of(json));
                }));
    }
}
