package dev.gatehouse.gateway.endpoint;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.call.Call;
import dev.gatehouse.gateway.methods.McpMethods;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.Methods;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.gateway.upstream.UpstreamFailure;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.http.ErrorReplies;
import dev.gatehouse.platform.json.UnreadableJson;
import jakarta.inject.Inject;
import java.util.Map;
import java.util.concurrent.CompletableFuture;

/** Takes one request from start to end: it has the method served, and then records the outcome and answers the client. */
@Service
public class Dispatcher {
    private final McpMethods methods;

    @Inject
    public Dispatcher(McpMethods methods) {
        this.methods = methods;
    }

    void dispatch(Call call) {
        CompletableFuture<ObjectNode> result = Futures.attempt(() -> methods.serve(call));
        call.era().watchForCancellation(call, result);
        Futures.detach(result.thenAccept(value -> succeed(call, value)).exceptionally(failure -> {
            Futures.runLoggingFailure(() -> fail(call, Futures.cause(failure)));
            return null;
        }));
    }

    private static void succeed(Call call, ObjectNode result) {
        Message response = Message.result(call.message().id(), call.era().present(call, result));
        if (!call.method().equals(Methods.PING)) {
            call.record().writeResult(result);
        }
        call.span().end(result);
        call.stream().respond(response, 200, Map.of());
    }

    private static void fail(Call call, RuntimeException thrown) {
        RuntimeException failure = thrown instanceof UnreadableJson json ? blame(call, json) : thrown;
        RpcError error;
        if (failure instanceof RpcError rpc) {
            error = rpc;
            call.record().writeFailure(rpc.reason());
        } else if (UpstreamFailure.isAboutServer(failure)) {
            error = errorAboutServer(call, failure);
            call.record().writeFailure(UpstreamFailure.forAdmin(failure));
        } else {
            error = RpcError.of(ErrorReplies.asRefusal(failure));
            call.record().writeFailure(error.getMessage());
        }
        call.span().fail(error);
        if (call.cancelled().isDone() && call.stream().mayStream()) {
            call.stream().withdraw();
        } else {
            RpcError shown = call.era().present(error);
            call.stream().respond(Message.error(call.message().id(), shown), shown.status(), shown.headers());
        }
    }

    private static RpcError errorAboutServer(Call call, RuntimeException failure) {
        UpstreamFailure upstream = failure instanceof UpstreamFailure own ? own : null;
        boolean mayHaveRun = upstream != null
                && upstream.mayHaveRun()
                && call.record().wasForwarded()
                && call.method().equals(Methods.CALL_TOOL);
        RpcError error = new RpcError(
                UpstreamFailure.is(failure, UpstreamFailure.Fault.TIMEOUT) ? 504 : 502,
                "The server '" + call.record().server() + "' failed: " + failure.getMessage()
                        + (mayHaveRun ? ". The call may have run" : "") + ". Event ID: "
                        + call.record().writeRequest());
        Long wait = upstream == null ? null : upstream.retryAfterSeconds();
        return wait == null ? error : error.withRetryAfter(wait);
    }

    /** A part of a message can turn out to be past a limit only when it is opened. Before the call is sent, it is the client's. */
    private static RuntimeException blame(Call call, UnreadableJson json) {
        return call.record().wasForwarded()
                ? UpstreamFailure.notMcp(json.getMessage())
                : RpcError.invalidParams("The params cannot be read: " + json.getMessage() + ".");
    }
}
