package dev.gatehouse.gateway.upstream.mcp;

import dev.gatehouse.gateway.protocol.Methods;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.gateway.upstream.UpstreamFailure;
import dev.gatehouse.gateway.upstream.UpstreamFailure.Fault;
import dev.gatehouse.gateway.upstream.http.ResponseHead;
import dev.gatehouse.gateway.upstream.http.ResponseReader;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Pattern;

/** Reads an HTTP answer that brought no response, above all for whether the request can safely be sent again. */
record Rejection(McpSession session, String method) {
    private static final Set<Integer> TRANSPORT_CODES = Set.of(-32000, -32001, RpcError.INVALID_REQUEST);

    /** With these codes a 404 is about the method or the thing that it names. */
    private static final Set<Integer> NOT_FOUND_CODES =
            Set.of(RpcError.UNKNOWN_METHOD, RpcError.INVALID_PARAMS, RpcError.LEGACY_MISSING_RESOURCE);

    private static final Pattern ABOUT_THE_SESSION = Pattern.compile(
            "(?i)session[ _-]?id|(invalid|unknown|expired|no valid) session|session (not found|expired)|not initialized|protocol version");

    RuntimeException failureOf(ResponseReader answer) {
        ResponseHead head = answer.head().orElseThrow();
        int status = head.status();
        if ((status == 403 || status == 401) && head.challenge().asksForMoreScope()) {
            return UpstreamFailure.needsScopes(head.challenge().scopes());
        }
        // Some legacy servers refuse an unknown method with 401 and words of their own. Then initialize shows what is
        // meant.
        boolean mayBeAboutTheProbe =
                method.equals(Methods.DISCOVER) && !answer.excerpt().isEmpty();
        if (status == 401 && !mayBeAboutTheProbe) {
            return UpstreamFailure.unauthorized();
        }

        if (status == 404 && hasLostSession(answer)) {
            return stale("it lost Gatehouse's session", answer);
        }
        if (status == 400 && refusesSession(answer)) {
            return stale("it refused Gatehouse's session or protocol revision", answer);
        }
        Long wait = head.retryAfterSeconds();
        RpcError error = answer.error().orElse(null);
        if (error != null && !(status == 403 && isHandshake())) {
            return wait == null ? error : error.withRetryAfter(wait);
        }
        return ofStatus(status, answer).withRetryAfter(wait);
    }

    private UpstreamFailure ofStatus(int status, ResponseReader answer) {
        String said = "it answered HTTP " + status;
        if (status / 100 == 2) {
            return answer.skipped().orElse(new UpstreamFailure(Fault.UNANSWERED, "its answer ended without a result"));
        }
        if (status / 100 == 3) {
            return new UpstreamFailure(
                    Fault.REFUSED,
                    said
                            + ", a redirect that is not followed: only 307 and 308 within its origin are. An admin must correct its url");
        }
        if (status == 400 && !method.equals(Methods.CALL_TOOL)) {
            // It gave no reason, so only what is safe to repeat is tried in a new session.
            return new UpstreamFailure(Fault.PERHAPS_STALE, said);
        }
        if (status == 403) {
            return new UpstreamFailure(Fault.FORBIDDEN, said);
        }
        return new UpstreamFailure(status / 100 == 4 ? Fault.REFUSED : Fault.BROKEN, said);
    }

    /** A tool's own error can read like one about the session, and the tool must not run twice. A ping then tells which it is. */
    private UpstreamFailure stale(String message, ResponseReader answer) {
        RpcError error = answer.error().orElse(null);
        return error != null && method.equals(Methods.CALL_TOOL) && !error.hasModernCode()
                ? UpstreamFailure.perhapsStale(message, error)
                : new UpstreamFailure(Fault.STALE, message);
    }

    private boolean isHandshake() {
        return method.equals(Methods.INITIALIZE) || method.equals(Methods.DISCOVER);
    }

    private boolean hasLostSession(ResponseReader answer) {
        RpcError error = answer.error().orElse(null);
        return session.handshake().session() != null
                && (error == null
                        || !NOT_FOUND_CODES.contains(error.code())
                        || error.getMessage().toLowerCase(Locale.ROOT).contains("session"));
    }

    /** Many servers answer an unknown session with 400. A tool's own error that mentions a session must not pass for that. */
    private boolean refusesSession(ResponseReader answer) {
        RpcError error = answer.error().orElse(null);
        if (error == null) {
            return ABOUT_THE_SESSION.matcher(answer.excerpt()).find();
        }
        return session.signalsOtherEra(error, method)
                || (TRANSPORT_CODES.contains(error.code())
                        && ABOUT_THE_SESSION.matcher(error.getMessage()).find());
    }
}
