package dev.gatehouse.gateway.protocol;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.NullNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.platform.json.Json;

/** One JSON-RPC request, notification or response. It keeps the whole object, so unknown members pass through. */
public record Message(ObjectNode json) {
    public static final String META = "_meta";
    public static final String PREFIX = "io.modelcontextprotocol/";
    public static final String VERSION = PREFIX + "protocolVersion";
    public static final String CAPABILITIES = PREFIX + "clientCapabilities";
    public static final String CLIENT_INFO = PREFIX + "clientInfo";
    public static final String SERVER_INFO = PREFIX + "serverInfo";
    public static final String LOG_LEVEL = PREFIX + "logLevel";
    public static final String SUBSCRIPTION_ID = PREFIX + "subscriptionId";

    public static Message of(JsonNode node) {
        if (!(node instanceof ObjectNode json)
                || !"2.0".equals(json.path("jsonrpc").textValue())) {
            throw RpcError.invalidRequest("A message must be a JSON object with \"jsonrpc\": \"2.0\".");
        }
        JsonNode id = json.path("id");
        boolean goodId = (id.isTextual() && id.asText().length() <= 1024) || id.isIntegralNumber();
        if (json.has("method")) {
            if (!json.path("method").isTextual() || (json.has("id") && !goodId)) {
                throw RpcError.invalidRequest("method must be a string, and id a string or an integer.");
            }
            if ((json.hasNonNull("params") && !json.path("params").isObject())
                    || (json.path("params").hasNonNull(META)
                            && !json.path("params").path(META).isObject())) {
                throw RpcError.invalidRequest("params and its _meta must be objects.");
            }
        } else if (json.path("result").isObject() == json.hasNonNull("error")
                || (json.hasNonNull("error") && !RpcError.isWellFormed(json.path("error")))
                || (json.hasNonNull("id") ? !goodId : json.hasNonNull("result"))) {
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

    /** A response's result; its error is thrown. */
    public ObjectNode outcome() {
        if (json.get("error") instanceof ObjectNode error) {
            throw new RpcError(error);
        }
        return (ObjectNode) json.get("result");
    }

    public Message withId(JsonNode id) {
        return new Message(Json.object().<ObjectNode>setAll(json).set("id", id));
    }

    private static ObjectNode envelope() {
        return Json.object().put("jsonrpc", "2.0");
    }
}
