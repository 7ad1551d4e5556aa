package dev.gatehouse.gateway.routing;

import dev.gatehouse.gateway.call.Call;
import dev.gatehouse.gateway.catalog.CatalogEntry;
import dev.gatehouse.gateway.protocol.McpHeaders;
import dev.gatehouse.gateway.upstream.Route;
import dev.gatehouse.gateway.upstream.UpstreamRequest;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What a reference turned out to mean.
 *
 * @param name the server's own name or URI for it
 * @param entry the tool or prompt as the server lists it; null for a resource, which need not be listed
 */
public record Target(
        Reference reference,
        Route route,
        String name,
        @Nullable CatalogEntry entry) {
    /** The call as the server is to get it. The gateway relays no tasks, so no server may be asked to start one. */
    UpstreamRequest requestFor(Call call) {
        return new UpstreamRequest(
                call.method(), reference.rename(call.params(), name).without("task"), headersFor(call));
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
