package dev.gatehouse.gateway.protocol;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.LongNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.json.JsonOutline;
import dev.gatehouse.platform.json.RawJson;
import dev.gatehouse.platform.text.Text;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A JSON-RPC error, Gatehouse's own or one relayed from a server. Gatehouse's own codes are HTTP statuses. */
public final class RpcError extends RuntimeException {
    public static final int PARSE = -32700;
    public static final int INVALID_REQUEST = -32600;
    public static final int UNKNOWN_METHOD = -32601;
    public static final int INVALID_PARAMS = -32602;
    public static final int INTERNAL = -32603;
    public static final int LEGACY_MISSING_RESOURCE = -32002;
    public static final int HEADER_MISMATCH = -32020;
    public static final int MISSING_CAPABILITY = -32021;
    public static final int UNSUPPORTED_VERSION = -32022;
    public static final int LEGACY_URL_REQUIRED = -32042;
    public static final int DENIED = 403;
    public static final int CANCELLED = 499;

    private final ObjectNode error;
    private final Map<String, String> headers = new HashMap<>();
    private int status = 200;
    private @Nullable String reason;

    public RpcError(int code, String message) {
        this(Json.object().put("code", code).put("message", message));
    }

    public RpcError(ObjectNode error) {
        super(null, null, false, false);
        this.error = error;
    }

    /** A client drops a response whose error lacks either member, and then waits for ever. */
    public static boolean isWellFormed(JsonNode error) {
        return error.path("code").isIntegralNumber() && error.path("message").isTextual();
    }

    public static RpcError invalidParams(String message) {
        return new RpcError(INVALID_PARAMS, message);
    }

    public static RpcError invalidRequest(String message) {
        return new RpcError(INVALID_REQUEST, message).withStatus(400);
    }

    public static RpcError unknownMethod(String method) {
        return new RpcError(UNKNOWN_METHOD, "The method " + Text.quote(method) + " is not supported.");
    }

    public static RpcError unsupportedRevision(String version) {
        return new RpcError(UNSUPPORTED_VERSION, "The protocol revision " + Text.quote(version) + " is not supported.")
                .withStatus(400)
                .withData(
                        Json.object().put("requested", Text.line(version, 200)).set("supported", Revision.supported()));
    }

    public static RpcError cancelled() {
        return new RpcError(CANCELLED, "The request was cancelled.");
    }

    public static RpcError of(Refusal refusal) {
        RpcError error = new RpcError(refusal.status(), refusal.reasonWithEvent()).withStatus(refusal.status());
        error.headers.putAll(refusal.headers());
        return error;
    }

    public RpcError withStatus(int httpStatus) {
        status = httpStatus;
        return this;
    }

    /** Adds what the audit trail may say of it. Otherwise that has only the code, because a server's message may quote the arguments. */
    public RpcError because(String forAdmins) {
        reason = forAdmins;
        return this;
    }

    public String reason() {
        return requireNonNullElse(reason, "JSON-RPC error " + code());
    }

    public RpcError withData(JsonNode data) {
        error.set("data", data);
        return this;
    }

    public RpcError withCode(int code) {
        return withJson(JsonOutline.open(error).put("code", code));
    }

    /** Another error object with the same headers. */
    public RpcError withJson(ObjectNode other) {
        RpcError changed = new RpcError(other);
        changed.headers.putAll(headers);
        changed.reason = reason;
        return changed;
    }

    /** The SDKs show a caller no headers, and a stream that has begun can get none, so the wait goes into data too. */
    public RpcError withRetryAfter(long seconds) {
        headers.put("Retry-After", String.valueOf(seconds));
        JsonNode data = error.path("data");
        if (!error.hasNonNull("data") || RawJson.isObject(data)) {
            ObjectNode members = JsonOutline.open(data);
            members.putIfAbsent("retryAfter", LongNode.valueOf(seconds));
            error.set("data", members);
        }
        return this;
    }

    public static RpcError missingCapability(String what, ObjectNode required) {
        return new RpcError(MISSING_CAPABILITY, what + ", which the client has not declared.")
                .withData(Json.object().set("requiredCapabilities", required));
    }

    /** Decoded only on demand, since a server's message can be as large as its whole answer. */
    @Override
    public String getMessage() {
        return error.path("message").asText();
    }

    public int code() {
        return error.path("code").asInt();
    }

    public ObjectNode json() {
        return error;
    }

    public int status() {
        return status;
    }

    public Map<String, String> headers() {
        return headers;
    }

    /** True for the codes that only revision 2026-07-28 has. */
    public boolean hasModernCode() {
        return code() == HEADER_MISMATCH || code() == MISSING_CAPABILITY || code() == UNSUPPORTED_VERSION;
    }
}
