package dev.gatehouse.gateway.upstream.mcp;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.protocol.Revision;
import dev.gatehouse.gateway.upstream.UpstreamFailure;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.json.JsonOutline;
import dev.gatehouse.platform.json.RawJson;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What a server said when Gatehouse first spoke to it. It is stored, so keep its names.
 *
 * @param session only a legacy server gives one
 * @param olderRevision what the server named, if that is older than any revision that Gatehouse has a name for
 * @param cookies by name; they are kept up to date
 */
record Handshake(
        Revision revision,
        RawJson capabilities,
        @Nullable String instructions,
        @Nullable String session,
        @Nullable String olderRevision,
        @Nullable Map<String, String> cookies) {
    private static final int MAX_CAPABILITIES_BYTES = 64 * 1024;
    private static final int MAX_INSTRUCTIONS_BYTES = 256 * 1024;

    /** Stands in until the server has answered. */
    static Handshake probing(Revision revision) {
        return new Handshake(revision, RawJson.of(Json.object()), null, null, null, null);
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
        String named = revision.isModern()
                ? revision.toString()
                : result.path("protocolVersion").asText();
        return new Handshake(
                revision,
                capabilities.detached(),
                Json.text(result, "instructions"),
                session,
                named.equals(revision.toString()) ? null : named,
                null);
    }

    /** A server may refuse a header that names another revision than it did. */
    String versionHeader() {
        return requireNonNullElse(olderRevision, revision.toString());
    }

    Map<String, String> cookiesByName() {
        return requireNonNullElse(cookies, Map.of());
    }

    Handshake withCookies(Map<String, String> others) {
        return new Handshake(
                revision, capabilities, instructions, session, olderRevision, others.isEmpty() ? null : others);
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
