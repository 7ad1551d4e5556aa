package dev.gatehouse.gateway.routing;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.call.Call;
import dev.gatehouse.gateway.call.KnownTask;
import dev.gatehouse.gateway.catalog.CatalogEntry;
import dev.gatehouse.gateway.protocol.McpHeaders;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.Methods;
import dev.gatehouse.gateway.protocol.Results;
import dev.gatehouse.gateway.protocol.Tasks;
import dev.gatehouse.gateway.upstream.Route;
import dev.gatehouse.gateway.upstream.UpstreamRequest;
import dev.gatehouse.platform.json.JsonOutline;
import dev.gatehouse.policy.model.AccessPolicy.Feature;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What a request turned out to be about.
 *
 * @param name the server's own name or URI for it
 * @param entry the tool or prompt as the server lists it; null for a resource, which need not be listed
 * @param task set for a request about a task, whose tool is then the target
 */
public record Target(
        Reference reference,
        Route route,
        String name,
        @Nullable CatalogEntry entry,
        @Nullable KnownTask task) {
    Target(Reference reference, Route route, String name, @Nullable CatalogEntry entry) {
        this(reference, route, name, entry, null);
    }

    /** The call as the server is to get it. */
    UpstreamRequest requestFor(Call call) {
        var origin = new UpstreamRequest.Origin(
                reference.feature() == Feature.TOOL ? name : null, call.record().httpRequestId());
        if (task != null) {
            // Built anew, so that no second spelling of taskId can name another task than the one that was checked.
            ObjectNode params =
                    withoutRelatedTask(JsonOutline.open(call.params()).retain(Message.META, Results.INPUT_RESPONSES));
            return UpstreamRequest.of(call.method(), params.put(Tasks.ID, task.taskId()))
                    .withHeaders(call.request().passedHeaders())
                    .from(origin);
        }
        ObjectNode params = withoutRelatedTask(reference.rename(call.params(), name));
        if (!call.method().equals(Methods.CALL_TOOL) || !call.client().asksForTasks()) {
            params.remove(Tasks.TASK);
        }
        return new UpstreamRequest(call.method(), params, headersFor(call), entry != null && entry.needsTask(), origin);
    }

    /** With that key a request could put its answer into any task at the server, whoever's it is. The params are a copy. */
    private static ObjectNode withoutRelatedTask(ObjectNode params) {
        return params.path(Message.META).has(Tasks.RELATED)
                ? params.set(
                        Message.META,
                        JsonOutline.open(params.path(Message.META)).without(Tasks.RELATED))
                : params;
    }

    /** A mirrored argument's header is made from the body, because the body is what was authorized. */
    private Map<String, String> headersFor(Call call) {
        Map<String, String> headers = new HashMap<>(call.request().passedHeaders());
        if (entry != null) {
            entry.mirroredArguments().valuesIn(call.params().path("arguments")).forEach((header, argument) -> {
                call.era().checkMirroredHeader(header, headers.remove(header), argument);
                if (McpHeaders.canMirror(argument)) {
                    headers.put(header, McpHeaders.encode(argument.asText()));
                }
            });
        }
        return headers;
    }
}
