package dev.gatehouse.gateway.upstream.http;

import dev.gatehouse.gateway.protocol.Message;
import java.nio.ByteBuffer;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * One request to a server. The headers and the query parameters are added to those that its Server Workload has.
 *
 * @param target a path and query at the server's origin, already encoded; null for its URL
 * @param body an MCP message
 * @param content a body of another kind, whose type is among the headers
 */
public record OutgoingRequest(
        String method,
        @Nullable String target,
        Map<String, String> headers,
        Map<String, String> query,
        @Nullable Message body,
        @Nullable ByteBuffer content) {

    public OutgoingRequest(
            String method, Map<String, String> headers, Map<String, String> query, @Nullable Message body) {
        this(method, null, headers, query, body, null);
    }

    @Override
    public String toString() {
        return method;
    }
}
