package dev.gatehouse.policy;

import dev.gatehouse.policy.model.ServerWorkload;

/** A Server Workload, and the identifier under which a client asked for it. */
public record Audience(String server, String identifier) {
    /**
     * True if a grant for this audience may be used for the other. Only the gateway has identifiers of different reach:
     * /mcp covers /mcp/NAME, but not the other way round.
     */
    public boolean covers(Audience other) {
        return server.equals(other.server)
                && (!server.equals(ServerWorkload.GATEWAY)
                        || identifier.equals(other.identifier)
                        || other.identifier.startsWith(identifier + "/"));
    }
}
