package dev.gatehouse.policy;

import com.fasterxml.jackson.databind.JsonNode;
import org.jspecify.annotations.Nullable;

/**
 * What pinning knows of a tool or a prompt.
 *
 * @param blocked true if its definition is not accepted, and its server enforces that
 * @param annotations those of the tool's accepted definition; null if it has none, or if no decision needs them
 */
public record Pinned(boolean blocked, @Nullable JsonNode annotations) {
    public static final String READ_ONLY_HINT = "readOnlyHint";
    /** Usable, with no hint that could be trusted. */
    public static final Pinned NO_HINTS = new Pinned(false, null);

    public boolean isReadOnly() {
        return annotations != null && annotations.path(READ_ONLY_HINT).booleanValue();
    }
}
