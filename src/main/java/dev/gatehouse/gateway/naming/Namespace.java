package dev.gatehouse.gateway.naming;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.policy.model.AccessPolicy;
import dev.gatehouse.policy.model.Toolset;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Which endpoint a client uses: /mcp, where all servers share one namespace; /mcp/toolset, which is a part of that; or /mcp/server,
 * where one server has its own names.
 */
public record Namespace(
        @Nullable String onlyServer, @Nullable Toolset toolset) {
    public static final Namespace SHARED = new Namespace(null, null);

    public Namespace(String onlyServer) {
        this(onlyServer, null);
    }

    /** What follows /mcp/ in its address. */
    public @Nullable String endpointName() {
        return toolset == null ? onlyServer : toolset.name();
    }

    public boolean mayOfferServer(String server) {
        return toolset == null || toolset.mayInclude(server);
    }

    /** A toolset has tools, and besides them only the pages of MCP Apps, which those tools open. */
    public boolean offers(AccessPolicy.Feature feature, String shown) {
        return toolset == null
                || switch (feature) {
                    case TOOL -> toolset.includes(shown);
                    case PROMPT -> false;
                    case RESOURCE -> shown.startsWith("ui://");
                };
    }

    public boolean isShared() {
        return onlyServer == null;
    }

    /** The server that a tool's or prompt's name points to. It may not exist. */
    public String serverOf(String shownName) {
        return onlyServer == null ? ShownNames.serverOf(shownName) : onlyServer;
    }

    /** The server's own name for a tool or prompt, unless {@link #mayBeShortened} says that only its list can tell. */
    public String ownName(String shownName) {
        return isShared() ? shownName.substring(shownName.indexOf('_') + 1) : shownName;
    }

    public boolean mayBeShortened(String shownName) {
        return isShared() && ShownNames.mayBeShortened(shownName);
    }

    /** Empty if the URI names no server, as a web URL on the shared endpoint never does. */
    public Optional<ShownUris.Owned> ownUri(String shownUri) {
        return onlyServer == null
                ? ShownUris.original(shownUri)
                : Optional.of(new ShownUris.Owned(onlyServer, shownUri));
    }

    public String shownUri(String server, String ownUri) {
        return isShared() ? ShownUris.shown(server, ownUri) : ownUri;
    }

    /** A server's result with its URIs as this endpoint shows them. */
    public ObjectNode show(String server, ObjectNode result) {
        return isShared() ? ShownUris.inResult(server, result) : result;
    }

    public RpcError show(String server, RpcError error) {
        return isShared() ? ShownUris.inError(server, error) : error;
    }
}
