package dev.gatehouse.console.activity;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.Locale;
import java.util.Map;

/** Says what an event is about in a few words, which its tool or name and its server can follow. */
final class EventWords {
    /** What follows "Tried to", and what is said when it worked. */
    private record Verb(String tried, String done) {}

    private static final Map<String, Verb> BY_METHOD_OR_TYPE = Map.ofEntries(
            verb("tools/call", "call", "Called"),
            verb("prompts/get", "get the prompt", "Got the prompt"),
            verb("resources/read", "read", "Read"),
            verb("tools/list", "list the tools", "Listed the tools"),
            verb("prompts/list", "list the prompts", "Listed the prompts"),
            verb("resources/list", "list the resources", "Listed the resources"),
            verb("initialize", "connect", "Connected"),
            verb("server/discover", "connect", "Connected"),
            verb("signin", "sign in", "Signed in"),
            verb("signout", "sign out", "Signed out"),
            verb("console.refused", "open the console", "Opened the console"),
            verb("access.decision", "get access", "Was given access"),
            verb("token.issued", "get a token", "Got a token"),
            verb("client.registered", "register", "Registered"),
            verb("client.authentication", "authenticate", "Authenticated"),
            verb("consent.given", "allow a client", "Allowed the client"),
            verb("consent.withdrawn", "withdraw a consent", "Withdrew their consent"),
            verb("connection.made", "connect an account", "Connected an account"),
            verb("approval.requested", "ask for approval of", "Asked for approval of"),
            verb("approval.granted", "approve", "Approved"),
            verb("approval.denied", "refuse", "Refused"),
            verb("approval.used", "use the approval of", "Used the approval of"),
            verb("content.filtered", "get content past a filter in", "Had content filtered in"),
            verb("tool.pinned", "pin the tools", "Got the first list of tools"),
            verb("create", "create", "Created"),
            verb("update", "change", "Changed"),
            verb("delete", "delete", "Deleted"));

    private EventWords() {}

    static String of(JsonNode event, boolean worked) {
        String type = event.path("type").asText();
        boolean isTraffic = type.equals("mcp.request") || type.equals("mcp.response");
        String key = isTraffic
                ? event.path("method").asText()
                : type.equals("config.changed") ? event.path("action").asText() : type;
        Verb verb = BY_METHOD_OR_TYPE.get(key);
        if (verb == null) {
            // The other types read well as they are, as in "Key created".
            return isTraffic
                    ? "Asked for " + key
                    : type.substring(0, 1).toUpperCase(Locale.ROOT)
                            + type.substring(1).replace('.', ' ');
        }
        return worked ? verb.done() : "Tried to " + verb.tried();
    }

    private static Map.Entry<String, Verb> verb(String key, String tried, String done) {
        return Map.entry(key, new Verb(tried, done));
    }
}
