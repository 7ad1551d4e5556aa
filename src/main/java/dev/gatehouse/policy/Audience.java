package dev.gatehouse.policy;

import dev.gatehouse.policy.model.ServerWorkload;
import org.jspecify.annotations.Nullable;

/**
 * A Server Workload, and the identifier under which a client asked for it. It is stored, so keep its names.
 *
 * @param toolset true if the identifier meant a Toolset, and otherwise null. A server that later takes the name must not inherit its grants.
 */
public record Audience(
        String server, String identifier, @Nullable Boolean toolset) {
    public Audience(String server, String identifier) {
        this(server, identifier, null);
    }

    public boolean meansToolset() {
        return Boolean.TRUE.equals(toolset);
    }

    /**
     * True if a grant for this audience may be used for the other. Only the gateway has identifiers of different reach:
     * /mcp covers /mcp/NAME, but not the other way round.
     */
    public boolean covers(Audience other) {
        return server.equals(other.server)
                && (!server.equals(ServerWorkload.GATEWAY)
                        || (identifier.equals(other.identifier) && meansToolset() == other.meansToolset())
                        || other.identifier.startsWith(identifier + "/"));
    }
}
