package dev.gatehouse.console.servers;

import dev.gatehouse.audit.Counts;
import dev.gatehouse.audit.Traffic;
import dev.gatehouse.console.Console;
import dev.gatehouse.gateway.upstream.UpstreamHealth;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.Snapshot;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.ServerWorkload;
import jakarta.annotation.PostConstruct;
import jakarta.enterprise.context.RequestScoped;
import jakarta.inject.Inject;
import jakarta.inject.Named;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** All servers, with their health and their last day. */
@Named
@RequestScoped
public class ServersPage {
    @Inject
    Console console;

    @Inject
    PolicyEngine engine;

    @Inject
    UpstreamHealth health;

    @Inject
    Traffic traffic;

    private List<Health> all;
    private @Nullable Map<String, Counts> counts;

    @PostConstruct
    void load() {
        Snapshot snapshot = engine.snapshot();
        all = snapshot.all(Kind.SERVER_WORKLOAD, ServerWorkload.class).stream()
                .filter(server -> !server.isBuiltIn())
                .map(server -> Health.of(server, snapshot, health))
                .sorted(Comparator.comparing(server -> !server.state().equals("down")))
                .toList();
    }

    /** Failing ones first. */
    public List<Health> getAll() {
        return all;
    }

    public List<Health> getFound() {
        return all.stream()
                .filter(each -> console.isSought("q", each.server().name() + " " + each.address()))
                .toList();
    }

    public Counts countsOf(String server) {
        if (counts == null) {
            counts = traffic.last(Traffic.DAY).byServer(Integer.MAX_VALUE);
        }
        return counts.getOrDefault(server, Counts.NONE);
    }
}
