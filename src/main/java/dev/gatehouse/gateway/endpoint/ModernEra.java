package dev.gatehouse.gateway.endpoint;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.gatehouse.gateway.call.Call;
import dev.gatehouse.gateway.call.ClientEra;
import dev.gatehouse.gateway.call.ServerCall;
import dev.gatehouse.gateway.catalog.ListKind;
import dev.gatehouse.gateway.interaction.HeldCalls;
import dev.gatehouse.gateway.interaction.Links;
import dev.gatehouse.gateway.interaction.RequestStates;
import dev.gatehouse.gateway.protocol.ClientProfile;
import dev.gatehouse.gateway.protocol.McpHeaders;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.Methods;
import dev.gatehouse.gateway.protocol.Results;
import dev.gatehouse.gateway.protocol.Revision;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.gateway.protocol.Tasks;
import dev.gatehouse.gateway.upstream.Listener;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.json.RawJson;
import dev.gatehouse.platform.text.Text;
import jakarta.inject.Inject;
import java.time.Duration;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Clients of revision 2026-07-28. Each request describes its client, and its headers must agree with its body. */
@Service
public class ModernEra implements ClientEra {
    /** Such a client cancels by closing the stream, which only a write can notice. */
    private static final Duration HEARTBEAT = Duration.ofSeconds(1);

    private static final Set<String> LEGACY_METHODS = Set.of(
            Methods.INITIALIZE,
            Methods.PING,
            Methods.SET_LOG_LEVEL,
            Methods.SUBSCRIBE,
            Methods.UNSUBSCRIBE,
            Tasks.RESULT,
            Tasks.LIST);

    private final HeldCalls heldCalls;
    private final Links links;

    @Inject
    public ModernEra(HeldCalls heldCalls, Links links) {
        this.heldCalls = heldCalls;
        this.links = links;
    }

    static boolean recognizes(Post post) {
        String method = post.first().method();
        return post.first().meta().has(Message.VERSION)
                || method.equals(Methods.DISCOVER)
                || (Revision.MODERN.toString().equals(post.header(McpHeaders.VERSION))
                        && !method.equals(Methods.INITIALIZE));
    }

    static ClientProfile clientOf(Post post) {
        JsonNode meta = post.first().meta();
        if (!meta.path(Message.VERSION).isTextual() || !RawJson.isObject(meta.path(Message.CAPABILITIES))) {
            throw RpcError.invalidParams("params._meta needs " + Message.VERSION + " and " + Message.CAPABILITIES + ".")
                    .withStatus(400);
        }
        McpHeaders.requireMatch(McpHeaders.VERSION, post.header(McpHeaders.VERSION), meta.path(Message.VERSION));
        if (!meta.path(Message.VERSION).asText().equals(Revision.MODERN.toString())) {
            throw RpcError.unsupportedRevision(meta.path(Message.VERSION).asText());
        }
        requireMirroredMethodAndName(post);
        String level = Json.text(meta, Message.LOG_LEVEL);
        if (level != null && !ClientProfile.LOG_LEVELS.contains(level)) {
            throw RpcError.invalidParams("The log level must be one of " + ClientProfile.LOG_LEVELS + ".");
        }
        return ClientProfile.declared(Revision.MODERN, meta.path(Message.CAPABILITIES), level);
    }

    @Override
    public boolean hasMethod(String method) {
        return !LEGACY_METHODS.contains(method);
    }

    @Override
    public Duration heartbeat() {
        return HEARTBEAT;
    }

    @Override
    public void watchForCancellation(Call call, CompletableFuture<?> result) {
        Futures.whenDoneBefore(
                call.stream().closed(), result, closed -> call.cancelled().complete(true));
    }

    @Override
    public void checkMirroredHeader(String name, @Nullable String sent, JsonNode argument) {
        if (McpHeaders.canMirror(argument)) {
            McpHeaders.requireMatch(name, sent, argument);
        } else if (sent != null) {
            throw McpHeaders.mismatch(name, "has no argument in the body");
        }
    }

    /** The client makes the further rounds itself. */
    @Override
    public CompletableFuture<ObjectNode> runRounds(Call call, Function<Call, CompletableFuture<ObjectNode>> round) {
        return round.apply(call).thenApply(result -> requireAnswerable(call, result));
    }

    /** A legacy server asks in the middle of a call, or demands a URL by an error. Both become input_required. */
    @Override
    public CompletableFuture<ObjectNode> relay(ServerCall call, Listener listener, Sender sender) {
        return sendOrResume(call, listener, sender).exceptionally(failure -> {
            if (Futures.cause(failure) instanceof RpcError error && error.code() == RpcError.LEGACY_URL_REQUIRED) {
                return links.relayToModernClient(call, error);
            }
            throw Futures.cause(failure);
        });
    }

    /** List changes come on a subscription, and the end of an elicitation is not announced. */
    @Override
    public boolean takesNotification(String method) {
        return !Methods.isListChange(method) && !method.equals("notifications/elicitation/complete");
    }

    @Override
    public ObjectNode elicitUrl(Call call, String key, ObjectNode elicitation) {
        return Links.inputRequired(call, key, elicitation);
    }

    @Override
    public ObjectNode present(Call call, ObjectNode result) {
        result.putIfAbsent(Results.TYPE, TextNode.valueOf("complete"));
        Message.metaOf(result).set(Message.SERVER_INFO, Results.gatehouseInfo());
        if (isCacheable(call.method()) && !Results.needsInput(result)) {
            // Policy is per user, so no shared cache may keep it.
            result.put("cacheScope", "private")
                    .put("ttlMs", Math.max(0, result.path("ttlMs").asLong()));
        }
        return result;
    }

    @Override
    public RpcError present(RpcError error) {
        if (error.code() == RpcError.LEGACY_MISSING_RESOURCE) {
            return error.withCode(RpcError.INVALID_PARAMS);
        }
        if (error.code() == RpcError.UNKNOWN_METHOD) {
            return error.withJson(error.json()).withStatus(404);
        }
        return error.hasModernCode() ? error.withJson(error.json()).withStatus(400) : error;
    }

    private CompletableFuture<ObjectNode> sendOrResume(ServerCall call, Listener listener, Sender sender) {
        if (RequestStates.resumesHeldCall(call.params())) {
            return heldCalls.resume(call, listener);
        }
        return call.route().client().answersQuestions()
                        && Methods.mayAskForInput(call.outgoing().method())
                ? heldCalls.start(call, listener, sender)
                : sender.send(listener);
    }

    /** A server must not ask what the client has not declared. One that does so all the same is refused here. */
    private static ObjectNode requireAnswerable(Call call, ObjectNode result) {
        Message question = call.client().firstUndeclaredIn(result).orElse(null);
        if (question != null) {
            throw RpcError.missingCapability(
                    "The server asks for " + Text.quote(question.method()),
                    call.client().lacksFor(question));
        }
        return result;
    }

    private static void requireMirroredMethodAndName(Post post) {
        Message request = post.first();
        McpHeaders.requireMatch(
                McpHeaders.METHOD,
                post.header(McpHeaders.METHOD),
                request.json().path("method"));
        String member = McpHeaders.nameMember(request.method());
        if (member != null && request.params().path(member).isTextual()) {
            McpHeaders.requireMatch(
                    McpHeaders.NAME,
                    post.header(McpHeaders.NAME),
                    request.params().path(member));
        }
    }

    private static boolean isCacheable(String method) {
        return method.equals(Methods.DISCOVER)
                || method.equals(Methods.READ_RESOURCE)
                || ListKind.of(method).isPresent();
    }
}
