package dev.gatehouse.gateway.routing;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.Methods;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.json.JsonOutline;
import dev.gatehouse.platform.json.RawJson;
import dev.gatehouse.policy.model.AccessPolicy.Feature;
import java.util.Map;

/**
 * The tool, prompt or resource that a request names, as the client wrote it.
 *
 * @param insideRef true for a completion, which names it in params.ref and not in params
 */
public record Reference(Feature feature, String shown, boolean insideRef) {
    /** The longest name or URI that a request may carry, in characters. */
    public static final int MAX_LENGTH = 8192;

    public static Reference of(Message request) {
        ObjectNode params = request.params();
        return switch (request.method()) {
            case Methods.CALL_TOOL -> ofTool(request);
            case Methods.GET_PROMPT -> new Reference(Feature.PROMPT, requiredText(request, params, "name"), false);
            case Methods.COMPLETE -> ofCompletion(request);
            default -> new Reference(Feature.RESOURCE, requiredText(request, params, "uri"), false);
        };
    }

    /** A copy of the request's params that names it as its server does. */
    ObjectNode rename(ObjectNode params, String ownName) {
        String member = feature == Feature.RESOURCE ? "uri" : "name";
        return insideRef
                ? JsonOutline.open(params)
                        .set("ref", JsonOutline.open(params.path("ref")).put(member, ownName))
                : JsonOutline.open(params).put(member, ownName);
    }

    private static Reference ofTool(Message request) {
        ObjectNode params = request.params();
        String name = requiredText(request, params, "name");
        if ((params.hasNonNull("arguments") && !RawJson.isObject(params.path("arguments")))
                || hasLookalike(params, "arguments")) {
            throw RpcError.invalidParams("tools/call takes one 'arguments', an object.");
        }
        return new Reference(Feature.TOOL, name, false);
    }

    private static Reference ofCompletion(Message request) {
        if (!RawJson.isObject(request.params().path("ref")) || hasLookalike(request.params(), "ref")) {
            throw RpcError.invalidParams("completion/complete needs one 'ref', an object.");
        }
        ObjectNode ref = JsonOutline.open(request.params().path("ref"));
        return switch (requiredText(request, ref, "type")) {
            case "ref/prompt" -> new Reference(Feature.PROMPT, requiredText(request, ref, "name"), true);
            case "ref/resource" -> new Reference(Feature.RESOURCE, requiredText(request, ref, "uri"), true);
            default -> throw RpcError.invalidParams("ref.type must be ref/prompt or ref/resource.");
        };
    }

    private static String requiredText(Message request, ObjectNode holder, String member) {
        String value = Json.text(holder, member);
        if (value == null || value.length() > MAX_LENGTH || hasLookalike(holder, member)) {
            throw RpcError.invalidParams(request.method() + " needs exactly one '" + member + "', a string of at most "
                    + MAX_LENGTH + " characters.");
        }
        return value;
    }

    /** Some JSON readers ignore the case of keys, and would then act on a member that policy never saw. */
    private static boolean hasLookalike(ObjectNode holder, String member) {
        for (Map.Entry<String, JsonNode> other : holder.properties()) {
            if (other.getKey().equalsIgnoreCase(member) && !other.getKey().equals(member)) {
                return true;
            }
        }
        return false;
    }
}
