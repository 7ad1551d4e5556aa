package dev.gatehouse.gateway.endpoint;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.call.Call;
import dev.gatehouse.gateway.call.ClientEra;
import dev.gatehouse.gateway.call.ServerCall;
import dev.gatehouse.gateway.protocol.ClientProfile;
import dev.gatehouse.gateway.protocol.ContentBlocks;
import dev.gatehouse.gateway.protocol.McpHeaders;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.Methods;
import dev.gatehouse.gateway.protocol.Results;
import dev.gatehouse.gateway.protocol.Revision;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.gateway.protocol.Tasks;
import dev.gatehouse.gateway.upstream.Listener;
import dev.gatehouse.gateway.upstream.UpstreamFailure;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.json.JsonOutline;
import dev.gatehouse.platform.json.RawJson;
import jakarta.inject.Inject;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Clients of the revisions before 2026-07-28. They have a session, and are asked a server's questions on the call's stream. */
@Service
public class LegacyEra implements ClientEra {
    private static final Duration HEARTBEAT = Duration.ofSeconds(15);
    private static final int MAX_ROUNDS = 20;

    /** A server that asks for another round without a question is not ready yet. */
    private static final Duration PAUSE_BEFORE_EMPTY_ROUND = Duration.ofMillis(250);

    private static final List<String> MODERN_MEMBERS = List.of(Results.TYPE, "ttlMs", "cacheScope");

    private final ClientSessions sessions;
    private final LegacyInput input;
    private final Workers workers;

    @Inject
    public LegacyEra(ClientSessions sessions, LegacyInput input, Workers workers) {
        this.sessions = sessions;
        this.input = input;
        this.workers = workers;
    }

    /** Opens a session for initialize, and finds it for everything else. */
    ClientProfile clientOf(Post post) {
        if (post.messages().stream().anyMatch(message -> message.method().equals(Methods.INITIALIZE))) {
            post.requireNoBatch();
            if (post.first().isRequest()) {
                return openSession(post);
            }
        }
        String version = post.header(McpHeaders.VERSION);
        if (version != null && Revision.named(version).isEmpty()) {
            throw RpcError.unsupportedRevision(version);
        }
        String sessionId = post.header(McpHeaders.SESSION);
        ClientProfile client = sessions.require(sessionId, post.authenticated());
        if (client.revision() != Revision.V2025_03_26) {
            post.requireNoBatch();
        }
        for (Message message : post.messages()) {
            if (message.method().equals(Methods.SET_LOG_LEVEL)) {
                client = sessions.save(
                        requireNonNull(sessionId), post.authenticated(), client.withLogLevel(levelIn(message)));
            }
        }
        return client;
    }

    void takeAnswersAndNotifications(ClientProfile client, List<Message> messages) {
        for (Message message : messages) {
            if (!message.isRequest()) {
                input.accept(client, message);
            }
        }
    }

    @Override
    public boolean hasMethod(String method) {
        return !method.equals(Methods.LISTEN) && !method.equals(Methods.DISCOVER) && !method.equals(Tasks.UPDATE);
    }

    @Override
    public Duration heartbeat() {
        return HEARTBEAT;
    }

    @Override
    public void watchForCancellation(Call call, CompletableFuture<?> result) {
        input.watchForCancellation(call, result);
    }

    @Override
    public void checkMirroredHeader(String name, @Nullable String sent, JsonNode argument) {
        // This era has no such headers. One that was sent all the same is replaced by what the body says.
    }

    /** A modern server answers input_required. Gatehouse then asks the client each question, and makes the retry for it. */
    @Override
    public CompletableFuture<ObjectNode> runRounds(Call call, Function<Call, CompletableFuture<ObjectNode>> round) {
        return runFrom(1, call, round);
    }

    @Override
    public CompletableFuture<ObjectNode> relay(ServerCall call, Listener listener, Sender sender) {
        return sender.send(new Listener.Forwarding(listener) {
            @Override
            public CompletableFuture<Message> onQuestion(Message question) {
                return input.ask(call.call(), question);
            }
        });
    }

    @Override
    public boolean takesNotification(String method) {
        return true;
    }

    @Override
    public ObjectNode elicitUrl(Call call, String key, ObjectNode elicitation) {
        throw new RpcError(
                        RpcError.LEGACY_URL_REQUIRED,
                        elicitation.path("message").asText())
                .withData(Json.object().set("elicitations", Json.array().add(elicitation)));
    }

    @Override
    public ObjectNode present(Call call, ObjectNode result) {
        result.remove(MODERN_MEMBERS);
        if (result.get(Message.META) instanceof ObjectNode meta
                && meta.remove(Message.SERVER_INFO) != null
                && meta.isEmpty()) {
            result.remove(Message.META);
        }
        // In this era structuredContent can only be an object.
        if (result.has("structuredContent") && !RawJson.isObject(result.path("structuredContent"))) {
            JsonNode value = result.remove("structuredContent");
            if (JsonOutline.elements(result.path("content"), 1).isEmpty()) {
                result.putArray("content").addObject().put("type", "text").put("text", Json.write(value));
            }
        }
        return call.client().revision() == Revision.V2025_03_26
                ? ContentBlocks.edit(result, LegacyEra::linkAsText)
                : result;
    }

    @Override
    public RpcError present(RpcError error) {
        return error;
    }

    private ClientProfile openSession(Post post) {
        ObjectNode params = post.first().params();
        Revision revision = Revision.named(params.path("protocolVersion").asText())
                .filter(asked -> !asked.isModern())
                .orElse(Revision.NEWEST_LEGACY);
        String sessionId = Secrets.newToken();
        ClientProfile client = sessions.save(
                sessionId, post.authenticated(), ClientProfile.declared(revision, params.path("capabilities"), null));
        post.response().setHeader(McpHeaders.SESSION, sessionId);
        return client;
    }

    private static String levelIn(Message setLevel) {
        String level = setLevel.params().path("level").asText();
        if (!ClientProfile.LOG_LEVELS.contains(level)) {
            throw RpcError.invalidParams("level must be one of " + ClientProfile.LOG_LEVELS + ".");
        }
        return level;
    }

    private CompletableFuture<ObjectNode> runFrom(
            int number, Call call, Function<Call, CompletableFuture<ObjectNode>> round) {
        return round.apply(call).thenCompose(result -> {
            if (!Results.needsInput(result)) {
                return completedFuture(result);
            }
            if (number == MAX_ROUNDS) {
                throw new UpstreamFailure(
                        UpstreamFailure.Fault.BROKEN, "it still asked for input after " + MAX_ROUNDS + " rounds");
            }
            return retryOf(call, result).thenCompose(retry -> runFrom(number + 1, call.withParams(retry), round));
        });
    }

    /** The params of the next round, with the server's state and the client's answers. */
    private CompletableFuture<ObjectNode> retryOf(Call call, ObjectNode inputRequired) {
        ObjectNode retry =
                JsonOutline.open(call.params()).without(List.of(Results.REQUEST_STATE, Results.INPUT_RESPONSES));
        if (inputRequired.has(Results.REQUEST_STATE)) {
            retry.set(Results.REQUEST_STATE, inputRequired.path(Results.REQUEST_STATE));
        }
        Map<String, Message> questions = Results.questionsOf(inputRequired);
        CompletableFuture<ObjectNode> ready = questions.isEmpty()
                ? workers.delay(PAUSE_BEFORE_EMPTY_ROUND).thenApply(elapsed -> retry)
                : input.askAll(call, questions).thenApply(answers -> retry.set(Results.INPUT_RESPONSES, answers));
        input.keepCounted(call, inputRequired);
        return ready;
    }

    /** Revision 2025-03-26 has no resource links. */
    private static ObjectNode linkAsText(ObjectNode block) {
        if (!block.path("type").asText().equals("resource_link")) {
            return block;
        }
        return JsonOutline.open(block)
                .put("type", "text")
                .put(
                        "text",
                        block.path("name").asText() + ": " + block.path("uri").asText());
    }
}
