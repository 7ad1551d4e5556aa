package dev.gatehouse.gateway.upstream;

import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.Map;

/**
 * A request in the server's own names.
 *
 * @param headers those of the client's that may be passed on
 * @param needsTask true for a tool that its server runs only as a task
 */
public record UpstreamRequest(String method, ObjectNode params, Map<String, String> headers, boolean needsTask) {
    public static UpstreamRequest of(String method, ObjectNode params) {
        return new UpstreamRequest(method, params, Map.of(), false);
    }

    public UpstreamRequest withParams(ObjectNode other) {
        return new UpstreamRequest(method, other, headers, needsTask);
    }

    public UpstreamRequest needingTask(boolean needed) {
        return needed == needsTask ? this : new UpstreamRequest(method, params, headers, needed);
    }

    public UpstreamRequest withHeaders(Map<String, String> others) {
        return new UpstreamRequest(method, params, others, needsTask);
    }
}
