package dev.gatehouse.gateway.filter;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.gatehouse.platform.detect.TooMuchToInspect;
import dev.gatehouse.platform.json.SecretMask;
import dev.gatehouse.policy.ServerAccess;
import dev.gatehouse.policy.model.ContentFilter;

/** Keeps out of events what the caller's filters would find, also one that only watches or inspects the other direction. */
final class EventMasks {
    private EventMasks() {}

    /** Throws {@link TooMuchToInspect} at a limit. */
    static JsonNode of(JsonNode value, ServerAccess access) {
        JsonNode masked = value;
        for (ContentFilter filter : access.server().terms().filters()) {
            if (filter instanceof ContentFilter.Patterns patterns) {
                masked = PatternFilters.maskerOf(patterns).mask(masked).masked();
            }
        }
        return masked;
    }

    static String of(String text, ServerAccess access) {
        try {
            return of(TextNode.valueOf(text), access).asText();
        } catch (TooMuchToInspect limit) {
            return SecretMask.REPLACEMENT;
        }
    }
}
