package dev.gatehouse.console;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** An audit event as a page reads it. */
public record EventRow(JsonNode event, ClientNames clientNames) {
    public String get(String member) {
        return event.path(member).asText();
    }

    public String user() {
        return event.path("userName").asText(get("userId"));
    }

    public String client() {
        return clientNames.of(get("client"));
    }

    public String target() {
        return Stream.of("server", "tool", "prompt", "resource", "filter", "action", "kind", "name")
                .map(this::get)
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
