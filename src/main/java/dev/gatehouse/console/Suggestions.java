package dev.gatehouse.console;

import dev.gatehouse.gateway.catalog.Pins;
import dev.gatehouse.gateway.naming.ShownNames;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.model.AccessPolicy;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.Spec;
import jakarta.enterprise.context.RequestScoped;
import jakarta.inject.Inject;
import java.util.List;
import java.util.stream.Stream;

/** The names that a form offers beside a list of patterns, so that nobody has to type a tool's or a client's name. */
@RequestScoped
public class Suggestions {
    @Inject
    PolicyEngine engine;

    @Inject
    Pins pins;

    @Inject
    ShownNames shownNames;

    /** The server is the one that a policy's form names now. */
    List<String> of(Kind kind, String key, String server) {
        Stream<String> names = switch (kind.key() + "/" + key) {
            case "accessPolicies/tools/allow", "accessPolicies/tools/deny", "accessPolicies/tools/approve" ->
                shownBy(server, AccessPolicy.Feature.TOOL);
            case "accessPolicies/prompts/allow", "accessPolicies/prompts/deny" ->
                shownBy(server, AccessPolicy.Feature.PROMPT);
            case "toolsets/tools" -> namesOf(Kind.SERVER_WORKLOAD).flatMap(this::toolsOnSharedEndpoint);
            case "clientWorkloads/clientIds" -> namesOf(Kind.CLIENT);
            case "clients/introspects" -> namesOf(Kind.SERVER_WORKLOAD);
            default -> Stream.empty();
        };
        return names.sorted().toList();
    }

    private Stream<String> toolsOnSharedEndpoint(String server) {
        return Kind.SERVER_WORKLOAD.builtIn().contains(server)
                ? Stream.empty()
                : Stream.concat(
                        Stream.of(server + "_*"),
                        shownBy(server, AccessPolicy.Feature.TOOL).map(tool -> shownNames.shown(server, tool)));
    }

    /** As a pattern, a name with a star would mean more than itself. */
    private Stream<String> shownBy(String server, AccessPolicy.Feature feature) {
        return engine.snapshot().entry(Kind.SERVER_WORKLOAD, server).stream()
                .flatMap(known -> pins.namesShown(server, feature).stream())
                .filter(name -> !name.contains("*"));
    }

    private Stream<String> namesOf(Kind kind) {
        return engine.snapshot().all(kind, Spec.class).stream().map(Spec::name);
    }
}
