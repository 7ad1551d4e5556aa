package dev.gatehouse.console.activity;

import com.fasterxml.jackson.databind.JsonNode;
import dev.gatehouse.console.Names;
import dev.gatehouse.policy.model.Kind;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * An audit event as a page reads it. An MCP request and its response are one row.
 *
 * @param ending the response, or else the event itself
 */
public record EventRow(JsonNode event, JsonNode ending, Names names) {
    static EventRow of(JsonNode event, Names names) {
        return new EventRow(event, event, names);
    }

    /** Takes events newest first, and puts each request in the place of its response. */
    public static List<EventRow> allOf(List<? extends JsonNode> events, Names names) {
        Map<String, JsonNode> byId = new HashMap<>();
        events.forEach(event -> byId.put(event.path("id").asText(), event));
        Set<String> answered = requestsAnsweredIn(events);
        return events.stream()
                .filter(event -> !answered.contains(event.path("id").asText()))
                .map(event ->
                        new EventRow(byId.getOrDefault(event.path("request").asText(), event), event, names))
                .toList();
    }

    static Set<String> requestsAnsweredIn(List<? extends JsonNode> events) {
        return events.stream()
                .filter(event -> event.has("request"))
                .map(event -> event.path("request").asText())
                .collect(Collectors.toCollection(LinkedHashSet::new));
    }

    public String get(String member) {
        return event.path(member).asText();
    }

    public String user() {
        return event.path("userName").asText(get("userId"));
    }

    public String client() {
        return names.client(get("client"));
    }

    /** The outcome in the end, or "waiting" if a person must act first. */
    public String state() {
        return Set.of("approval", "connection")
                        .contains(ending.path("waitingFor").asText())
                ? "waiting"
                : outcome();
    }

    public String outcome() {
        return ending.path("outcome").asText();
    }

    public String words() {
        return EventWords.of(event, outcome().equals("allowed") || outcome().equals("success"));
    }

    /** What it was about, unless that is a tool. */
    public String item() {
        String kind =
                Kind.withKey(get("kind")).map(known -> known.label() + " ").orElse("");
        return kind + get("name") + get("prompt") + get("resource");
    }

    public String target() {
        return Stream.of(get("server"), get("tool"), item(), get("filter"))
                .filter(text -> !text.isEmpty())
                .collect(Collectors.joining(" · "));
    }

    public String reason() {
        return ending.path("reason").asText(get("reason"));
    }

    public String detail() {
        String filter = event.has("filter")
                ? get("filter") + ": " + get("action") + ", found "
                        + event.path("count").asInt()
                : "";
        String duration = ending.has("durationMs") && !outcome().equals("denied")
                ? ending.path("durationMs").asText() + " ms"
                : "";
        return Stream.of(reason(), filter, duration)
                .filter(text -> !text.isEmpty())
                .collect(Collectors.joining(" · "));
    }

    public String explanation(String member) {
        return event.path("explanation").path(member).asText();
    }

    public String json() {
        return event.toPrettyString();
    }
}
