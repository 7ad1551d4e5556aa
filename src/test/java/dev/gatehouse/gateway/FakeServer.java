package dev.gatehouse.gateway;

import static dev.gatehouse.testing.TestJson.json;
import static dev.gatehouse.testing.TestJson.treeOf;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.IntNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.Results;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.gateway.upstream.Access;
import dev.gatehouse.gateway.upstream.Listener;
import dev.gatehouse.gateway.upstream.UpstreamRequest;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.json.RawJson;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Function;
import java.util.stream.Stream;

/** A server whose every answer a test dictates. It has the tool echo, and records what it was sent. */
public final class FakeServer {
    /** One request as the server got it. */
    public record Request(
            String method, JsonNode params, Map<String, String> headers, String credential, Listener listener) {
        public void notify(String notificationMethod, ObjectNode notificationParams) {
            listener.onNotification(asReceived(Message.notification(notificationMethod, notificationParams)));
        }

        public CompletableFuture<JsonNode> ask(String questionMethod, ObjectNode questionParams) {
            Message question = asReceived(Message.request(IntNode.valueOf(1), questionMethod, questionParams));
            return Futures.attempt(() -> listener.onQuestion(question)).thenApply(answer -> treeOf(answer.outcome()));
        }
    }

    public final String name;
    public final List<String> closedSessions = new CopyOnWriteArrayList<>();
    /** Further keys of its Server Workload. */
    public String settings = "";

    private final List<Request> received = new CopyOnWriteArrayList<>();
    private final Map<String, Function<Request, CompletableFuture<ObjectNode>>> handlers = new ConcurrentHashMap<>();

    FakeServer(String name) {
        this.name = name;
        offers("echo");
        on("initialize", request -> json("{'capabilities': {'tools': {}}}"));
        on("tools/call", request -> says(request.params().path("arguments").toString()));
    }

    public static ObjectNode says(String text) {
        return Results.text(text, false);
    }

    public static ObjectNode tool(String name) {
        return json("{'inputSchema': {'type': 'object'}}").put("name", name);
    }

    public FakeServer offers(String... tools) {
        return lists("tools", Stream.of(tools).map(FakeServer::tool).toArray(JsonNode[]::new));
    }

    /** The list is never fresh, so a change shows at once. */
    public FakeServer lists(String what, JsonNode... entries) {
        return on(what + "/list", request -> Json.object().put("ttlMs", 0).set(what, Json.tree(entries)));
    }

    public FakeServer on(String method, Function<Request, ObjectNode> handler) {
        return onLater(method, request -> completedFuture(handler.apply(request)));
    }

    public FakeServer onLater(String method, Function<Request, CompletableFuture<ObjectNode>> handler) {
        handlers.put(method, handler);
        return this;
    }

    public FakeServer fails(String method, RuntimeException failure) {
        return onLater(method, request -> failedFuture(failure));
    }

    public List<Request> received(String method) {
        return received.stream()
                .filter(request -> request.method().equals(method))
                .toList();
    }

    public List<Request> calls() {
        return received("tools/call");
    }

    /** A tool's name on the shared endpoint. */
    public String shown(String tool) {
        return name + "_" + tool;
    }

    CompletableFuture<ObjectNode> serve(Access access, UpstreamRequest sent, Listener listener) {
        Request request = new Request(
                sent.method(),
                treeOf(sent.params()),
                sent.headers(),
                String.join(" ", access.credential().secrets()),
                listener);
        received.add(request);
        var handler =
                handlers.getOrDefault(sent.method(), unknown -> failedFuture(RpcError.unknownMethod(sent.method())));
        return Futures.attempt(() -> handler.apply(request))
                .thenApply(result ->
                        asReceived(Message.result(IntNode.valueOf(1), result)).outcome());
    }

    /** As an outline, which is how a message comes off the wire. */
    private static Message asReceived(Message message) {
        return Message.of(RawJson.of(message.json()));
    }
}
