package dev.gatehouse.gateway.upstream;

import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.Map;

/** A request in the server's own names. The headers are those of the client's that may be passed on. */
public record UpstreamRequest(String method, ObjectNode params, Map<String, String> headers) {
    public static UpstreamRequest of(String method, ObjectNode params) {
        return new UpstreamRequest(method, params, Map.of());
    }

    public UpstreamRequest withParams(ObjectNode other) {
        return new UpstreamRequest(method, other, headers);
    }
}
