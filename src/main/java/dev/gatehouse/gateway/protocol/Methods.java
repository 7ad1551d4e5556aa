package dev.gatehouse.gateway.protocol;

/** The names of the MCP methods that more than one part of the gateway acts on. */
public final class Methods {
    public static final String INITIALIZE = "initialize";
    public static final String DISCOVER = "server/discover";
    public static final String PING = "ping";
    public static final String SET_LOG_LEVEL = "logging/setLevel";
    public static final String CALL_TOOL = "tools/call";
    public static final String GET_PROMPT = "prompts/get";
    public static final String READ_RESOURCE = "resources/read";
    public static final String SUBSCRIBE = "resources/subscribe";
    public static final String UNSUBSCRIBE = "resources/unsubscribe";
    public static final String COMPLETE = "completion/complete";
    public static final String LISTEN = "subscriptions/listen";
    public static final String ELICIT = "elicitation/create";
    public static final String PROGRESS = "notifications/progress";
    public static final String CANCELLED = "notifications/cancelled";
    public static final String RESOURCE_UPDATED = "notifications/resources/updated";
    public static final String ACKNOWLEDGED = "notifications/subscriptions/acknowledged";

    private Methods() {}

    /** True for the three methods that may answer with input_required. */
    public static boolean mayAskForInput(String method) {
        return method.equals(CALL_TOOL) || method.equals(GET_PROMPT) || method.equals(READ_RESOURCE);
    }

    public static boolean isListChange(String method) {
        return method.endsWith("/list_changed");
    }
}
