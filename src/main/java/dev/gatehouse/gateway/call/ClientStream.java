package dev.gatehouse.gateway.call;

import dev.gatehouse.gateway.protocol.Message;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.CompletableFuture;

/** The way back to a client for one POST. No method blocks. */
public interface ClientStream {
    /** False if the client accepts only a plain JSON response, so that nothing can be sent ahead of it. */
    boolean mayStream();

    /** Sends a notification or a question ahead of the response. */
    void send(Message message);

    /** From now on silence is broken by comments. They keep proxies from closing the stream, and reveal a client that has gone. */
    void keepAlive(Duration interval);

    /** Completes when the client has taken most of what was sent so far. */
    CompletableFuture<Boolean> readyForMore();

    /** Completes if the response is still awaited after a tenth of a second or so. Work that a quick call never needs can wait for it. */
    CompletableFuture<Boolean> slow();

    /** Completes when the response is out, or the client has gone. */
    CompletableFuture<Boolean> closed();

    /** The status and the headers count only while nothing has been sent. */
    void respond(Message response, int status, Map<String, String> headers);

    /** A cancelled request gets no response: its stream just ends. */
    void withdraw();
}
