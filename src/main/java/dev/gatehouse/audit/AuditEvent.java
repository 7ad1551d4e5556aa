package dev.gatehouse.audit;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.net.InetAddresses;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.monitoring.RequestId;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.AccessRequest;
import dev.gatehouse.policy.Caller;
import dev.gatehouse.policy.Decision;
import dev.gatehouse.policy.User;
import java.net.InetAddress;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Locale;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** One event under construction. Its members are a public contract, described in docs/audit.md. */
public final class AuditEvent {
    public static final int VERSION = 1;
    private static final int MAX_TEXT = 600;

    public enum Outcome {
        ALLOWED,
        DENIED,
        SUCCESS,
        FAILURE;

        @Override
        public String toString() {
            return name().toLowerCase(Locale.ROOT);
        }
    }

    private final String id = Secrets.newId();
    private final ObjectNode body = Json.object();

    public AuditEvent(String type, Outcome outcome) {
        body.put("version", VERSION)
                .put("id", id)
                .put("type", type)
                .putNull("time")
                .put("outcome", outcome.toString());
        Optional.ofNullable(RequestId.current()).ifPresent(request -> body.put("requestId", request));
    }

    public static AuditEvent success(String type) {
        return new AuditEvent(type, Outcome.SUCCESS);
    }

    public static AuditEvent failure(String type, String reason) {
        return new AuditEvent(type, Outcome.FAILURE).with("reason", reason);
    }

    /** An event that holds a decision's facts, so that it can be explained and replayed. */
    public static AuditEvent of(String type, Decision decision) {
        AccessRequest request = decision.request();
        AuditEvent event = new AuditEvent(type, decision instanceof Decision.Allowed ? Outcome.ALLOWED : Outcome.DENIED)
                .caller(request.caller())
                .with("server", request.server());
        if (!request.places().isEmpty()) {
            event.with(
                    "address", request.places().get(request.places().size() - 1).address());
        }
        if (decision instanceof Decision.Allowed allowed) {
            event.with("policy", allowed.policy().name());
        } else if (decision instanceof Decision.Denied denied) {
            event.with("policy", denied.closestPolicy())
                    .with("reason", denied.summary())
                    .withJson("explanation", denied.failure());
        }
        return event.withJson("facts", Facts.of(request));
    }

    /** Says what a client ID stands for, since one that a client registered itself is random. */
    public AuditEvent admittedAs(Decision.Allowed firstHop, @Nullable String clientName) {
        return withJson("clientWorkloads", firstHop.terms().clientWorkloads()).with("clientName", clientName);
    }

    public AuditEvent caller(Caller caller) {
        return user(caller.user()).with("client", caller.clientId());
    }

    public AuditEvent user(@Nullable User user) {
        return user == null
                ? this
                : with("userId", user.subject()).with("idp", user.idp()).with("userName", user.label());
    }

    public AuditEvent from(InetAddress address) {
        return with("address", InetAddresses.toAddrString(address));
    }

    public AuditEvent with(String member, @Nullable String value) {
        if (value != null) {
            body.put(member, Text.line(value, MAX_TEXT));
        }
        return this;
    }

    public AuditEvent withJson(String member, @Nullable Object value) {
        if (value != null) {
            body.putPOJO(member, value);
        }
        return this;
    }

    public String id() {
        return id;
    }

    AuditRow toRow(Instant time) {
        body.put("time", time.truncatedTo(ChronoUnit.MILLIS).toString());
        AuditRow row = new AuditRow();
        row.id = id;
        row.occurredAt = time.toEpochMilli();
        row.type = body.path("type").asText();
        row.outcome = body.path("outcome").asText();
        row.userId = Json.text(body, "userId");
        row.clientId = Json.text(body, "client");
        row.server = Json.text(body, "server");
        row.tool = Json.text(body, "tool");
        row.body = Json.write(body);
        return row;
    }
}
