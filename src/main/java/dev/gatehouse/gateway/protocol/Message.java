package dev.gatehouse.gateway.protocol;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.NullNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.json.JsonOutline;
import java.util.Set;

/**
 * One JSON-RPC request, notification or response. It is an outline: params, result, error and their _meta are opened, and what they
 * hold stays raw. Unknown members pass through.
 */
public record Message(ObjectNode json) {
    public static final String META = "_meta";
    public static final String PREFIX = "io.modelcontextprotocol/";
    public static final String VERSION = PREFIX + "protocolVersion";
    public static final String CAPABILITIES = PREFIX + "clientCapabilities";
    public static final String CLIENT_INFO = PREFIX + "clientInfo";
    public static final String SERVER_INFO = PREFIX + "serverInfo";
    public static final String LOG_LEVEL = PREFIX + "logLevel";
    public static final String SUBSCRIPTION_ID = PREFIX + "subscriptionId";
    public static final String PROGRESS_TOKEN = "progressToken";

    /** The members of a message that are opened when it is read. */
    public static final Set<String> ENVELOPE = Set.of("params", "result", "error", META);

    /** A message up to this size is cheap enough to read on any thread. A larger one goes to the threads for payloads. */
    public static final int SMALL_BYTES = 16 * 1024;

    private static final int MAX_ID_LENGTH = 1024;

    /** Checks the envelope of a node, which may be raw. */
    public static Message of(JsonNode node) {
        ObjectNode json = node instanceof ObjectNode opened ? opened : JsonOutline.open(node, ENVELOPE);
        if (!"2.0".equals(json.path("jsonrpc").textValue())) {
            throw RpcError.invalidRequest("A message must be a JSON object with \"jsonrpc\": \"2.0\".");
        }
        if (json.has("method")) {
            checkRequestOrNotification(json);
        } else if (!isWellFormedResponse(json)) {
            throw RpcError.invalidRequest("A message needs a method, or an id with either a result or an error.");
        }
        return new Message(json);
    }

    public static Message request(JsonNode id, String method, ObjectNode params) {
        return new Message(notification(method, params).json.set("id", id));
    }

    public static Message notification(String method, ObjectNode params) {
        return new Message(envelope().put("method", method).set("params", params));
    }

    public static Message result(JsonNode id, JsonNode result) {
        return new Message(envelope().<ObjectNode>set("id", id).set("result", result));
    }

    public static Message error(JsonNode id, RpcError error) {
        return new Message(envelope()
                .<ObjectNode>set("id", id.isMissingNode() ? NullNode.getInstance() : id)
                .set("error", error.json()));
    }

    /** The object's _meta, which is added if it is not there. */
    public static ObjectNode metaOf(ObjectNode object) {
        return object.get(META) instanceof ObjectNode meta ? meta : object.putObject(META);
    }

    public boolean isRequest() {
        return json.has("method") && json.has("id");
    }

    public boolean isResponse() {
        return !json.has("method");
    }

    public JsonNode id() {
        return json.path("id");
    }

    public String method() {
        return json.path("method").asText();
    }

    public ObjectNode params() {
        return json.get("params") instanceof ObjectNode params ? params : Json.object();
    }

    public JsonNode meta() {
        return json.path("params").path(META);
    }

    /** A response's result. If it holds an error, that is thrown. */
    public ObjectNode outcome() {
        if (json.get("error") instanceof ObjectNode error) {
            throw new RpcError(error);
        }
        return (ObjectNode) json.get("result");
    }

    public Message withId(JsonNode id) {
        return new Message(JsonOutline.open(json).set("id", id));
    }

    public Message withParams(ObjectNode params) {
        return new Message(JsonOutline.open(json).set("params", params));
    }

    /** The official SDKs leave empty params out, and some servers refuse them. */
    public Message withoutEmptyParams() {
        return params().isEmpty() ? new Message(JsonOutline.open(json).without("params")) : this;
    }

    private static void checkRequestOrNotification(ObjectNode json) {
        if (!json.path("method").isTextual() || (json.has("id") && !isId(json.path("id")))) {
            throw RpcError.invalidRequest("method must be a string, and id a string or an integer.");
        }
        if (!isObjectIfPresent(json, "params") || !isObjectIfPresent(json.path("params"), META)) {
            throw RpcError.invalidRequest("params and its _meta must be objects.");
        }
    }

    /** Only an error may come without an ID, for a request that could not be read. */
    private static boolean isWellFormedResponse(ObjectNode json) {
        boolean hasResult = json.path("result").isObject();
        boolean hasOneOutcome =
                json.hasNonNull("error") ? !hasResult && RpcError.isWellFormed(json.path("error")) : hasResult;
        return hasOneOutcome && (json.hasNonNull("id") ? isId(json.path("id")) : !json.hasNonNull("result"));
    }

    /** A server whose language has only one kind of number echoes the ID 1 as 1.0. */
    private static boolean isId(JsonNode id) {
        return (id.isNumber() && id.canConvertToExactIntegral())
                || (id.isTextual() && id.asText().length() <= MAX_ID_LENGTH);
    }

    private static boolean isObjectIfPresent(JsonNode holder, String member) {
        return !holder.hasNonNull(member) || holder.path(member).isObject();
    }

    private static ObjectNode envelope() {
        return Json.object().put("jsonrpc", "2.0");
    }
}
