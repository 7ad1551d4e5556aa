package dev.gatehouse.gateway;

import com.fasterxml.jackson.databind.JsonNode;
import dev.gatehouse.audit.AuditEvent;
import dev.gatehouse.audit.AuditLog;
import dev.gatehouse.gateway.protocol.ClientProfile;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.gateway.upstream.Route;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.monitoring.RequestId;
import dev.gatehouse.policy.Decision;
import dev.gatehouse.policy.model.AccessPolicy;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** One JSON-RPC request of a client, from its arrival to its response. It also gathers what its audit events will say. */
final class Call {
    private static final Duration MODERN_HEARTBEAT = Duration.ofSeconds(1);
    private static final Duration LEGACY_HEARTBEAT = Duration.ofSeconds(15);

    private final CompletableFuture<Boolean> cancelled = new CompletableFuture<>();
    private final long startedAt = System.nanoTime();
    // Kept, because its events may be written on another thread.
    private final @Nullable String httpRequestId = RequestId.current();
    private final Visit visit;
    private final ClientProfile client;
    private final Message message;
    private final Responder responder;
    private volatile Decision decision;
    private volatile Map<String, String> subject = Map.of();
    private volatile boolean unlisted;
    private volatile @Nullable String eventId;

    Call(Visit visit, ClientProfile client, Message message, Responder responder) {
        this.visit = visit;
        this.client = client;
        this.message = message;
        this.responder = responder;
        decision = visit.admission().decision();
    }

    Visit visit() {
        return visit;
    }

    ClientProfile client() {
        return client;
    }

    Message message() {
        return message;
    }

    String method() {
        return message.method();
    }

    Responder responder() {
        return responder;
    }

    CompletableFuture<Boolean> cancelled() {
        return cancelled;
    }

    Route route(Decision.Allowed allowed) {
        return new Route(allowed, visit.admission().active().token().grantId(), client);
    }

    /** A modern client cancels by closing the stream, which only a write can notice. */
    void keepAlive() {
        responder.keepAlive(client.isModern() ? MODERN_HEARTBEAT : LEGACY_HEARTBEAT);
    }

    String requiredText(JsonNode holder, String member) {
        String value = Json.text(holder, member);
        // Some JSON readers ignore the case of keys, and would then act on a member that policy never saw.
        if (value == null || value.length() > 8192 || hasLookalike(holder, member)) {
            throw RpcError.invalidParams(
                    method() + " needs exactly one '" + member + "', a string of at most 8192 characters.");
        }
        return value;
    }

    static boolean hasLookalike(JsonNode holder, String member) {
        return holder.propertyStream()
                .anyMatch(other -> other.getKey().equalsIgnoreCase(member)
                        && !other.getKey().equals(member));
    }

    void concerns(AccessPolicy.Feature feature, String name) {
        subject = Map.of(feature.toString(), name);
    }

    void foundUnlisted() {
        unlisted = true;
    }

    void decided(Decision made) {
        decision = made;
    }

    Decision decision() {
        return decision;
    }

    /** Writes the event mcp.request, once, and returns its ID. */
    String record(AuditLog audit) {
        String id = eventId;
        if (id == null) {
            id = audit.recordDone(describe(AuditEvent.of("mcp.request", decision)));
            eventId = id;
        }
        return id;
    }

    AuditEvent responseEvent(AuditEvent.Outcome outcome, String requestId) {
        String policy = decision instanceof Decision.Allowed allowed
                ? allowed.policy().name()
                : ((Decision.Denied) decision).closestPolicy();
        return describe(new AuditEvent("mcp.response", outcome).caller(visit.caller()))
                .with("server", decision.request().server())
                .with("policy", policy)
                .with("request", requestId)
                .withJson("durationMs", (System.nanoTime() - startedAt) / 1_000_000);
    }

    private AuditEvent describe(AuditEvent event) {
        subject.forEach(event::with);
        if (unlisted) {
            event.withJson("unlisted", true);
        }
        return event.with("requestId", httpRequestId)
                .with("method", method())
                .with(
                        "traceparent",
                        visit.passedHeaders().getOrDefault("traceparent", Visit.traceparentIn(message.meta())));
    }
}
