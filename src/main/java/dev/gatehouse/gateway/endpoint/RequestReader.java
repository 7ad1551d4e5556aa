package dev.gatehouse.gateway.endpoint;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import dev.gatehouse.gateway.call.TraceContext;
import dev.gatehouse.gateway.protocol.McpHeaders;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Outcome;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.http.Bodies;
import dev.gatehouse.platform.http.Headers;
import dev.gatehouse.platform.json.JsonOutline;
import dev.gatehouse.platform.json.RawJson;
import dev.gatehouse.platform.json.UnreadableJson;
import dev.gatehouse.platform.limits.ByteBudget;
import dev.gatehouse.policy.model.CredentialProvider;
import jakarta.inject.Inject;
import jakarta.servlet.http.HttpServletRequest;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.CompletableFuture;

/** Reads the body of a POST within the size limit and the node's budget of bytes. */
@Service
public class RequestReader {
    private static final int MAX_BODY = 4 * 1024 * 1024;
    private static final int MAX_BATCH = 50;

    /** A batch has its messages in an array. They are outlines, and not yet checked as JSON-RPC. */
    record Body(List<JsonNode> messages, boolean isBatch) {
        /** The ID for an error about the whole body. */
        JsonNode id() {
            JsonNode id = isBatch ? MissingNode.getInstance() : messages.get(0).path("id");
            return id.isTextual() || id.isIntegralNumber() ? id : MissingNode.getInstance();
        }
    }

    private final Workers workers;

    @Inject
    public RequestReader(Workers workers) {
        this.workers = workers;
    }

    /** Trace context and Mcp-Param-*, in lower case. No other header of the client's may reach a server. */
    static Map<String, String> passedHeadersOf(HttpServletRequest request) {
        Map<String, String> passed = new HashMap<>();
        for (String written : Collections.list(request.getHeaderNames())) {
            String name = written.toLowerCase(Locale.ROOT);
            if (name.startsWith(McpHeaders.PARAM)
                    || name.equals(TraceContext.TRACESTATE)
                    || name.equals(TraceContext.TRACEPARENT)) {
                String value = String.join(",", Headers.all(request, written));
                boolean wellFormed = name.equals(TraceContext.TRACEPARENT)
                        ? TraceContext.isTraceparent(value)
                        : value.isEmpty() || CredentialProvider.isHeaderValue(value);
                if (wellFormed) {
                    passed.put(name, value);
                }
            }
        }
        return passed;
    }

    /** The reservation grows to what the body takes in memory. */
    Body read(HttpServletRequest request, ByteBudget.Reservation memory) {
        if (!Bodies.hasType(request.getContentType(), "application/json")) {
            throw RpcError.invalidRequest("The body must be sent as application/json.")
                    .withStatus(415);
        }
        byte[] json = Bodies.read(request, MAX_BODY, memory);
        Body body = json.length <= Message.SMALL_BYTES
                ? parse(json)
                : Outcome.of(CompletableFuture.supplyAsync(() -> parse(json), workers.payloads()))
                        .join()
                        .orThrow();
        body.messages().forEach(message -> memory.add(JsonOutline.nodeBytes(message)));
        return body;
    }

    /** A repeated key is refused everywhere, so that the server cannot read another value than the one that was checked. */
    private static Body parse(byte[] json) {
        try {
            JsonNode outline = JsonOutline.parse(json, Message.ENVELOPE, JsonOutline.RepeatedKeys.REFUSED_EVERYWHERE);
            if (!RawJson.isArray(outline)) {
                return new Body(List.of(outline), false);
            }
            List<JsonNode> batch = JsonOutline.elements(outline, MAX_BATCH + 1);
            if (batch.isEmpty() || batch.size() > MAX_BATCH) {
                throw RpcError.invalidRequest("A batch must have from 1 to " + MAX_BATCH + " messages.");
            }
            return new Body(
                    batch.stream()
                            .<JsonNode>map(message -> JsonOutline.open(message, Message.ENVELOPE))
                            .toList(),
                    true);
        } catch (UnreadableJson e) {
            throw new RpcError(RpcError.PARSE, "The body cannot be read: " + e.getMessage() + ".").withStatus(400);
        }
    }
}
