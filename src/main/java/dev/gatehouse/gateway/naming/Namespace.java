package dev.gatehouse.gateway.naming;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.protocol.RpcError;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Which endpoint a client uses: /mcp, where all servers share one namespace, or /mcp/server, where one server has its own names. */
public record Namespace(@Nullable String onlyServer) {
    public static final Namespace SHARED = new Namespace(null);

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
