package dev.gatehouse.gateway.catalog;

import com.fasterxml.jackson.databind.JsonNode;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.platform.json.Json;

/**
 * What a tool's definition says about MCP Apps.
 *
 * @param isPartOfApp it has a page of its own, or is expressly for apps
 * @param mayCall an app of the same server may call it, as by default it may
 */
public record AppRole(boolean isPartOfApp, boolean mayCall) {
    static AppRole of(JsonNode tool) {
        JsonNode meta = tool.path(Message.META);
        JsonNode visibility = meta.at("/ui/visibility");
        boolean forApps = Json.strings(visibility).contains("app");
        boolean hasPage = meta.at("/ui/resourceUri").isTextual()
                || meta.path("ui/resourceUri").isTextual()
                || meta.path("openai/outputTemplate").isTextual();
        return new AppRole(hasPage || forApps, forApps || visibility.isMissingNode() || visibility.isNull());
    }
}
