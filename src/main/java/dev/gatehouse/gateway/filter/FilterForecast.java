package dev.gatehouse.gateway.filter;

import com.fasterxml.jackson.databind.JsonNode;
import dev.gatehouse.platform.detect.JsonMasker;
import dev.gatehouse.platform.detect.TooMuchToInspect;
import dev.gatehouse.policy.Decision;
import dev.gatehouse.policy.ServerAccess;
import dev.gatehouse.policy.model.ContentFilter;
import org.jspecify.annotations.Nullable;

/**
 * What the caller's filters would do to a call's arguments, for the simulator. It asks no webhook, and leaves no event.
 *
 * @param arguments as they would be sent; the very node that was given if no filter changes them
 * @param denial the decision, if a filter blocks them
 */
public record FilterForecast(JsonNode arguments, Decision.@Nullable Denied denial) {
    public static FilterForecast of(ServerAccess access, JsonNode arguments) {
        JsonNode passed = arguments;
        for (ContentFilter filter : access.filtersFor(ContentFilter.Stage.ARGUMENTS)) {
            if (filter instanceof ContentFilter.Patterns patterns && patterns.action() != ContentFilter.Action.WATCH) {
                JsonMasker.Result found;
                try {
                    found = PatternFilters.maskerOf(patterns).mask(passed);
                } catch (TooMuchToInspect limit) {
                    return blocked(access, filter, arguments, "they cannot be inspected");
                }
                if (patterns.action() == ContentFilter.Action.BLOCK
                        && !found.counts().isEmpty()) {
                    return blocked(
                            access,
                            filter,
                            arguments,
                            "they hold " + String.join(" and ", found.counts().keySet()));
                }
                passed = found.masked();
            }
        }
        return new FilterForecast(passed, null);
    }

    private static FilterForecast blocked(
            ServerAccess access, ContentFilter filter, JsonNode arguments, String reason) {
        return new FilterForecast(
                arguments,
                access.server()
                        .deniedBy(
                                filter.name(),
                                "A content filter blocks these arguments: " + reason + ".",
                                "content that this Content Filter lets pass",
                                reason));
    }
}
