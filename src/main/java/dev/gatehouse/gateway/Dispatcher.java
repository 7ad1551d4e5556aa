package dev.gatehouse.gateway;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.audit.AuditEvent;
import dev.gatehouse.audit.AuditLog;
import dev.gatehouse.credentials.CredentialFailure;
import dev.gatehouse.gateway.catalog.Listing;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.Results;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.gateway.upstream.UpstreamFailure;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.http.ErrorReplies;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.policy.Decision;
import jakarta.inject.Inject;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;

/** Hands each request to what serves its method, then answers it and records it. */
@Service
public class Dispatcher {
    private final Greetings greetings;
    private final Lists lists;
    private final Invocations invocations;
    private final Subscriptions subscriptions;
    private final LegacyInput input;
    private final AuditLog audit;

    @Inject
    public Dispatcher(
            Greetings greetings,
            Lists lists,
            Invocations invocations,
            Subscriptions subscriptions,
            LegacyInput input,
            AuditLog audit) {
        this.greetings = greetings;
        this.lists = lists;
        this.invocations = invocations;
        this.subscriptions = subscriptions;
        this.input = input;
        this.audit = audit;
    }

    void dispatch(Call call) {
        CompletableFuture<ObjectNode> result = Futures.attempt(() -> serve(call));
        if (call.client().isModern()) {
            Futures.whenDone(call.responder().closed(), closed -> {
                if (!result.isDone()) {
                    call.cancelled().complete(true);
                }
            });
        } else if (!result.isDone()) {
            input.watchForCancellation(call, result);
        }
        Futures.whenDone(
                result.thenApply(value -> succeeded(call, value)),
                outcome -> outcome.failure().ifPresent(failure -> failed(call, failure)));
    }

    private CompletableFuture<ObjectNode> serve(Call call) {
        String method = call.method();
        boolean modern = call.client().isModern();
        return switch (method) {
            case "tools/call" -> invocations.callTool(call);
            case "prompts/get" -> invocations.getPrompt(call);
            case "resources/read" -> invocations.useResource(call);
            case "completion/complete" -> invocations.complete(call);
            case "server/discover" -> greetings.greet(call);
            case "subscriptions/listen" -> only(modern, call, subscriptions::listen);
            case "initialize" -> only(!modern, call, greetings::greet);
            case "resources/subscribe", "resources/unsubscribe" -> only(!modern, call, invocations::useResource);
            case "ping", "logging/setLevel" ->
                only(!modern, call, unused -> CompletableFuture.completedFuture(Json.object()));
            default -> lists.list(call, Listing.of(method).orElseThrow(() -> RpcError.unknownMethod(method)));
        };
    }

    private static CompletableFuture<ObjectNode> only(
            boolean inThisEra, Call call, Function<Call, CompletableFuture<ObjectNode>> handler) {
        if (!inThisEra) {
            throw RpcError.unknownMethod(call.method());
        }
        return handler.apply(call);
    }

    private boolean succeeded(Call call, ObjectNode result) {
        Message response = Message.result(
                call.message().id(),
                Results.forClient(result, call.method(), call.client().revision()));
        if (!call.method().equals("ping")) {
            boolean toolError = result.path("isError").asBoolean();
            audit.recordDone(call.responseEvent(
                            toolError ? AuditEvent.Outcome.FAILURE : AuditEvent.Outcome.SUCCESS, call.record(audit))
                    .with("reason", toolError ? "The result has isError set." : null));
        }
        call.responder().respond(response, 200, Map.of());
        return true;
    }

    private void failed(Call call, RuntimeException failure) {
        String requestEvent = call.record(audit);
        RpcError error;
        String reason = failure.getMessage();
        if (failure instanceof RpcError rpc) {
            error = rpc;
            // A server's message may quote the arguments, which events do not hold.
            reason = call.decision() instanceof Decision.Denied denied
                    ? denied.summary()
                    : "JSON-RPC error " + rpc.code();
        } else if (failure instanceof UpstreamFailure || failure instanceof CredentialFailure) {
            error = new RpcError(
                    UpstreamFailure.is(failure, UpstreamFailure.Fault.TIMEOUT) ? 504 : 502,
                    "The server '" + call.decision().request().server() + "' failed: " + failure.getMessage()
                            + ". Event ID: " + requestEvent);
        } else {
            error = RpcError.of(ErrorReplies.asRefusal(failure));
            reason = error.getMessage();
        }
        audit.recordDone(call.responseEvent(
                        call.decision() instanceof Decision.Denied
                                ? AuditEvent.Outcome.DENIED
                                : AuditEvent.Outcome.FAILURE,
                        requestEvent)
                .with("reason", reason));
        if (call.cancelled().isDone() && call.responder().mayStream()) {
            call.responder().withdraw();
            return;
        }
        error = Results.forClient(error, call.client().revision());
        call.responder().respond(Message.error(call.message().id(), error), error.status(), error.headers());
    }
}
