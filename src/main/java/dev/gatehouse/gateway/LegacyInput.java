package dev.gatehouse.gateway;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.gatehouse.gateway.protocol.ClientProfile;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.gateway.upstream.UpstreamFailure;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.state.Mailbox;
import dev.gatehouse.platform.text.Text;
import jakarta.inject.Inject;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.CompletableFuture;

/** What a legacy client sends in a POST of its own, perhaps to another node: answers to questions, and cancellations. */
@Service
public class LegacyInput {
    private static final Duration PATIENCE = Duration.ofMinutes(10);
    private static final Duration IN_TRANSIT = Duration.ofSeconds(5);

    private final Mailbox mailbox;
    private final Workers workers;

    @Inject
    public LegacyInput(Mailbox mailbox, Workers workers) {
        this.mailbox = mailbox;
        this.workers = workers;
    }

    /** The address holds the session, so nobody else's client can answer or cancel. */
    void accept(ClientProfile client, Message message) {
        if (message.isResponse()) {
            mailbox.send(address("answer", client, message.id()), message.json(), IN_TRANSIT);
        } else if (message.method().equals("notifications/cancelled")) {
            mailbox.send(address("cancel", client, message.params().path("requestId")), Json.object(), IN_TRANSIT);
        }
    }

    void watchForCancellation(Call call, CompletableFuture<ObjectNode> result) {
        CompletableFuture<JsonNode> cancellation =
                mailbox.expect(address("cancel", call.client(), call.message().id()));
        Futures.whenDone(cancellation, outcome -> {
            if (!result.isDone()) {
                call.cancelled().complete(true);
            }
        });
        // Not cancel(), which would build a stack trace for every call.
        Futures.whenDone(result, outcome -> cancellation.complete(MissingNode.getInstance()));
    }

    /** Puts a server's question on the call's stream, under an ID of Gatehouse's own. */
    CompletableFuture<Message> ask(Call call, Message question) {
        if (!call.client().answers(question.method()) || !call.responder().mayStream()) {
            return CompletableFuture.failedFuture(new RpcError(
                    RpcError.UNKNOWN_METHOD, "The client cannot answer " + Text.quote(question.method()) + "."));
        }
        JsonNode id = TextNode.valueOf(Secrets.newId());
        CompletableFuture<JsonNode> answer = mailbox.expect(address("answer", call.client(), id));
        CompletableFuture<JsonNode> bounded = workers.within(
                PATIENCE, answer, () -> new RpcError(RpcError.INTERNAL, "The client did not answer in time."));
        Futures.whenDone(
                CompletableFuture.anyOf(
                        bounded, call.cancelled(), call.responder().closed()),
                outcome -> answer.completeExceptionally(RpcError.cancelled()));
        call.responder().send(question.withId(id));
        return bounded.thenApply(Message::of);
    }

    /** Asks a modern server's inputRequests, and returns its inputResponses. */
    CompletableFuture<ObjectNode> askAll(Call call, JsonNode requests) {
        if (requests.size() > 16) {
            throw new UpstreamFailure(UpstreamFailure.Fault.BROKEN, "it asked more than 16 questions at once");
        }
        return Futures.all(requests.propertyStream()
                        .map(request -> {
                            ObjectNode params = request.getValue().get("params") instanceof ObjectNode given
                                    ? given
                                    : Json.object();
                            if (params.path("mode").asText().equals("url")) {
                                params.put("elicitationId", Secrets.newId());
                            }
                            return ask(
                                            call,
                                            Message.notification(
                                                    request.getValue()
                                                            .path("method")
                                                            .asText(),
                                                    params))
                                    .thenApply(answer -> Map.entry(request.getKey(), answer.outcome()));
                        })
                        .toList())
                .thenApply(answers -> {
                    ObjectNode responses = Json.object();
                    answers.forEach(answer -> responses.set(answer.getKey(), answer.getValue()));
                    return responses;
                });
    }

    private static String address(String purpose, ClientProfile client, JsonNode id) {
        return purpose + " " + client.session() + " " + id;
    }
}
