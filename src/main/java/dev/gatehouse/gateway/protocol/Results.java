package dev.gatehouse.gateway.protocol;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.gatehouse.platform.json.Json;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;

/** Builds results, and gives a server's result or error the form that the client's revision expects. */
public final class Results {
    public static final String INPUT_REQUIRED = "input_required";
    private static final String TYPE = "resultType";
    private static final Set<String> CACHEABLE = Set.of(
            "server/discover",
            "tools/list",
            "prompts/list",
            "resources/list",
            "resources/templates/list",
            "resources/read");

    private Results() {}

    public static ObjectNode gatehouseInfo() {
        return Json.object()
                .put("name", "gatehouse")
                .put("title", "Gatehouse")
                .put("version", requireNonNullElse(Results.class.getPackage().getImplementationVersion(), "0.1.0"));
    }

    public static ObjectNode text(String text, boolean isError) {
        ObjectNode result = Json.object();
        result.putArray("content").addObject().put("type", "text").put("text", text);
        return result.put("isError", isError);
    }

    public static ObjectNode inputRequired(Map<String, Message> requests) {
        ObjectNode result = Json.object().put(TYPE, INPUT_REQUIRED);
        ObjectNode inputs = result.putObject("inputRequests");
        requests.forEach((key, request) -> {
            ObjectNode params = request.params();
            params.remove("elicitationId");
            inputs.putObject(key).put("method", request.method()).set("params", params);
        });
        return result;
    }

    public static boolean needsInput(JsonNode result) {
        return result.path(TYPE).asText().equals(INPUT_REQUIRED);
    }

    public static ObjectNode forClient(ObjectNode result, String method, Revision revision) {
        if (revision.isModern()) {
            result.putIfAbsent(TYPE, TextNode.valueOf("complete"));
            Message.metaOf(result).set(Message.SERVER_INFO, gatehouseInfo());
            if (CACHEABLE.contains(method) && !needsInput(result)) {
                // Policy is per user, so no shared cache may keep it.
                result.put("cacheScope", "private")
                        .put("ttlMs", Math.max(0, result.path("ttlMs").asLong()));
            }
            return result;
        }
        result.remove(List.of(TYPE, "ttlMs", "cacheScope"));
        if (result.get(Message.META) instanceof ObjectNode meta
                && meta.remove(Message.SERVER_INFO) != null
                && meta.isEmpty()) {
            result.remove(Message.META);
        }
        if (result.has("structuredContent") && !result.path("structuredContent").isObject()) {
            JsonNode value = result.remove("structuredContent");
            if (result.path("content").isEmpty()) {
                result.putArray("content").addObject().put("type", "text").put("text", Json.write(value));
            }
        }
        if (revision == Revision.V2025_03_26) {
            contentBlocks(result)
                    .filter(block -> block.path("type").asText().equals("resource_link"))
                    .forEach(link -> link.put("type", "text")
                            .put(
                                    "text",
                                    link.path("name").asText() + ": "
                                            + link.path("uri").asText()));
        }
        return result;
    }

    public static RpcError forClient(RpcError error, Revision revision) {
        if (!revision.isModern()) {
            return error;
        }
        if (error.code() == RpcError.LEGACY_MISSING_RESOURCE) {
            return error.withCode(RpcError.INVALID_PARAMS);
        }
        return error.isModern() || error.code() == RpcError.UNKNOWN_METHOD
                ? new RpcError(error.json()).withStatus(error.isModern() ? 400 : 404)
                : error;
    }

    /** The blocks of a tool's result or of a prompt's messages. */
    public static Stream<ObjectNode> contentBlocks(JsonNode result) {
        return Stream.concat(
                        result.path("content").valueStream(),
                        result.path("messages").valueStream().map(message -> message.path("content")))
                .filter(ObjectNode.class::isInstance)
                .map(ObjectNode.class::cast);
    }
}
