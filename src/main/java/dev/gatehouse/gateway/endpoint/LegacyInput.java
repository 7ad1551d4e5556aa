package dev.gatehouse.gateway.endpoint;

import static java.util.concurrent.CompletableFuture.failedFuture;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.gatehouse.gateway.call.Call;
import dev.gatehouse.gateway.protocol.ClientProfile;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.Methods;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.gateway.upstream.UpstreamFailure;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.json.JsonOutline;
import dev.gatehouse.platform.limits.ByteBudget;
import dev.gatehouse.platform.state.Mailbox;
import dev.gatehouse.platform.text.Text;
import jakarta.inject.Inject;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;

/** What a legacy client sends in a POST of its own, perhaps to another node: answers to questions, and cancellations. */
@Service
public class LegacyInput {
    private static final Duration TIME_TO_ANSWER = Duration.ofMinutes(10);
    private static final Duration TIME_TO_REACH_OTHER_NODE = Duration.ofSeconds(5);
    private static final int MAX_QUESTIONS_AT_ONCE = 16;

    private final Mailbox mailbox;
    private final ByteBudget budget;
    private final Workers workers;

    @Inject
    public LegacyInput(Mailbox mailbox, ByteBudget budget, Workers workers) {
        this.mailbox = mailbox;
        this.budget = budget;
        this.workers = workers;
    }

    void accept(ClientProfile client, Message message) {
        if (message.isResponse()) {
            mailbox.send(address("answer", client, message.id()), message.json(), TIME_TO_REACH_OTHER_NODE);
        } else if (message.method().equals(Methods.CANCELLED)) {
            mailbox.send(
                    address("cancel", client, message.params().path("requestId")),
                    Json.object(),
                    TIME_TO_REACH_OTHER_NODE);
        }
    }

    /** Waiting at the mailbox costs more than most calls take, so it begins only for a slow one. An early cancellation lies there till then. */
    void watchForCancellation(Call call, CompletableFuture<?> result) {
        Futures.whenDoneBefore(call.stream().slow(), result, slow -> {
            CompletableFuture<JsonNode> cancellation = mailbox.expect(
                    address("cancel", call.client(), call.message().id()));
            Futures.whenDoneBefore(
                    cancellation, result, outcome -> call.cancelled().complete(true));
            Futures.whenDone(result, outcome -> cancellation.complete(MissingNode.getInstance()));
        });
    }

    /** Puts a server's question on the call's stream, under an ID of Gatehouse's own. */
    CompletableFuture<Message> ask(Call call, Message question) {
        if (!call.client().answers(question) || !call.stream().mayStream()) {
            return failedFuture(new RpcError(
                    RpcError.UNKNOWN_METHOD, "The client cannot answer " + Text.quote(question.method()) + "."));
        }
        JsonNode id = TextNode.valueOf(Secrets.newId());
        CompletableFuture<JsonNode> answer = mailbox.expect(address("answer", call.client(), id));
        CompletableFuture<JsonNode> inTime = workers.within(
                TIME_TO_ANSWER, answer, () -> new RpcError(RpcError.INTERNAL, "The client did not answer in time."));
        Futures.whenDone(
                CompletableFuture.anyOf(inTime, call.cancelled(), call.stream().closed()),
                outcome -> answer.completeExceptionally(RpcError.cancelled()));
        call.stream().send(question.withId(id));
        return inTime.thenApply(Message::of);
    }

    /** Asks a modern server's inputRequests, and returns its inputResponses. */
    CompletableFuture<ObjectNode> askAll(Call call, Map<String, Message> questions) {
        if (questions.size() > MAX_QUESTIONS_AT_ONCE) {
            throw new UpstreamFailure(
                    UpstreamFailure.Fault.BROKEN, "it asked more than " + MAX_QUESTIONS_AT_ONCE + " questions at once");
        }
        Map<String, CompletableFuture<ObjectNode>> answers = new LinkedHashMap<>();
        questions.forEach((key, question) -> answers.put(
                key, ask(call, withElicitationId(question)).thenApply(answer -> keepCounted(call, answer.outcome()))));
        return Futures.all(List.copyOf(answers.values())).thenApply(all -> {
            ObjectNode responses = Json.object();
            answers.forEach((key, answer) -> responses.set(key, answer.join()));
            return responses;
        });
    }

    /** For a message that a call keeps from one round to the next, after whoever read it has given its bytes back. */
    ObjectNode keepCounted(Call call, ObjectNode kept) {
        ByteBudget.Reservation memory = budget.charge(JsonOutline.heldBytes(kept));
        Futures.whenDone(call.stream().closed(), outcome -> memory.release());
        return kept;
    }

    /** A URL elicitation needs an ID in this era. */
    private static Message withElicitationId(Message question) {
        return question.params().path("mode").asText().equals("url")
                ? question.withParams(JsonOutline.open(question.params()).put("elicitationId", Secrets.newId()))
                : question;
    }

    /** The address holds the session, so nobody else's client can answer or cancel. */
    private static String address(String purpose, ClientProfile client, JsonNode id) {
        return purpose + " " + client.session() + " " + id;
    }
}
