package dev.gatehouse.gateway.interaction;

import static java.util.concurrent.CompletableFuture.completedFuture;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.IntNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.collect.ConcurrentHashMultiset;
import com.google.common.collect.Multiset;
import dev.gatehouse.gateway.call.ClientEra;
import dev.gatehouse.gateway.call.ServerCall;
import dev.gatehouse.gateway.interaction.RequestStates.Ticket;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.Results;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.gateway.upstream.Listener;
import dev.gatehouse.gateway.upstream.UpstreamFailure;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.async.Outcome;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.json.JsonOutline;
import dev.gatehouse.platform.json.RawJson;
import dev.gatehouse.platform.limits.ByteBudget;
import dev.gatehouse.platform.state.Mailbox;
import jakarta.inject.Inject;
import java.time.Clock;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * For a modern client whose server asks a question in the middle of a call. The server's call stays open on this node, while the client
 * gets input_required with a ticket. Its retry, on any node, brings the answer and waits for the next step: a question or the result.
 */
@Service
public class HeldCalls {
    private static final String ANSWER_KEY = "input";
    private static final Duration TIME_TO_ANSWER = Duration.ofMinutes(10);

    /** A held call keeps a connection open although its client may be gone for good. */
    private static final int MAX_PER_USER = 64;

    /** The retries that are waiting on this node, by held call. They get its notifications. */
    private final Map<String, Listener> retries = new ConcurrentHashMap<>();

    private final Multiset<String> holders = ConcurrentHashMultiset.create();
    private final RequestStates states;
    private final Mailbox mailbox;
    private final ByteBudget budget;
    private final Workers workers;
    private final Clock clock;

    @Inject
    public HeldCalls(RequestStates states, Mailbox mailbox, ByteBudget budget, Workers workers, Clock clock) {
        this.states = states;
        this.mailbox = mailbox;
        this.budget = budget;
        this.workers = workers;
        this.clock = clock;
    }

    /** Sends the call. The future holds its first step: the result, or input_required for the first question. */
    public CompletableFuture<ObjectNode> start(ServerCall call, Listener listener, ClientEra.Sender sender) {
        HeldCall held = new HeldCall(call, listener);
        Futures.forward(listener.cancelled(), held.cancelled);
        Futures.whenDone(sender.send(held), held::finish);
        return held.firstStep;
    }

    /** Takes the retry's answer to the held call. A retry without an answer gets the question again. */
    public CompletableFuture<ObjectNode> resume(ServerCall call, Listener listener) {
        Ticket ticket = states.openTicket(call);
        JsonNode answer =
                JsonOutline.open(call.params().path(Results.INPUT_RESPONSES)).path(ANSWER_KEY);
        if (RawJson.isObject(answer)) {
            return completedFuture(ticket)
                    .thenComposeAsync(valid -> sendAnswer(call, valid, answer, listener), workers.blocking());
        }
        if (ticket.question() == null) {
            throw RpcError.invalidParams("inputResponses has no answer under '" + ANSWER_KEY + "'.");
        }
        return completedFuture(inputRequired(
                Message.of(ticket.question()),
                call.params().path(Results.REQUEST_STATE).asText()));
    }

    /** It blocks on the database, and returns the step that follows the answer. */
    private CompletableFuture<ObjectNode> sendAnswer(
            ServerCall call, Ticket ticket, JsonNode answer, Listener listener) {
        states.useUp(ticket);
        retries.put(ticket.call(), listener);
        CompletableFuture<JsonNode> step = mailbox.expect(ticket.address("step"));
        Futures.whenDone(listener.cancelled(), outcome -> {
            step.completeExceptionally(RpcError.cancelled());
            Futures.detach(mailbox.sendLater(cancelAddress(ticket.call()), Json.object(), TIME_TO_ANSWER));
        });
        try {
            mailbox.send(ticket.address("answer"), answer, TIME_TO_ANSWER);
        } catch (RuntimeException e) {
            step.completeExceptionally(e);
        }
        // The holding node enforces the server's timeout. This one is for a holding node that has died.
        Duration limit = call.route().server().timeout().plus(TIME_TO_ANSWER);
        return workers.within(limit, step, () -> UpstreamFailure.timeout(limit))
                .whenComplete((letter, failure) -> {
                    step.cancel(false);
                    retries.remove(ticket.call(), listener);
                })
                .thenApply(letter -> Message.of(letter).outcome());
    }

    private static ObjectNode inputRequired(Message question, String sealedTicket) {
        return Results.inputRequired(Map.of(ANSWER_KEY, question)).put(Results.REQUEST_STATE, sealedTicket);
    }

    private static String cancelAddress(String heldCall) {
        return "cancel " + heldCall;
    }

    /** The server's side of one call. Its questions are put to the client one after another. */
    private final class HeldCall extends Listener.Forwarding {
        private final CompletableFuture<ObjectNode> firstStep = new CompletableFuture<>();
        private final CompletableFuture<Boolean> cancelled = new CompletableFuture<>();
        private final CompletableFuture<Boolean> over = new CompletableFuture<>();
        private final String id = Secrets.newId();
        private final ServerCall call;
        private final Listener first;
        private CompletableFuture<?> previousAnswer = completedFuture(true);
        private @Nullable Ticket latest;

        HeldCall(ServerCall call, Listener first) {
            super(first);
            this.call = call;
            this.first = first;
        }

        @Override
        public void onNotification(Message notification) {
            retries.getOrDefault(id, first).onNotification(notification);
        }

        @Override
        public CompletableFuture<Boolean> readyForMore() {
            return retries.getOrDefault(id, first).readyForMore();
        }

        @Override
        public CompletableFuture<Boolean> cancelled() {
            return cancelled;
        }

        @Override
        public synchronized CompletableFuture<Message> onQuestion(Message question) {
            if (!call.route().client().answers(question)) {
                return super.onQuestion(question);
            }
            // A question is kept while it waits for its turn. The first is kept until the end, as the call's first
            // step.
            ByteBudget.Reservation memory = budget.charge(JsonOutline.heldBytes(question.json()));
            boolean isFirst = latest == null;
            CompletableFuture<Message> answer = previousAnswer.thenCompose(unused -> ask(question));
            CompletableFuture<?> letGo = isFirst ? over : answer;
            Futures.whenDone(letGo, outcome -> memory.release());
            previousAnswer = answer.thenApply(unused -> true);
            return answer;
        }

        synchronized void finish(Outcome<ObjectNode> outcome) {
            over.complete(true);
            publish(latest, outcome);
        }

        private synchronized CompletableFuture<Message> ask(Message question) {
            if (over.isDone()) {
                throw RpcError.cancelled();
            }
            Ticket previous = latest;
            if (previous == null) {
                beginHolding();
            }
            int round = previous == null ? 1 : previous.round() + 1;
            Ticket ticket =
                    RequestStates.ticketFor(id, round, question, clock.instant().plus(TIME_TO_ANSWER));
            CompletableFuture<JsonNode> answer = expectUntilOver(ticket.address("answer"));
            latest = ticket;
            publish(previous, Outcome.of(() -> inputRequired(question, states.seal(call, ticket))));
            return answer.thenApply(result -> Message.result(IntNode.valueOf(round), JsonOutline.open(result)));
        }

        /** From here on the call outlives the HTTP request that began it, so it has to count for itself. */
        private void beginHolding() {
            String principal = call.route().caller().principal();
            ByteBudget.Reservation memory =
                    budget.charge(JsonOutline.heldBytes(call.call().message().json()));
            memory.add(JsonOutline.nodeBytes(call.route().client().capabilities()));
            Futures.whenDone(over, outcome -> {
                holders.remove(principal);
                memory.release();
            });
            if (holders.add(principal, 1) >= MAX_PER_USER) {
                throw new RpcError(429, "The user has too many unanswered questions.");
            }
            Futures.detach(expectUntilOver(cancelAddress(id)).thenRun(() -> cancelled.complete(true)));
        }

        private CompletableFuture<JsonNode> expectUntilOver(String address) {
            CompletableFuture<JsonNode> letter = mailbox.expect(address);
            Futures.whenDone(over, outcome -> letter.cancel(false));
            return letter;
        }

        /** Hands a step to whoever waits for it: the first request, or the retry that answered this ticket. */
        private void publish(@Nullable Ticket answered, Outcome<ObjectNode> step) {
            if (answered == null) {
                step.complete(firstStep);
                return;
            }
            // A large step may find no room on its way to another node, and then the retry is told so.
            Futures.detach(post(answered, letterOf(answered, step))
                    .exceptionallyCompose(failure -> post(answered, errorLetter(answered, Futures.cause(failure)))));
        }

        private CompletableFuture<Boolean> post(Ticket answered, Message letter) {
            return mailbox.sendLater(answered.address("step"), letter.json(), TIME_TO_ANSWER);
        }
    }

    private static Message letterOf(Ticket answered, Outcome<ObjectNode> step) {
        return step.failure()
                .map(failure -> errorLetter(answered, failure))
                .orElseGet(() -> Message.result(IntNode.valueOf(answered.round()), step.orThrow()));
    }

    private static Message errorLetter(Ticket answered, RuntimeException failure) {
        RpcError error = failure instanceof RpcError own
                ? own
                : new RpcError(502, "The server failed: " + failure.getMessage() + ".");
        return Message.error(IntNode.valueOf(answered.round()), error);
    }
}
