package dev.gatehouse.gateway.filter;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.Tasks;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.json.JsonOutline;
import dev.gatehouse.platform.json.RawJson;
import dev.gatehouse.platform.text.Text;
import java.util.List;
import java.util.Set;

/** The members of a message that clients and the gateway act on, and that no model reads. A filter neither sees nor changes them. */
public final class Steering {
    private static final Set<String> NAMES = Set.copyOf(Text.words(
            "resultType requestState nextCursor ttlMs cacheScope code level mode elicitationId progressToken traceparent"
                    + " taskId status createdAt lastUpdatedAt ttl pollInterval pollIntervalMs"));
    /** These have such members of their own. */
    private static final List<String> NESTED = List.of(Message.META, Tasks.TASK);

    private Steering() {}

    public static ObjectNode removeFrom(ObjectNode body) {
        ObjectNode content = ownOf(body, false);
        for (String nested : NESTED) {
            if (RawJson.isObject(body.path(nested))) {
                ObjectNode inner = ownOf(JsonOutline.open(body.path(nested)), false);
                content.remove(nested);
                if (!inner.isEmpty()) {
                    content.set(nested, inner);
                }
            }
        }
        return content;
    }

    /** The changed content, with the original's steering members in place of any that it brings. */
    public static ObjectNode restore(ObjectNode original, JsonNode changed) {
        ObjectNode body = ownOf(JsonOutline.open(changed), false).setAll(ownOf(original, true));
        for (String nested : NESTED) {
            ObjectNode inner = ownOf(JsonOutline.open(body.remove(nested)), false);
            if (RawJson.isObject(original.path(nested))) {
                body.set(nested, inner.setAll(ownOf(JsonOutline.open(original.path(nested)), true)));
            }
        }
        return body;
    }

    private static ObjectNode ownOf(ObjectNode object, boolean steering) {
        ObjectNode part = Json.object();
        object.forEachEntry((name, value) -> {
            if (isSteering(name, value) == steering) {
                part.set(name, value);
            }
        });
        return part;
    }

    /** A member with one of the names is content after all if it has a structure, or is a code that is no number. */
    private static boolean isSteering(String name, JsonNode value) {
        if (name.startsWith(Message.PREFIX)) {
            return true;
        }
        return NAMES.contains(name)
                && !RawJson.isObject(value)
                && !RawJson.isArray(value)
                && (value.isNumber() || !name.equals("code"));
    }
}
