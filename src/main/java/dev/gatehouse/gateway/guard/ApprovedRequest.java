package dev.gatehouse.gateway.guard;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.approval.GuardedCall;
import dev.gatehouse.gateway.call.ServerCall;
import dev.gatehouse.gateway.call.TraceContext;
import dev.gatehouse.gateway.protocol.McpHeaders;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.Tasks;
import dev.gatehouse.gateway.upstream.UpstreamRequest;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.json.JsonOutline;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * Builds an approved call anew from what the approver saw, with only protocol and tracing metadata beside it. Whatever else the client's
 * retry brought would reach the server unseen.
 */
final class ApprovedRequest {
    private static final int MAX_TOKEN_LENGTH = 256;

    private ApprovedRequest() {}

    static UpstreamRequest of(ServerCall call, GuardedCall approved) {
        ObjectNode params = Json.object().put("name", approved.tool());
        params.set("arguments", approved.arguments());
        params.set(Message.META, metadataIn(call.params().path(Message.META)));
        if (call.params().hasNonNull(Tasks.TASK)) {
            JsonNode lifetime = JsonOutline.pick(call.params().path(Tasks.TASK), Set.of("ttl"))
                    .path("ttl");
            params.set(Tasks.TASK, lifetime.isNumber() ? Json.object().set("ttl", lifetime) : Json.object());
        }
        Set<String> mirrored = requireNonNull(call.entry()).mirroredArguments().headers();
        Map<String, String> headers = new HashMap<>(call.outgoing().headers());
        headers.keySet().removeIf(name -> name.startsWith(McpHeaders.PARAM) && !mirrored.contains(name));
        headers.computeIfPresent(
                TraceContext.TRACESTATE, (name, value) -> TraceContext.isShortList(value) ? value : null);
        return call.outgoing().withParams(params).withHeaders(headers);
    }

    /** The revision and the client's capabilities are added later, by the session at the server. */
    private static ObjectNode metadataIn(JsonNode given) {
        ObjectNode kept = Json.object();
        JsonNode token = given.path(Message.PROGRESS_TOKEN);
        if (token.isNumber() || (token.isTextual() && token.asText().length() <= MAX_TOKEN_LENGTH)) {
            kept.set(Message.PROGRESS_TOKEN, token);
        }
        if (TraceContext.isTraceparent(given.path(TraceContext.TRACEPARENT).textValue())) {
            kept.set(TraceContext.TRACEPARENT, given.path(TraceContext.TRACEPARENT));
        }
        for (String name : List.of(TraceContext.TRACESTATE, TraceContext.BAGGAGE)) {
            if (TraceContext.isShortList(given.path(name).textValue())) {
                kept.set(name, given.path(name));
            }
        }
        return kept;
    }
}
