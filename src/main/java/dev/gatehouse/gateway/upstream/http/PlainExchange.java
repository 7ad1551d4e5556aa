package dev.gatehouse.gateway.upstream.http;

import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.async.Outcome;
import dev.gatehouse.policy.model.ServerWorkload;
import java.util.concurrent.CompletableFuture;

/** One request whose response is no MCP, such as a REST API's. */
public final class PlainExchange {
    /** Turns the response into the result. For a large body it runs on the threads for payloads. */
    public interface Reading<T> {
        T of(ResponseHead head, byte[] body);
    }

    private PlainExchange() {}

    /** Completing the future early, as on a timeout, closes the connection. */
    public static <T> CompletableFuture<T> start(
            HttpPool http, ServerWorkload server, OutgoingRequest request, Reading<T> reading) {
        CompletableFuture<T> result = new CompletableFuture<>();
        ResponseReader reader = http.newReader(new ResponseReader.BodyReceiver() {
            @Override
            public void receiveBody(ResponseHead head, byte[] body) {
                Outcome.of(() -> reading.of(head, body)).complete(result);
            }
        });
        Futures.whenDone(reader.ended(), outcome -> outcome.failure().ifPresent(result::completeExceptionally));
        Futures.whenDone(result, outcome -> reader.abort());
        http.send(server, request, reader);
        return result;
    }
}
