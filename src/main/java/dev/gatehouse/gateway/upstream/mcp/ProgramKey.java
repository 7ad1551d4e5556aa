package dev.gatehouse.gateway.upstream.mcp;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.collect.Maps;
import dev.gatehouse.gateway.protocol.Revision;
import dev.gatehouse.gateway.upstream.Access;
import dev.gatehouse.gateway.upstream.Route;
import dev.gatehouse.policy.model.ServerWorkload;
import java.util.Map;

/**
 * Whose process it is, and all that it was started with. Requests share a process only if they agree in all of it.
 *
 * @param principal empty for the process that only gives lists
 * @param secrets the credential's variables
 * @param hasOwnKey true if those are one user's
 */
record ProgramKey(
        ServerWorkload server,
        String principal,
        String clientId,
        Map<String, String> secrets,
        boolean hasOwnKey,
        JsonNode capabilities,
        Revision revision) {
    /** Many programs end at once if their key is not set, but list their tools with any. */
    private static final String NO_KEY = "no-key-for-listing";

    static ProgramKey of(Access access) {
        Route route = access.route();
        Revision revision = route.client().revision();
        return new ProgramKey(
                route.server(),
                route.caller().principal(),
                route.caller().clientId(),
                access.credential().environment(),
                !route.looksTheSameForAll(),
                route.client().capabilities(),
                revision.isModern() ? Revision.NEWEST_LEGACY : revision);
    }

    ProgramKey asNobodys() {
        Map<String, String> shared = hasOwnKey ? Map.copyOf(Maps.transformValues(secrets, key -> NO_KEY)) : secrets;
        return new ProgramKey(server, "", "", shared, false, capabilities, revision);
    }

    boolean isNobodys() {
        return principal.isEmpty();
    }

    @Override
    public String toString() {
        return "a process of " + server.name();
    }
}
