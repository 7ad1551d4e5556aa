package dev.gatehouse.gateway.methods;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.credentials.CredentialFailure;
import dev.gatehouse.gateway.call.CallSpan;
import dev.gatehouse.gateway.call.ServerCall;
import dev.gatehouse.gateway.upstream.UpstreamFailure;
import dev.gatehouse.gateway.upstream.UpstreamRequest;
import dev.gatehouse.platform.async.Outcome;
import dev.gatehouse.platform.monitoring.Metrics;

/** The span and the metric of one call to a server, from its sending to its answer. */
final class MeasuredCall {
    private final long startedAt = System.nanoTime();
    private final ServerCall call;
    private final Metrics metrics;
    private final CallSpan span;

    MeasuredCall(ServerCall call, Metrics metrics) {
        this.call = call;
        this.metrics = metrics;
        span = call.call().span().childFor(call.route().server(), call.outgoing());
    }

    UpstreamRequest traced(UpstreamRequest request) {
        return span.namedIn(request);
    }

    Outcome<ObjectNode> end(Outcome<ObjectNode> outcome) {
        outcome.value().ifPresent(span::end);
        outcome.failure().ifPresent(span::fail);
        metrics.upstreamCall(
                call.route().serverName(), call.outgoing().method(), labelOf(outcome), System.nanoTime() - startedAt);
        return outcome;
    }

    private String labelOf(Outcome<ObjectNode> outcome) {
        RuntimeException failure = outcome.failure().orElse(null);
        if (failure == null) {
            return outcome.orThrow().path("isError").asBoolean() ? "tool_error" : "success";
        }
        if (call.call().cancelled().isDone()) {
            return "cancelled";
        }
        if (UpstreamFailure.is(failure, UpstreamFailure.Fault.TIMEOUT)) {
            return "timeout";
        }
        return failure instanceof UpstreamFailure || failure instanceof CredentialFailure ? "failure" : "error";
    }
}
