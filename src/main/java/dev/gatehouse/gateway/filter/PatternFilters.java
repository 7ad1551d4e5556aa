package dev.gatehouse.gateway.filter;

import com.fasterxml.jackson.databind.JsonNode;
import dev.gatehouse.gateway.protocol.ProtocolWords;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.detect.JsonMasker;
import dev.gatehouse.platform.detect.TooMuchToInspect;
import dev.gatehouse.policy.model.ContentFilter;
import jakarta.inject.Inject;
import java.util.Map;
import java.util.Set;

/** Filters of type patterns. */
@Service
public class PatternFilters {
    private final FilterEvents events;

    @Inject
    public PatternFilters(FilterEvents events) {
        this.events = events;
    }

    public static JsonMasker maskerOf(ContentFilter.Patterns filter) {
        return new JsonMasker(Set.copyOf(filter.detect()), filter.patterns(), ProtocolWords.ALL);
    }

    /** Returns the very same node if nothing is to change, and throws {@link ContentBlocked}. */
    JsonNode apply(ContentFilter.Patterns filter, Crossing crossing, JsonNode content) {
        JsonMasker.Result result;
        try {
            result = crossing.kind() == Crossing.Kind.ARGUMENTS
                    ? maskerOf(filter).mask(content)
                    : maskerOf(filter).maskSparingMedia(content);
        } catch (TooMuchToInspect limit) {
            String reason = "it cannot be inspected, because " + limit.getMessage();
            if (filter.action() != ContentFilter.Action.WATCH) {
                throw events.blocked(filter, crossing, Map.of(), reason, reason);
            }
            events.failed(filter, crossing, reason);
            return content;
        }
        if (result.counts().isEmpty()) {
            return content;
        }
        // One example in a tool's description must not take the tool away.
        if (filter.action() == ContentFilter.Action.BLOCK && crossing.kind() != Crossing.Kind.DEFINITION) {
            String reason = "it holds " + String.join(" and ", result.counts().keySet());
            throw events.blocked(filter, crossing, result.counts(), reason, reason);
        }
        boolean watches = filter.action() == ContentFilter.Action.WATCH;
        events.passed(filter, crossing, watches ? "watch" : "mask", result.counts());
        return watches ? content : result.masked();
    }

    /** For what is not worth a request to a webhook. */
    public JsonNode applyAll(Crossing crossing, JsonNode content) {
        JsonNode passed = content;
        for (ContentFilter filter : crossing.filters()) {
            if (filter instanceof ContentFilter.Patterns patterns) {
                passed = apply(patterns, crossing, passed);
            }
        }
        return passed;
    }
}
