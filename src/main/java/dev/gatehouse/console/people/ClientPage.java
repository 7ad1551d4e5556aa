package dev.gatehouse.console.people;

import static java.util.Objects.requireNonNullElse;

import dev.gatehouse.admin.AccessService;
import dev.gatehouse.admin.ClientService;
import dev.gatehouse.admin.ReachService;
import dev.gatehouse.audit.Counts;
import dev.gatehouse.audit.Traffic;
import dev.gatehouse.console.Console;
import dev.gatehouse.console.Names;
import dev.gatehouse.console.ReachTable;
import dev.gatehouse.console.activity.EventRow;
import dev.gatehouse.console.activity.RecentEvents;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.model.AccessPolicy;
import dev.gatehouse.policy.model.Client;
import dev.gatehouse.policy.model.Kind;
import jakarta.enterprise.context.RequestScoped;
import jakarta.inject.Inject;
import jakarta.inject.Named;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** One client: how it is recognised, what it can reach, what it holds, and what it did. Also the lists that lead there. */
@Named
@RequestScoped
public class ClientPage {
    private static final int MOST_ACTIVE = 20;
    private static final int MAX_POLICIES = 100;

    @Inject
    Console console;

    @Inject
    ClientService clients;

    @Inject
    PolicyEngine engine;

    @Inject
    Traffic traffic;

    @Inject
    ReachService reach;

    @Inject
    ReachTable table;

    @Inject
    RecentEvents recent;

    @Inject
    AccessPage access;

    @Inject
    Names names;

    private ClientService.@Nullable Profile profile;
    private @Nullable List<Map.Entry<String, Counts>> active;
    private List<EventRow> events = List.of();

    /** Runs before the page is rendered. */
    public void load() {
        String id = console.parameter("client");
        if (id.isEmpty()) {
            return;
        }
        access.act();
        console.onButton(
                "blockClient",
                blocked -> "The client is disabled. Its tokens and consents have ended, with its grants: "
                        + clients.block(console.admin(), blocked) + ".");
        profile = clients.profileOf(id);
        events = recent.ofClient(id);
        if (profile.actsForItself()) {
            ReachService.Review review = reach.startReview();
            table.show(review, review.reviewer().ofMachine(id));
        }
    }

    /** Null if the address names no client. */
    public ClientService.@Nullable Profile getProfile() {
        return profile;
    }

    public List<AccessPolicy> getPolicies() {
        return profile == null
                ? List.of()
                : profile.policies().stream().limit(MAX_POLICIES).toList();
    }

    public List<EventRow> getEvents() {
        return events;
    }

    /** Those with the most decisions in the last day. */
    public List<Map.Entry<String, Counts>> getActive() {
        if (active == null) {
            active = traffic.last(Traffic.DAY).byClient(MOST_ACTIVE).entrySet().stream()
                    .filter(each -> console.isSought("q", each.getKey() + " " + names.client(each.getKey())))
                    .toList();
        }
        return active;
    }

    public List<Client> getPreRegistered() {
        return engine.snapshot().all(Kind.CLIENT, Client.class).stream()
                .filter(client ->
                        console.isSought("q", client.name() + " " + requireNonNullElse(client.displayName(), "")))
                .limit(AccessService.MAX_LISTED)
                .toList();
    }
}
