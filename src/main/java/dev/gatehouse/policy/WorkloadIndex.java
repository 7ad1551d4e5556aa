package dev.gatehouse.policy;

import dev.gatehouse.policy.model.ClientWorkload;
import dev.gatehouse.policy.model.GrantType;
import dev.gatehouse.policy.model.RedirectUris;
import dev.gatehouse.policy.model.UriPattern;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** Finds the Client Workloads of a caller by client ID and redirect URI. */
final class WorkloadIndex {
    private static final class Patterns {
        private final Map<String, List<ClientWorkload>> exact = new HashMap<>();
        private final List<Map.Entry<UriPattern, ClientWorkload>> wildcards = new ArrayList<>();

        void add(UriPattern pattern, ClientWorkload workload) {
            if (pattern.hasWildcard()) {
                wildcards.add(Map.entry(pattern, workload));
            } else {
                exact.computeIfAbsent(pattern.toString(), key -> new ArrayList<>())
                        .add(workload);
            }
        }

        void collect(String uri, Map<String, ClientWorkload> found) {
            exact.getOrDefault(RedirectUris.comparable(uri), List.of())
                    .forEach(workload -> found.put(workload.name(), workload));
            for (var wildcard : wildcards) {
                if (wildcard.getKey().matches(uri)) {
                    found.put(wildcard.getValue().name(), wildcard.getValue());
                }
            }
        }
    }

    private final Patterns clientIds = new Patterns();
    private final Patterns redirectUris = new Patterns();

    WorkloadIndex(List<ClientWorkload> workloads) {
        for (ClientWorkload workload : workloads) {
            workload.allClientIds().forEach(pattern -> clientIds.add(pattern, workload));
            workload.allRedirectUris().forEach(pattern -> redirectUris.add(pattern, workload));
        }
    }

    List<ClientWorkload> matching(Caller caller) {
        Map<String, ClientWorkload> found = new TreeMap<>();
        clientIds.collect(caller.clientId(), found);
        // The redirect URI counts only in the code flow. Anyone can register any URI, so it identifies a client only
        // where the code was really sent there.
        String redirectUri = caller.redirectUri();
        if (redirectUri != null && caller.grantType() == GrantType.AUTHORIZATION_CODE) {
            redirectUris.collect(redirectUri, found);
        }
        return List.copyOf(found.values());
    }
}
