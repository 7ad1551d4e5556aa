package dev.gatehouse.gateway.filter;

import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.platform.json.Json;

/** A filter has stopped a message. The exception's own message is the reason for admins. */
public final class ContentBlocked extends RuntimeException {
    private static final long serialVersionUID = 1;

    private final String filter;
    private final String summary;
    private final String eventId;

    ContentBlocked(String filter, String summary, String reason, String eventId) {
        super(reason, null, false, false);
        this.filter = filter;
        this.summary = summary;
        this.eventId = eventId;
    }

    public String filter() {
        return filter;
    }

    /** For the agent. */
    public String summary() {
        return summary;
    }

    public RpcError asError() {
        return new RpcError(RpcError.DENIED, summary + " Event ID: " + eventId)
                .withData(Json.object().put("eventId", eventId))
                .because("The Content Filter '" + filter + "' stopped it: " + getMessage() + ".");
    }
}
