package dev.gatehouse.gateway.upstream.http;

import dev.gatehouse.gateway.protocol.Message;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** One request to a server's URL. The headers and the query parameters are added to those that its Server Workload has. */
public record OutgoingRequest(
        String method,
        Map<String, String> headers,
        Map<String, String> query,
        @Nullable Message body) {
    @Override
    public String toString() {
        return method;
    }
}
