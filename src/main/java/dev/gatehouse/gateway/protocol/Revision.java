package dev.gatehouse.gateway.protocol;

import com.fasterxml.jackson.annotation.JsonValue;
import com.fasterxml.jackson.databind.node.ArrayNode;
import dev.gatehouse.platform.json.Json;
import java.util.Arrays;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The protocol revisions that Gatehouse speaks, oldest first. */
public enum Revision {
    V2025_03_26,
    V2025_06_18,
    V2025_11_25,
    V2026_07_28;

    public static final Revision NEWEST_LEGACY = V2025_11_25;
    public static final Revision MODERN = V2026_07_28;

    private final String date = name().substring(1).replace('_', '-');

    public static Optional<Revision> named(@Nullable String date) {
        return Arrays.stream(values())
                .filter(revision -> revision.date.equals(date))
                .findFirst();
    }

    /** Newest first. */
    public static ArrayNode supported() {
        ArrayNode dates = Json.array();
        Arrays.stream(values()).forEach(revision -> dates.insert(0, revision.date));
        return dates;
    }

    public boolean isModern() {
        return this == MODERN;
    }

    @JsonValue
    @Override
    public String toString() {
        return date;
    }
}
