package dev.gatehouse.console.activity;

import com.fasterxml.jackson.databind.JsonNode;
import dev.gatehouse.audit.AuditSearch;
import dev.gatehouse.console.Names;
import dev.gatehouse.policy.User;
import jakarta.enterprise.context.RequestScoped;
import jakarta.inject.Inject;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;

/** The latest calls and denials of one person or client, without the lists and handshakes between them. */
@RequestScoped
public class RecentEvents {
    private static final int EVENTS_READ = 400;
    private static final int ROWS = 20;

    @Inject
    AuditSearch search;

    @Inject
    Names names;

    public List<EventRow> ofPerson(User user, Instant since) {
        return rows(
                new AuditSearch.Filter(Map.of("userId", user.subject()), since, null, null),
                event -> event.path("idp").asText().equals(user.idp()));
    }

    public List<EventRow> ofClient(String id) {
        return rows(new AuditSearch.Filter(Map.of("client", id), null, null, null), event -> true);
    }

    private List<EventRow> rows(AuditSearch.Filter filter, Predicate<JsonNode> isTheirs) {
        return EventRow.allOf(
                        search.search(filter, EVENTS_READ).events().stream()
                                .filter(isTheirs)
                                .filter(RecentEvents::isCallOrDenial)
                                .toList(),
                        names)
                .stream()
                .limit(ROWS)
                .toList();
    }

    private static boolean isCallOrDenial(JsonNode event) {
        boolean denied = event.path("outcome").asText().equals("denied");
        return switch (event.path("type").asText()) {
            case "mcp.request", "mcp.response" ->
                denied || event.has("tool") || event.has("prompt") || event.has("resource");
            case "access.decision" -> denied;
            case "content.filtered" -> denied && event.path("stage").asText().equals("results");
            default -> false;
        };
    }
}
