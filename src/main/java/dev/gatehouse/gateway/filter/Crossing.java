package dev.gatehouse.gateway.filter;

import dev.gatehouse.gateway.upstream.Route;
import dev.gatehouse.gateway.upstream.UpstreamRequest;
import dev.gatehouse.policy.model.ContentFilter;
import java.util.List;
import java.util.Locale;

/**
 * One message on its way through the gateway, as filters and their events describe it.
 *
 * @param method that of the client's request, or of the server's notification or question
 */
public record Crossing(Route route, Kind kind, String method, UpstreamRequest.Origin origin) {
    public enum Kind {
        ARGUMENTS(ContentFilter.Stage.ARGUMENTS),
        /** What a client answers to a server's question. */
        ANSWER(ContentFilter.Stage.ARGUMENTS),
        /** The members of a request that MCP does not define. */
        METADATA(ContentFilter.Stage.ARGUMENTS),
        RESULT(ContentFilter.Stage.RESULTS),
        ERROR(ContentFilter.Stage.RESULTS),
        NOTIFICATION(ContentFilter.Stage.RESULTS),
        QUESTION(ContentFilter.Stage.RESULTS),
        /** An entry of a list, or a server's instructions. */
        DEFINITION(ContentFilter.Stage.RESULTS);

        private final ContentFilter.Stage stage;

        Kind(ContentFilter.Stage stage) {
            this.stage = stage;
        }

        ContentFilter.Stage stage() {
            return stage;
        }

        @Override
        public String toString() {
            return name().toLowerCase(Locale.ROOT);
        }
    }

    public ContentFilter.Stage stage() {
        return kind.stage;
    }

    /** Those of the caller's filters that inspect this direction, in the order in which policy names them. */
    List<ContentFilter> filters() {
        return route.access().filtersFor(stage());
    }
}
