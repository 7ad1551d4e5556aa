package dev.gatehouse.gateway.call;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import dev.gatehouse.audit.AuditEvent;
import dev.gatehouse.audit.AuditEvent.Outcome;
import dev.gatehouse.audit.AuditLog;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.Results;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.monitoring.RequestId;
import dev.gatehouse.policy.Decision;
import dev.gatehouse.policy.Judgement;
import dev.gatehouse.policy.model.AccessPolicy;
import dev.gatehouse.tokens.Grant;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** Gathers what the audit trail says of one call, and writes its two events: mcp.request with the decision, and mcp.response. */
public final class CallRecord {
    private final long startedAt = System.nanoTime();
    // Kept, because the events may be written on another thread.
    private final @Nullable String httpRequestId = RequestId.current();
    private final AuditLog audit;
    private final AuthenticatedRequest request;
    private final String method;
    private final @Nullable String traceparent;
    private final Set<Judgement.Match> matches = new LinkedHashSet<>();
    private Decision decision;
    private @Nullable JsonNode arguments;
    private AccessPolicy.@Nullable Feature feature;
    private String item = "";
    private UnaryOperator<String> uriMask = UnaryOperator.identity();
    private @Nullable String task;
    private boolean startedTask;
    private boolean unlisted;
    private boolean forwarded;
    private Link.@Nullable Purpose heldFor;
    private @Nullable String knownReason;
    private @Nullable String requestEventId;

    CallRecord(AuditLog audit, AuthenticatedRequest request, Message message) {
        this.audit = audit;
        this.request = request;
        method = message.method();
        traceparent = TraceContext.traceparentOf(request, message);
        decision = request.firstHop();
    }

    public synchronized void concerns(AccessPolicy.Feature kind, String name) {
        feature = kind;
        item = name;
    }

    /** A resource's URI is the argument of its call, and can hold what a filter looks for. */
    public synchronized void masksUriWith(UnaryOperator<String> mask) {
        uriMask = mask;
    }

    public synchronized void concernsTask(String shownId, String tool) {
        concerns(AccessPolicy.Feature.TOOL, tool);
        task = shownId;
    }

    public @Nullable String httpRequestId() {
        return httpRequestId;
    }

    public synchronized void matched(List<Judgement.Match> rules) {
        matches.addAll(rules);
    }

    /** They must be masked already. */
    public synchronized void hadArguments(JsonNode masked) {
        arguments = masked;
    }

    /** The call is answered with a task in place of a result. */
    public synchronized void startedTask(String shownId) {
        task = shownId;
        startedTask = true;
    }

    /** The name is not one that the server has, so a replay of recorded traffic leaves the call out. */
    public synchronized void foundUnlisted() {
        unlisted = true;
    }

    /** A denial in a later round gets a request event of its own, since the first says that the call was allowed. */
    public synchronized void decided(Decision made) {
        decision = made;
        if (made instanceof Decision.Denied) {
            requestEventId = null;
        }
    }

    /** Records the denial, and returns the error that tells the client of it. */
    public synchronized RpcError deny(Decision.Denied denial) {
        decided(denial);
        String event = writeRequest();
        return new RpcError(RpcError.DENIED, denial.summary() + " Event ID: " + event)
                .withData(Json.object().put("eventId", event));
    }

    /** Records a denial that the client learns of by an HTTP status. */
    public synchronized Refusal deny(Decision.Denied denial, Refusal refusal) {
        decided(denial);
        return refusal.withEvent(writeRequest());
    }

    /** Notes the reason for an error whose own message may not be recorded, and returns the ID of the request event. */
    public synchronized String failsBecause(String reason) {
        knownReason = reason;
        return writeRequest();
    }

    /** The call is answered with a link in place of a result. */
    public synchronized void held(Link link) {
        heldFor = link.purpose();
    }

    /** The request event is written before the call goes to its server. */
    public synchronized void forwarding() {
        forwarded = true;
        writeRequest();
    }

    public synchronized boolean wasForwarded() {
        return forwarded;
    }

    public synchronized String server() {
        return decision.request().server();
    }

    /** Writes mcp.request, unless that is done, and returns its ID. */
    public synchronized String writeRequest() {
        if (requestEventId == null) {
            AuditEvent event = AuditEvent.of("mcp.request", decision)
                    .withJson("scopes", request.token().scopes())
                    .withJson("consent", request.consent().orNull())
                    .withJson("rules", matches.isEmpty() ? null : List.copyOf(matches))
                    .withJson("arguments", arguments);
            requestEventId = audit.recordDone(describe(event));
        }
        return requestEventId;
    }

    public synchronized void writeResult(JsonNode result) {
        if (heldFor != null) {
            writeFailure("");
        } else if (result.path("isError").asBoolean()) {
            audit.recordDone(response(Outcome.FAILURE).with("reason", "The result has isError set."));
        } else {
            String next = Results.needsInput(result) ? "input" : null;
            audit.recordDone(response(Outcome.SUCCESS).with("waitingFor", startedTask ? "task" : next));
        }
    }

    /** For a call that was denied or held, that is the reason, whichever form its answer took. */
    public synchronized void writeFailure(String reason) {
        AuditEvent event;
        if (decision instanceof Decision.Denied denied) {
            event = response(Outcome.DENIED).with("reason", denied.summary());
        } else {
            event = response(Outcome.FAILURE)
                    .with(
                            "reason",
                            heldFor == null
                                    ? requireNonNullElse(knownReason, reason)
                                    : "The call waits for the user to connect an account.");
        }
        audit.recordDone(event.with("waitingFor", heldFor == null ? null : heldFor.toString()));
    }

    private AuditEvent response(Outcome outcome) {
        String requestEvent = writeRequest();
        String policy = decision instanceof Decision.Allowed allowed
                ? allowed.policy().name()
                : ((Decision.Denied) decision).closestPolicy();
        return describe(new AuditEvent("mcp.response", outcome).caller(request.caller()))
                .with("server", server())
                .with("policy", policy)
                .with("request", requestEvent)
                .withJson("durationMs", (System.nanoTime() - startedAt) / 1_000_000);
    }

    private AuditEvent describe(AuditEvent event) {
        if (feature != null) {
            event.with(feature.toString(), feature == AccessPolicy.Feature.RESOURCE ? uriMask.apply(item) : item);
        }
        Grant grant = request.admission().active().grant();
        if (decision instanceof Decision.Allowed allowed && allowed.request().secondHop()) {
            event.with("credentialProvider", allowed.policy().credentialProvider());
        }
        return event.admittedAs(request.firstHop(), grant == null ? null : grant.clientName())
                .with("grantId", request.token().grantId())
                .withJson("unlisted", unlisted ? true : null)
                .with("requestId", httpRequestId)
                .with("method", method)
                .with("task", task)
                .with("traceparent", traceparent);
    }
}
