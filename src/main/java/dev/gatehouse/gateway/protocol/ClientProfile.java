package dev.gatehouse.gateway.protocol;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.json.JsonOutline;
import dev.gatehouse.platform.json.RawJson;
import dev.gatehouse.platform.json.UnreadableJson;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** What a client said about itself: once per session in the legacy era, with each request in the modern one. */
public record ClientProfile(
        Revision revision,
        ObjectNode capabilities,
        @Nullable String logLevel,
        @Nullable String session) {
    public static final List<String> LOG_LEVELS =
            List.of("debug", "info", "notice", "warning", "error", "critical", "alert", "emergency");
    /** The capability that each kind of question needs. */
    private static final Map<String, String> QUESTIONS =
            Map.of(Methods.ELICIT, "elicitation", "sampling/createMessage", "sampling", "roots/list", "roots");

    private static final String FORM = "form";
    private static final String URL = "url";
    private static final int MAX_CAPABILITIES = 16 * 1024;

    /** A legacy client's tasks are those that it would run for a server, which the gateway does not relay. So they are left out. */
    public static ClientProfile declared(Revision revision, JsonNode capabilities, @Nullable String logLevel) {
        ObjectNode relayed = RawJson.isObject(capabilities) ? treeOf(capabilities) : Json.object();
        relayed.remove(Tasks.CAPABILITY);
        if (!revision.isModern() && relayed.get("extensions") instanceof ObjectNode extensions) {
            extensions.remove(Tasks.EXTENSION);
        }
        return new ClientProfile(revision, relayed, logLevel, null);
    }

    private static ObjectNode treeOf(JsonNode capabilities) {
        try {
            return (ObjectNode) JsonOutline.tree(capabilities, MAX_CAPABILITIES);
        } catch (UnreadableJson e) {
            throw RpcError.invalidParams("The client's capabilities cannot be read: " + e.getMessage() + ".")
                    .withStatus(400);
        }
    }

    public ClientProfile inSession(String handle) {
        return new ClientProfile(revision, capabilities, logLevel, handle);
    }

    public ClientProfile withLogLevel(String level) {
        return new ClientProfile(revision, capabilities, level, session);
    }

    public boolean opensUrls() {
        return capabilities.path("elicitation").has("url") && revision.compareTo(Revision.NEWEST_LEGACY) >= 0;
    }

    public boolean answersQuestions() {
        return capabilities.has("elicitation") || capabilities.has("sampling") || capabilities.has("roots");
    }

    public boolean answers(Message question) {
        return lacksFor(question).isEmpty() && QUESTIONS.containsKey(question.method());
    }

    /**
     * The first question of a result or a task that the client must not be asked. A task's form is let through: a client that only polls
     * must still see that the task waits, and the conformance suite demands it.
     */
    public Optional<Message> firstUndeclaredIn(ObjectNode result) {
        if (!result.has(Results.INPUT_REQUESTS)) {
            return Optional.empty();
        }
        boolean isTask = !Results.needsInput(result) && result.has(Tasks.ID);
        return Results.questionsOf(result).values().stream()
                .filter(question -> !answers(question) && !(isTask && FORM.equals(partNeededBy(question))))
                .findFirst();
    }

    /** The capabilities that a server's question needs and the client has not declared, in the form of a declaration. */
    public ObjectNode lacksFor(Message question) {
        ObjectNode lacking = Json.object();
        String capability = QUESTIONS.get(question.method());
        if (capability == null) {
            return lacking;
        }
        String part = partNeededBy(question);
        if (!capabilities.has(capability) || (part != null && !declares(capability, part))) {
            ObjectNode needed = lacking.putObject(capability);
            if (part != null && !part.equals(FORM)) {
                needed.putObject(part);
            }
        }
        return lacking;
    }

    /** Only in this revision does a client ask for a task. */
    public boolean asksForTasks() {
        return revision == Revision.V2025_11_25;
    }

    /** Refuses a modern client that has not declared the extension. */
    public void requireTasks() {
        if (revision.isModern() && !capabilities.path("extensions").has(Tasks.EXTENSION)) {
            throw RpcError.missingCapability("This needs the tasks extension", Tasks.asCapabilities());
        }
    }

    /** For a call whose task Gatehouse follows in the client's place. */
    public ObjectNode capabilitiesWithTasks() {
        ObjectNode extensions =
                JsonOutline.open(capabilities.path("extensions")).set(Tasks.EXTENSION, Json.object());
        return JsonOutline.open(capabilities).set("extensions", extensions);
    }

    private static @Nullable String partNeededBy(Message question) {
        if (question.method().equals(Methods.ELICIT)) {
            return question.params().path("mode").asText().equals(URL) ? URL : FORM;
        }
        return question.params().hasNonNull("tools") ? "tools" : null;
    }

    /** A client that names no mode of elicitation has forms. */
    private boolean declares(String capability, String part) {
        JsonNode declared = capabilities.path(capability);
        return declared.has(part) || (part.equals(FORM) && !declared.has(URL));
    }

    /** A modern client gets no log unless it asks; a legacy one gets all until it sets a level. */
    public @Nullable String wantedLogLevel() {
        return logLevel == null && !revision.isModern() ? LOG_LEVELS.get(0) : logLevel;
    }

    public boolean wantsLog(String level) {
        String wanted = wantedLogLevel();
        return wanted != null && LOG_LEVELS.indexOf(level) >= LOG_LEVELS.indexOf(wanted);
    }
}
