package dev.gatehouse.config.warnings;

import dev.gatehouse.policy.Snapshot;
import dev.gatehouse.policy.model.AccessPolicy;
import dev.gatehouse.policy.model.Client;
import dev.gatehouse.policy.model.ClientWorkload;
import dev.gatehouse.policy.model.Glob;
import dev.gatehouse.policy.model.GrantType;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.Spec;
import dev.gatehouse.policy.model.UriPattern;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;

/** Warns of Clients and Client Workloads that can do more than they probably need to. */
final class ClientWarnings {
    private final Map<String, Set<String>> workloadsByRedirectUri = new HashMap<>();
    private final Map<String, Set<String>> policiesByWorkload = new HashMap<>();

    ClientWarnings(Snapshot snapshot) {
        for (ClientWorkload workload : snapshot.enabled(Kind.CLIENT_WORKLOAD, ClientWorkload.class)) {
            workload.allRedirectUris().forEach(uri -> add(workloadsByRedirectUri, uri.toString(), workload.name()));
        }
        for (AccessPolicy policy : snapshot.enabled(Kind.ACCESS_POLICY, AccessPolicy.class)) {
            policy.clients().forEach(workload -> add(policiesByWorkload, workload, policy.name()));
        }
    }

    void find(Spec spec, Warnings.Notes notes) {
        if (spec instanceof Client client) {
            checkClient(client, notes);
        } else if (spec instanceof ClientWorkload workload) {
            checkDeviceGrant(workload, notes);
            checkSharedRedirectUris(workload, notes);
        }
    }

    private static void checkClient(Client client, Warnings.Notes notes) {
        if (client.isConfidential() && client.introspects().contains(new Glob("*"))) {
            notes.add(
                    "Its introspects is *, so it can read the claims of every server's tokens.",
                    "List the servers whose tokens it checks under introspects, or write introspects: [] for none.");
        }
        if (client.previousSecret() != null) {
            notes.add(
                    "Its previousSecret still works.",
                    "Remove it once token.issued events no longer show previousSecret.");
        }
    }

    private static void checkDeviceGrant(ClientWorkload workload, Warnings.Notes notes) {
        boolean hasDocument =
                workload.allClientIds().stream().anyMatch(id -> id.toString().contains("://"));
        if (hasDocument && workload.grantTypes().containsAll(List.of(GrantType.values()))) {
            notes.add(
                    "It allows every grant. If its metadata document lists the device grant, anyone can ask users to approve a device in its name.",
                    "Set grantTypes to those it needs, usually " + ClientWorkload.BROWSER_GRANTS + ".");
        }
    }

    /** Presets share loopback URIs with each other, and no admin can change that. So only a URI that an admin wrote is reported. */
    private void checkSharedRedirectUris(ClientWorkload workload, Warnings.Notes notes) {
        for (UriPattern uri : workload.redirectUris()) {
            Set<String> sharing = workloadsByRedirectUri.getOrDefault(uri.toString(), Set.of());
            if (sharing.stream().anyMatch(other -> !policiesOf(other).equals(policiesOf(workload.name())))) {
                notes.add(
                        "The redirect URI " + uri + " belongs to " + sharing
                                + ", so a request that uses it gets the policies of all of them.",
                        "Give each a URI of its own, or tell them apart by clientIds.");
            }
        }
    }

    private Set<String> policiesOf(String workload) {
        return policiesByWorkload.getOrDefault(workload, Set.of());
    }

    private static void add(Map<String, Set<String>> index, String key, String value) {
        index.computeIfAbsent(key, unused -> new TreeSet<>()).add(value);
    }
}
