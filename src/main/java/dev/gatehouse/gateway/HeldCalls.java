package dev.gatehouse.gateway;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.IntNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.collect.ConcurrentHashMultiset;
import com.google.common.collect.Multiset;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.Results;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.gateway.upstream.Listener;
import dev.gatehouse.gateway.upstream.Route;
import dev.gatehouse.gateway.upstream.UpstreamFailure;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.async.Outcome;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.crypto.Vault;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.state.Mailbox;
import dev.gatehouse.platform.state.SharedState;
import jakarta.inject.Inject;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A modern client before a legacy server that asks a question. The server's call stays open on this node while the client
 * gets input_required. Its retry, on any node, brings the answer and waits for the next step: a question or the result.
 */
@Service
public class HeldCalls {
    private static final String PREFIX = "gatehouse.";
    private static final String INPUT = "input";
    private static final Duration PATIENCE = Duration.ofMinutes(10);
    /** A held call keeps a connection open although its client may be gone for good. */
    private static final int MAX_PER_USER = 64;

    /** What requestState holds. It is sealed under the user, client, server and request, and so opens for no other. */
    record Ticket(String call, int round, JsonNode question, Instant expiresAt) {
        String address(String purpose) {
            return purpose + " " + call + " " + round;
        }
    }

    private final Map<String, Consumer<Message>> audiences = new ConcurrentHashMap<>();
    private final Multiset<String> holders = ConcurrentHashMultiset.create();
    private final Mailbox mailbox;
    private final SharedState state;
    private final Vault vault;
    private final Workers workers;
    private final Clock clock;

    @Inject
    public HeldCalls(Mailbox mailbox, SharedState state, Vault vault, Workers workers, Clock clock) {
        this.mailbox = mailbox;
        this.state = state;
        this.vault = vault;
        this.workers = workers;
        this.clock = clock;
    }

    static boolean isOwn(String requestState) {
        return requestState.startsWith(PREFIX);
    }

    CompletableFuture<ObjectNode> start(
            Call call,
            Route route,
            ObjectNode params,
            Consumer<Message> audience,
            Function<Listener, CompletableFuture<ObjectNode>> send) {
        Held held = new Held(route, () -> label(call, route, params), audience);
        Futures.whenDone(call.cancelled(), outcome -> held.cancelled.complete(true));
        Futures.whenDone(send.apply(held), held::finish);
        return held.firstStep;
    }

    CompletableFuture<ObjectNode> resume(Call call, Route route, ObjectNode params, Consumer<Message> audience) {
        String sealed = params.path("requestState").asText();
        Ticket ticket = vault.tryOpen(label(call, route, params), sealed.substring(PREFIX.length()))
                .map(json -> Json.read(json, Ticket.class))
                .filter(found -> found.expiresAt().isAfter(clock.instant()))
                .orElseThrow(() ->
                        RpcError.invalidParams("The requestState is not valid for this request, or has expired."));
        JsonNode answer = params.path("inputResponses").path(INPUT);
        if (!answer.isObject()) {
            return CompletableFuture.completedFuture(question(ticket, sealed));
        }
        return workers.supply(() -> state.useOnce("held-call", ticket.address("round"), ticket.expiresAt()))
                .thenCompose(first -> {
                    if (!first) {
                        throw RpcError.invalidParams("The requestState was used before.");
                    }
                    audiences.put(ticket.call(), audience);
                    CompletableFuture<JsonNode> step = mailbox.expect(ticket.address("step"));
                    Futures.whenDone(call.cancelled(), outcome -> {
                        step.completeExceptionally(RpcError.cancelled());
                        mailbox.sendLater("cancel " + ticket.call(), Json.object(), PATIENCE);
                    });
                    try {
                        mailbox.send(ticket.address("answer"), answer, PATIENCE);
                    } catch (RuntimeException e) {
                        step.completeExceptionally(e);
                    }
                    // The holding node enforces the server's timeout. This one is for a holding node that has died.
                    Duration limit = route.server().timeout().plus(PATIENCE);
                    return workers.within(limit, step, () -> UpstreamFailure.timeout(limit))
                            .whenComplete((letter, failure) -> {
                                step.cancel(false);
                                audiences.remove(ticket.call(), audience);
                            })
                            .thenApply(letter -> Message.of(letter).outcome());
                });
    }

    private static ObjectNode question(Ticket ticket, String sealed) {
        return Results.inputRequired(Map.of(INPUT, Message.of(ticket.question())))
                .put("requestState", sealed);
    }

    private static String label(Call call, Route route, ObjectNode params) {
        return Json.canonical(Json.tree(List.of(
                "held call",
                route.caller().principal(),
                route.caller().clientId(),
                route.server().name(),
                call.method(),
                params.path("name").asText(),
                params.path("uri").asText(),
                requireNonNullElse(params.get("arguments"), Json.object()))));
    }

    /** The server's side of one call. Its questions are put one after another. */
    private final class Held implements Listener {
        private final CompletableFuture<ObjectNode> firstStep = new CompletableFuture<>();
        private final CompletableFuture<Boolean> cancelled = new CompletableFuture<>();
        private final CompletableFuture<Boolean> over = new CompletableFuture<>();
        private final String id = Secrets.newId();
        private final Route route;
        private final Supplier<String> label;
        private final Consumer<Message> firstAudience;
        private CompletableFuture<?> queue = CompletableFuture.completedFuture(true);
        private @Nullable Ticket latest;

        Held(Route route, Supplier<String> label, Consumer<Message> firstAudience) {
            this.route = route;
            this.label = label;
            this.firstAudience = firstAudience;
        }

        @Override
        public void onNotification(Message notification) {
            audiences.getOrDefault(id, firstAudience).accept(notification);
        }

        @Override
        public CompletableFuture<Boolean> cancelled() {
            return cancelled;
        }

        @Override
        public synchronized CompletableFuture<Message> onRequest(Message request) {
            if (!route.client().answers(request.method())) {
                return Listener.super.onRequest(request);
            }
            CompletableFuture<Message> answer = queue.thenCompose(unused -> put(request));
            queue = answer;
            return answer;
        }

        private synchronized CompletableFuture<Message> put(Message request) {
            if (over.isDone()) {
                throw RpcError.cancelled();
            }
            if (latest == null) {
                count();
                CompletableFuture<JsonNode> cancellation = awaitUntilOver("cancel " + id);
                Futures.whenDone(
                        cancellation, outcome -> outcome.value().ifPresent(letter -> cancelled.complete(true)));
            }
            Ticket ticket = new Ticket(
                    id,
                    latest == null ? 1 : latest.round() + 1,
                    request.json(),
                    clock.instant().plus(PATIENCE));
            CompletableFuture<JsonNode> answer = awaitUntilOver(ticket.address("answer"));
            Ticket previous = latest;
            latest = ticket;
            publish(previous, Outcome.of(() -> question(ticket, PREFIX + vault.seal(label.get(), Json.write(ticket)))));
            return answer.thenApply(result -> Message.result(request.id(), result));
        }

        synchronized void finish(Outcome<ObjectNode> outcome) {
            over.complete(true);
            publish(latest, outcome);
        }

        private void count() {
            String principal = route.caller().principal();
            Futures.whenDone(over, outcome -> holders.remove(principal));
            if (holders.add(principal, 1) >= MAX_PER_USER) {
                throw new RpcError(429, "The user has too many unanswered questions.");
            }
        }

        private CompletableFuture<JsonNode> awaitUntilOver(String address) {
            CompletableFuture<JsonNode> letter = mailbox.expect(address);
            Futures.whenDone(over, outcome -> letter.cancel(false));
            return letter;
        }

        private void publish(@Nullable Ticket after, Outcome<ObjectNode> step) {
            if (after == null) {
                step.failure()
                        .ifPresentOrElse(firstStep::completeExceptionally, () -> firstStep.complete(step.orThrow()));
                return;
            }
            JsonNode round = IntNode.valueOf(after.round());
            Message letter = step.failure()
                    .map(failure -> Message.error(
                            round,
                            failure instanceof RpcError error
                                    ? error
                                    : new RpcError(502, "The server failed: " + failure.getMessage() + ".")))
                    .orElseGet(() -> Message.result(round, step.orThrow()));
            mailbox.sendLater(after.address("step"), letter.json(), PATIENCE);
        }
    }
}
