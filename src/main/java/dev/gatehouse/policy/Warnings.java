package dev.gatehouse.policy;

import dev.gatehouse.policy.model.AccessPolicy;
import dev.gatehouse.policy.model.ClientWorkload;
import dev.gatehouse.policy.model.Kind;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;

/** Things in a valid configuration that an admin probably did not intend. */
public final class Warnings {
    public record Warning(Kind kind, String name, String message) {}

    private Warnings() {}

    /** Warns of the policies that let in anyone who knows a redirect URI. */
    public static List<Warning> unguarded(Snapshot snapshot) {
        List<ClientWorkload> withoutSso = snapshot.enabled(Kind.CLIENT_WORKLOAD, ClientWorkload.class).stream()
                .filter(workload -> !workload.enforceSso())
                .toList();
        List<Warning> warnings = new ArrayList<>();
        for (AccessPolicy policy : firstHop(snapshot)) {
            if (!policy.trustProviders().isEmpty() || !policy.accessConditions().isEmpty()) {
                continue;
            }
            for (ClientWorkload workload : withoutSso) {
                if (policy.covers(workload.name())) {
                    String message = "Client Workload '" + workload.name()
                            + "' has enforceSso: false and the policy has no Access Condition, so anyone who can reach Gatehouse gets a token.";
                    warnings.add(new Warning(Kind.ACCESS_POLICY, policy.name(), message));
                    break;
                }
            }
        }
        return List.copyOf(warnings);
    }

    public static List<Warning> all(Snapshot snapshot) {
        List<Warning> warnings = new ArrayList<>(unguarded(snapshot));
        Map<String, Set<String>> byRedirect = new TreeMap<>();
        for (ClientWorkload workload : snapshot.enabled(Kind.CLIENT_WORKLOAD, ClientWorkload.class)) {
            workload.allRedirectUris()
                    .forEach(uri -> byRedirect
                            .computeIfAbsent(uri.toString(), key -> new TreeSet<>())
                            .add(workload.name()));
        }
        byRedirect.forEach((uri, names) -> {
            if (names.size() > 1) {
                String message = "The redirect URI " + uri + " belongs to " + names
                        + ", so a request that uses it gets the policies of all of them.";
                names.forEach(name -> warnings.add(new Warning(Kind.CLIENT_WORKLOAD, name, message)));
            }
        });
        for (AccessPolicy policy : firstHop(snapshot)) {
            if (policy.trustProviders().isEmpty()) {
                String message =
                        "It has no Trust Provider, so it admits no user: only client_credentials and workloads with enforceSso: false.";
                warnings.add(new Warning(Kind.ACCESS_POLICY, policy.name(), message));
            }
        }
        return warnings;
    }

    private static List<AccessPolicy> firstHop(Snapshot snapshot) {
        return snapshot.enabled(Kind.ACCESS_POLICY, AccessPolicy.class).stream()
                .filter(policy -> !policy.isSecondHop())
                .toList();
    }
}
