package dev.gatehouse.gateway.endpoint;

import dev.gatehouse.gateway.call.AuthenticatedRequest;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.platform.http.Headers;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A POST to the gateway whose body has been read as JSON-RPC. It has at least one message. */
record Post(
        AuthenticatedRequest authenticated,
        List<Message> messages,
        boolean isBatch,
        HttpServletRequest request,
        HttpServletResponse response) {

    static Post of(
            AuthenticatedRequest authenticated,
            RequestReader.Body body,
            HttpServletRequest request,
            HttpServletResponse response) {
        return new Post(
                authenticated, body.messages().stream().map(Message::of).toList(), body.isBatch(), request, response);
    }

    Message first() {
        return messages.get(0);
    }

    /** The messages that expect a response. */
    List<Message> requests() {
        return messages.stream().filter(Message::isRequest).toList();
    }

    @Nullable
    String header(String name) {
        return Headers.single(request, name);
    }

    void requireNoBatch() {
        if (isBatch) {
            throw RpcError.invalidRequest("Batches exist only in revision 2025-03-26, and never hold initialize.");
        }
    }
}
