package dev.gatehouse.gateway.upstream.mcp;

import com.fasterxml.jackson.databind.JsonNode;
import dev.gatehouse.gateway.protocol.Revision;
import dev.gatehouse.gateway.upstream.Access;
import dev.gatehouse.gateway.upstream.Route;
import dev.gatehouse.platform.json.Json;
import org.jspecify.annotations.Nullable;

/**
 * Whose session at a server it is. Its JSON is the name of the stored session, so keep its components as they are.
 *
 * @param session a legacy client's session
 * @param grant for a modern client, which has no session: one installation of it has one grant
 */
record SessionKey(
        String server,
        String url,
        String principal,
        String clientId,
        String account,
        JsonNode capabilities,
        Revision revision,
        @Nullable String session,
        @Nullable String grant) {
    static SessionKey of(Access access) {
        Route route = access.route();
        String session = route.client().session();
        return new SessionKey(
                route.serverName(),
                route.server().url().text(),
                route.caller().principal(),
                route.caller().clientId(),
                access.credential().account(),
                route.client().capabilities(),
                route.client().revision(),
                session,
                session == null ? route.grantId() : null);
    }

    String name() {
        return Json.write(this);
    }
}
