package dev.gatehouse.gateway.call;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.gateway.upstream.Listener;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * All that differs between a legacy client, which has a session and is asked questions on its stream, and a modern one, which has no
 * session and sends its request again with the answers. The endpoint picks one for each request, so no later stage needs to ask.
 */
public interface ClientEra {
    /** Sends a call to its server once. */
    interface Sender {
        CompletableFuture<ObjectNode> send(Listener listener);
    }

    /** False for a method that only the other era has. */
    boolean hasMethod(String method);

    Duration heartbeat();

    /** Completes the call's {@link Call#cancelled} if the client gives up before the result. */
    void watchForCancellation(Call call, CompletableFuture<?> result);

    /** Refuses an Mcp-Param header that disagrees with its argument, in the era that has such headers. */
    void checkMirroredHeader(String name, @Nullable String sent, JsonNode argument);

    /** Runs the rounds of a call: one, or as many as it takes if the client cannot make them itself. */
    CompletableFuture<ObjectNode> runRounds(Call call, Function<Call, CompletableFuture<ObjectNode>> round);

    /** Sends a call, and takes the questions that the server asks meanwhile to the client. */
    CompletableFuture<ObjectNode> relay(ServerCall call, Listener listener, Sender sender);

    /** False for a notification that has no place on a call's stream in this era. */
    boolean takesNotification(String method);

    /** Asks the client to open a URL. It returns the result that does so, or throws the error that does. */
    ObjectNode elicitUrl(Call call, String key, ObjectNode elicitation);

    /** Gives a result the form of the client's revision. It may change the node. */
    ObjectNode present(Call call, ObjectNode result);

    RpcError present(RpcError error);
}
