package dev.gatehouse.policy.rules;

import com.fasterxml.jackson.databind.JsonNode;
import org.jspecify.annotations.Nullable;

/**
 * The arguments that rules judge.
 *
 * @param json null if they are not at hand
 * @param fromEvent true if an event holds them, where a value that was masked or cut says nothing of the real one
 */
public record Arguments(@Nullable JsonNode json, boolean fromEvent) {
    public static final Arguments UNKNOWN = new Arguments(null, false);
    /** Stands in an event for a value that was too large. */
    public static final String CUT = "[cut]";

    public static Arguments of(JsonNode json) {
        return new Arguments(json, false);
    }

    /** Takes the member of an event, which may be null. */
    public static Arguments recorded(@Nullable JsonNode json) {
        return new Arguments(json, true);
    }
}
