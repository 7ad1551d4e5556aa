package dev.gatehouse.gateway;

import com.fasterxml.jackson.databind.JsonNode;
import dev.gatehouse.gateway.catalog.Offer;
import dev.gatehouse.gateway.catalog.ToolSchemas;
import dev.gatehouse.gateway.protocol.ClientProfile;
import dev.gatehouse.gateway.protocol.McpHeaders;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.Revision;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.platform.http.Headers;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.text.Text;
import jakarta.servlet.http.HttpServletRequest;
import java.util.HashMap;
import java.util.Map;

/** What revision 2026-07-28 demands of each request: its metadata, and headers that agree with its body. */
final class ModernRequests {
    private ModernRequests() {}

    static ClientProfile profile(Message request, HttpServletRequest http) {
        JsonNode meta = request.meta();
        if (!meta.path(Message.VERSION).isTextual()
                || !meta.path(Message.CAPABILITIES).isObject()) {
            throw RpcError.invalidParams("params._meta needs " + Message.VERSION + " and " + Message.CAPABILITIES + ".")
                    .withStatus(400);
        }
        McpHeaders.requireMatch(
                McpHeaders.VERSION, Headers.single(http, McpHeaders.VERSION), meta.path(Message.VERSION));
        if (!meta.path(Message.VERSION).asText().equals(Revision.MODERN.toString())) {
            throw unsupported(meta.path(Message.VERSION).asText());
        }
        McpHeaders.requireMatch(
                McpHeaders.METHOD,
                Headers.single(http, McpHeaders.METHOD),
                request.json().path("method"));
        String member = McpHeaders.nameMember(request.method());
        if (member != null && request.params().path(member).isTextual()) {
            McpHeaders.requireMatch(
                    McpHeaders.NAME,
                    Headers.single(http, McpHeaders.NAME),
                    request.params().path(member));
        }
        String level = Json.text(meta, Message.LOG_LEVEL);
        if (level != null && !ClientProfile.LOG_LEVELS.contains(level)) {
            throw RpcError.invalidParams("The log level must be one of " + ClientProfile.LOG_LEVELS + ".");
        }
        return ClientProfile.declared(Revision.MODERN, meta.path(Message.CAPABILITIES), level);
    }

    static RpcError unsupported(String version) {
        return new RpcError(
                        RpcError.UNSUPPORTED_VERSION,
                        "The protocol revision " + Text.quote(version) + " is not supported.")
                .withStatus(400)
                .withData(
                        Json.object().put("requested", Text.line(version, 200)).set("supported", Revision.supported()));
    }

    /** The headers to pass on with a tool call. Mirrored arguments are taken from the body, which is what was authorized. */
    static Map<String, String> headersFor(Call call, Offer tool) {
        Map<String, JsonNode> mirrored = ToolSchemas.mirrored(
                tool.definition().path("inputSchema"), call.message().params().path("arguments"));
        Map<String, String> headers = new HashMap<>(call.visit().passedHeaders());
        mirrored.forEach((name, value) -> {
            String sent = headers.remove(name);
            boolean present = value.isValueNode() && !value.isNull();
            if (call.client().isModern() && present) {
                McpHeaders.requireMatch(name, sent, value);
            } else if (call.client().isModern() && sent != null) {
                throw McpHeaders.mismatch(name, "has no argument in the body");
            }
            if (present) {
                headers.put(name, McpHeaders.encode(value.asText()));
            }
        });
        return headers;
    }
}
