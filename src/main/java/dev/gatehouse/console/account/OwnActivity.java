package dev.gatehouse.console.account;

import dev.gatehouse.console.activity.EventRow;
import dev.gatehouse.console.activity.RecentEvents;
import dev.gatehouse.gateway.approval.Approvals;
import dev.gatehouse.identity.People;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.User;
import jakarta.enterprise.context.RequestScoped;
import jakarta.inject.Inject;
import java.time.Instant;
import java.time.format.DateTimeFormatter;
import java.util.Map;

/** The part of the account page that says which calls wait for a person, and what the user's agents did lately. */
@RequestScoped
public class OwnActivity {
    @Inject
    Approvals approvals;

    @Inject
    RecentEvents recent;

    @Inject
    People people;

    @Inject
    PolicyEngine engine;

    /** Adds "approvals" and "calls" to the model of account.html. */
    void addTo(Map<String, Object> model, User user, DateTimeFormatter time) {
        model.put(
                "approvals",
                approvals.waitingFor(user, engine.snapshot()).stream()
                        .map(approval -> Map.of(
                                "id", approval.id(),
                                "tool", Text.visible(approval.call().tool()),
                                "server", approval.call().server(),
                                "client", approval.clientName(),
                                "until", time.format(approval.expiresAt())))
                        .toList());
        Instant since = people.withKey(user.key())
                .filter(known -> known.user().principal().equals(user.principal()))
                .map(People.Person::knownSince)
                .orElse(user.authTime());
        model.put(
                "calls",
                recent.ofPerson(user, since).stream()
                        .map(row -> callOf(row, time))
                        .toList());
    }

    /** A denial's reason is what the agent was told. That of a failure or of a filter may hold what only admins may read. */
    private static String reasonOf(EventRow row) {
        if (!row.outcome().equals("denied")) {
            return "";
        }
        return row.get("type").equals("content.filtered")
                ? "A content filter withheld what the server sent."
                : row.reason();
    }

    private static Map<String, Object> callOf(EventRow row, DateTimeFormatter time) {
        boolean worked = !row.outcome().equals("denied") && !row.outcome().equals("failure");
        return Map.of(
                "words", row.words(),
                "item", Text.visible(row.get("tool") + row.item()),
                "server", row.get("server"),
                "client", row.client(),
                "time", time.format(Instant.parse(row.get("time"))),
                "state", row.state(),
                "reason", reasonOf(row),
                "event", worked ? "" : row.get("id"));
    }
}
