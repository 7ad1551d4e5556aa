package dev.gatehouse.gateway.upstream.mcp;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.protocol.Revision;
import dev.gatehouse.gateway.upstream.UpstreamFailure;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.json.JsonOutline;
import dev.gatehouse.platform.json.RawJson;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** What a server said when Gatehouse first spoke to it. Only a legacy server gives a session. It is stored, so keep its names. */
record Handshake(
        Revision revision,
        RawJson capabilities,
        @Nullable String instructions,
        @Nullable String session) {
    private static final int MAX_CAPABILITIES_BYTES = 64 * 1024;
    private static final int MAX_INSTRUCTIONS_BYTES = 256 * 1024;

    /** Stands in until the server has answered. */
    static Handshake probing(Revision revision) {
        return new Handshake(revision, RawJson.of(Json.object()), null, null);
    }

    /** From the result of initialize or server/discover. It is kept for every user, so its size is limited. */
    static Handshake of(Revision revision, ObjectNode result, @Nullable String session) {
        RawJson capabilities =
                RawJson.of(RawJson.isObject(result.path("capabilities")) ? result.path("capabilities") : Json.object());
        if (capabilities.byteCount() > MAX_CAPABILITIES_BYTES
                || RawJson.of(result.path("instructions")).byteCount() > MAX_INSTRUCTIONS_BYTES) {
            throw new UpstreamFailure(
                    UpstreamFailure.Fault.BROKEN,
                    "its capabilities are larger than 64 KiB, or its instructions than 256 KiB");
        }
        return new Handshake(revision, capabilities.detached(), Json.text(result, "instructions"), session);
    }

    boolean offers(String capability) {
        return JsonOutline.pick(capabilities, Set.of(capability)).has(capability);
    }

    ObjectNode description() {
        ObjectNode description = Json.object().set("capabilities", capabilities);
        return instructions == null ? description : description.put("instructions", instructions);
    }

    int byteCount() {
        return capabilities.byteCount() + (instructions == null ? 0 : instructions.length());
    }
}
