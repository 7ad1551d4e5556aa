package dev.gatehouse.gateway.upstream;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.credentials.Credential;
import java.util.Set;
import java.util.concurrent.CompletableFuture;

/**
 * One thing that a server sent, on its way towards a client.
 *
 * @param request the request during which the server sent it
 * @param body a result, an error object, or the method and params of a notification or a question; it is an outline and must not be changed
 * @param credentials what Gatehouse sent to this server for the request, and shortly before it
 */
public record ServerOutput(
        Kind kind, Route route, UpstreamRequest request, ObjectNode body, Set<Credential> credentials) {
    public enum Kind {
        /** The server's capabilities and instructions. */
        DESCRIPTION,
        LIST_PAGE,
        RESULT,
        ERROR,
        NOTIFICATION,
        QUESTION
    }

    /** What all output passes through. The guards implement it. */
    public interface Filter {
        /** Returns the body that may go on. */
        CompletableFuture<ObjectNode> apply(ServerOutput output);

        /** The same for the result or the error with which a client answers a server's question. */
        CompletableFuture<ObjectNode> applyToAnswer(Route route, UpstreamRequest request, ObjectNode answer);
    }

    public ServerOutput withBody(ObjectNode other) {
        return new ServerOutput(kind, route, request, other, credentials);
    }
}
