package dev.gatehouse.gateway.upstream;

import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A request in the server's own names.
 *
 * @param headers those of the client's that may be passed on
 * @param needsTask true for a tool that its server runs only as a task
 */
public record UpstreamRequest(
        String method, ObjectNode params, Map<String, String> headers, boolean needsTask, Origin origin) {
    /** The tool and the client's HTTP request that it is made for, as far as there are any. Content filters name them. */
    public record Origin(@Nullable String tool, @Nullable String requestId) {
        public static final Origin NONE = new Origin(null, null);
    }

    public static UpstreamRequest of(String method, ObjectNode params) {
        return new UpstreamRequest(method, params, Map.of(), false, Origin.NONE);
    }

    public UpstreamRequest from(Origin other) {
        return new UpstreamRequest(method, params, headers, needsTask, other);
    }

    public UpstreamRequest withParams(ObjectNode other) {
        return new UpstreamRequest(method, other, headers, needsTask, origin);
    }

    public UpstreamRequest needingTask(boolean needed) {
        return needed == needsTask ? this : new UpstreamRequest(method, params, headers, needed, origin);
    }

    public UpstreamRequest withHeaders(Map<String, String> others) {
        return new UpstreamRequest(method, params, others, needsTask, origin);
    }
}
