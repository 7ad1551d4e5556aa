package dev.gatehouse.console.people;

import com.google.common.collect.Comparators;
import dev.gatehouse.admin.PeopleService;
import dev.gatehouse.admin.ReachService;
import dev.gatehouse.console.Console;
import dev.gatehouse.console.ReachTable;
import dev.gatehouse.console.activity.EventRow;
import dev.gatehouse.console.activity.RecentEvents;
import dev.gatehouse.credentials.Connection;
import dev.gatehouse.credentials.Connections;
import dev.gatehouse.identity.KeptSignIns;
import dev.gatehouse.identity.People;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.IdentityProvider;
import jakarta.enterprise.context.RequestScoped;
import jakarta.inject.Inject;
import jakarta.inject.Named;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** One person: their claims, what they can reach, what they hold, and what their agents did. */
@Named
@RequestScoped
public class PersonPage {
    @Inject
    Console console;

    @Inject
    People people;

    @Inject
    PeopleService service;

    @Inject
    KeptSignIns keptSignIns;

    @Inject
    Connections connections;

    @Inject
    PolicyEngine engine;

    @Inject
    ReachService reach;

    @Inject
    ReachTable table;

    @Inject
    RecentEvents recent;

    @Inject
    AccessPage access;

    @Inject
    PeoplePage list;

    private PeopleService.@Nullable PersonView person;
    private @Nullable Instant claimsReadAt;
    private List<Map.Entry<String, String>> claims = List.of();
    private List<Connection> accounts = List.of();
    private List<EventRow> events = List.of();

    /** Runs before the page is rendered. */
    public void load() {
        String key = console.parameter("user");
        if (key.isEmpty()) {
            return;
        }
        access.act();
        list.onBlockButton();
        People.Person known = people.withKey(key)
                .orElseThrow(() -> Refusal.notFound("Nobody has signed in as " + Text.quote(key) + "."));
        person = service.viewOf(known);
        User user = service.asOfNow(known);
        claimsReadAt = user.idp().equals(IdentityProvider.LOCAL)
                ? null
                : Comparators.max(
                        known.lastSignIn(),
                        keptSignIns.of(user).map(KeptSignIns.Kept::checkedAt).orElse(Instant.EPOCH));
        claims = Console.pairsOf(user.claims());
        accounts = connections.standing(user, engine.snapshot());
        events = recent.ofPerson(user, Instant.EPOCH);
        ReachService.Review review = reach.startReview();
        table.show(review, review.reviewer().of(user));
    }

    /** Null if the address names nobody. */
    public PeopleService.@Nullable PersonView getPerson() {
        return person;
    }

    /** Null for a local account, whose claims are always its entry's. */
    public @Nullable Instant getClaimsReadAt() {
        return claimsReadAt;
    }

    public List<Map.Entry<String, String>> getClaims() {
        return claims;
    }

    public List<Connection> getConnections() {
        return accounts;
    }

    public List<EventRow> getEvents() {
        return events;
    }
}
