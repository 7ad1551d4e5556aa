package dev.gatehouse.gateway.call;

import dev.gatehouse.gateway.naming.Namespace;
import dev.gatehouse.policy.Caller;
import dev.gatehouse.policy.ConsentLimits;
import dev.gatehouse.policy.Decision;
import dev.gatehouse.tokens.Grant;
import dev.gatehouse.tokens.Token;
import dev.gatehouse.tokens.TokenGuard;
import java.time.Instant;
import java.util.Map;

/**
 * One HTTP request to the gateway whose token and first hop are good.
 *
 * @param metadataUrl the endpoint's protected-resource document, which a challenge names
 * @param passedHeaders the only headers of the client's that may reach a server: trace context and Mcp-Param-*, in lower case
 */
public record AuthenticatedRequest(
        TokenGuard.Admission admission, Namespace namespace, String metadataUrl, Map<String, String> passedHeaders) {

    public Decision.Allowed firstHop() {
        return admission.decision();
    }

    public Caller caller() {
        return firstHop().request().caller();
    }

    public Instant receivedAt() {
        return firstHop().request().time();
    }

    public ConsentLimits consent() {
        Grant grant = admission.active().grant();
        return ConsentLimits.orNone(grant == null ? null : grant.limits());
    }

    public Token token() {
        return admission.active().token();
    }
}
