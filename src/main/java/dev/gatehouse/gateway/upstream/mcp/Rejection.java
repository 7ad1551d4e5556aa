package dev.gatehouse.gateway.upstream.mcp;

import dev.gatehouse.gateway.protocol.Methods;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.gateway.upstream.UpstreamFailure;
import dev.gatehouse.gateway.upstream.UpstreamFailure.Fault;
import dev.gatehouse.gateway.upstream.http.ResponseReader;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;

/** Reads an HTTP answer that brought no response, above all for whether the request can safely be sent again. */
record Rejection(McpSession session, String method) {
    private static final Set<Integer> TRANSPORT_CODES = Set.of(-32000, -32001, RpcError.INVALID_REQUEST);
    private static final Pattern ABOUT_THE_SESSION = Pattern.compile(
            "(?i)session[ _-]?id|(invalid|unknown|expired|no valid) session|session (not found|expired)|not initialized|protocol version");

    RuntimeException failureOf(int status, ResponseReader answer) {
        Optional<RpcError> error = answer.error();
        if (status == 401) {
            return new UpstreamFailure(Fault.UNAUTHORIZED, "it refused Gatehouse's credential (HTTP 401)");
        }
        if (session.handshake().session() != null && status == 404) {
            return new UpstreamFailure(Fault.STALE, "it lost Gatehouse's session");
        }
        if (status == 400 && refusesSession(answer)) {
            return new UpstreamFailure(Fault.STALE, "it refused Gatehouse's session or protocol revision");
        }
        if ((status == 400 || status == 404) && error.isPresent()) {
            return error.get();
        }
        if (status == 400 && !method.equals(Methods.CALL_TOOL)) {
            // It gave no reason, so only what is safe to repeat is tried in a new session.
            return new UpstreamFailure(Fault.STALE, "it answered HTTP 400");
        }
        return new UpstreamFailure(
                status / 100 == 4 ? Fault.REFUSED : Fault.BROKEN,
                status / 100 == 2 ? "its answer ended without a result" : "it answered HTTP " + status);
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
