package dev.gatehouse.gateway.call;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.catalog.CatalogEntry;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.gateway.upstream.Route;
import dev.gatehouse.gateway.upstream.UpstreamRequest;
import dev.gatehouse.policy.UseDecision;
import java.time.Instant;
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

    public ServerCall approved(Approved approved, UpstreamRequest exactly) {
        return new ServerCall(call, route, granted, entry, task, exactly, approved);
    }

    /** Records a guard's denial, and returns the error to throw. The summary is for the user; expected and actual are for admins. */
    public RpcError deny(String guard, String summary, String expected, String actual) {
        return call.record().deny(route.decision().deniedBy(guard, summary, expected, actual));
    }
}
