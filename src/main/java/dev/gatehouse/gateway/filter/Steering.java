package dev.gatehouse.gateway.filter;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.collect.ImmutableMap;
import com.google.common.collect.Maps;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.Tasks;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.json.JsonOutline;
import dev.gatehouse.platform.json.RawJson;
import dev.gatehouse.platform.text.Text;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;

/** The members of a message that clients and the gateway act on, and that no model reads. A filter neither sees nor changes them. */
public final class Steering {
    private static final Pattern WORD = Pattern.compile("[a-z_]{1,20}");
    private static final Pattern NUMBER = Pattern.compile("-?\\d{1,12}(\\.\\d{1,20})?|null");
    private static final Pattern TIME = Pattern.compile("\\d{4}-\\d\\d-\\d\\dT[\\d:.]{5,18}(Z|[+-][\\d:]{4,5})?");
    private static final Pattern OPAQUE = Pattern.compile(".*", Pattern.DOTALL);

    /** The form that each must have. A member of the same name with another value, such as a status in prose, is content. */
    private static final Map<String, Pattern> FORMS = ImmutableMap.<String, Pattern>builder()
            .putAll(Maps.toMap(Text.words("resultType cacheScope level mode status"), name -> WORD))
            .putAll(Maps.toMap(Text.words("code ttlMs ttl pollInterval pollIntervalMs"), name -> NUMBER))
            .putAll(Maps.toMap(Text.words("createdAt lastUpdatedAt"), name -> TIME))
            .putAll(Maps.toMap(
                    Text.words("requestState nextCursor elicitationId progressToken traceparent taskId"),
                    name -> OPAQUE))
            .buildOrThrow();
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

    private static boolean isSteering(String name, JsonNode value) {
        if (name.startsWith(Message.PREFIX)) {
            return true;
        }
        Pattern form = FORMS.get(name);
        return form != null
                && !RawJson.isObject(value)
                && !RawJson.isArray(value)
                && form.matcher(value.asText()).matches();
    }
}
