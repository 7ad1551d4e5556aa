package dev.gatehouse.gateway.call;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.util.concurrent.MoreExecutors;
import dev.gatehouse.gateway.catalog.CatalogEntry;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.gateway.upstream.Route;
import dev.gatehouse.gateway.upstream.UpstreamRequest;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.json.JsonOutline;
import dev.gatehouse.policy.UseDecision;
import java.time.Instant;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/**
 * A call that policy allows, made ready for its server. A guard may return a changed copy.
 *
 * @param entry the tool or prompt as the server lists it; null for a resource
 * @param task set for a request about a task
 * @param outgoing what will be sent
 * @param approval set once a person has approved the call
 */
public record ServerCall(
        Call call,
        Route route,
        UseDecision.Granted granted,
        @Nullable CatalogEntry entry,
        @Nullable KnownTask task,
        UpstreamRequest outgoing,
        @Nullable Approved approval) {

    /** The key names what was approved. All further rounds of the call must come before the deadline. */
    public record Approved(String key, Instant deadline) {}

    public ObjectNode params() {
        return outgoing.params();
    }

    /** Missing if the request has none. */
    public JsonNode arguments() {
        return params().path("arguments");
    }

    /** Where a guard may read all of the request: a large one must not hold up an I/O thread. */
    public Executor executorAmong(Workers workers) {
        return JsonOutline.heldBytes(params()) > Message.SMALL_BYTES
                ? workers.payloads()
                : MoreExecutors.directExecutor();
    }

    public ServerCall sending(UpstreamRequest other) {
        return new ServerCall(call, route, granted, entry, task, other, approval);
    }

    public ServerCall withGranted(UseDecision.Granted stricter) {
        return new ServerCall(call, route, stricter, entry, task, outgoing, approval);
    }

    public ServerCall approved(Approved approved, UpstreamRequest exactly) {
        return new ServerCall(call, route, granted, entry, task, exactly, approved);
    }

    /** Records a guard's denial, and returns the error to throw. The summary is for the user; expected and actual are for admins. */
    public RpcError deny(String guard, String summary, String expected, String actual) {
        return call.record().deny(route.decision().deniedBy(guard, summary, expected, actual));
    }
}
