package dev.gatehouse.policy;

import dev.gatehouse.policy.model.ClientWorkload;
import dev.gatehouse.policy.model.GrantType;
import dev.gatehouse.policy.model.Preset;
import dev.gatehouse.policy.model.RedirectUris;
import dev.gatehouse.policy.model.UriPattern;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** Finds the Client Workloads of a caller by client ID and redirect URI. */
final class WorkloadIndex {
    /**
     * The workloads that match a caller, in order of name, whether they are enabled or not. An outranked one matches only by a
     * wildcard, while another names the client ID exactly.
     */
    record Matches(List<ClientWorkload> matching, List<ClientWorkload> outranked) {}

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

        void collectExact(String uri, Map<String, ClientWorkload> found) {
            exact.getOrDefault(RedirectUris.comparable(uri), List.of())
                    .forEach(workload -> found.put(workload.name(), workload));
        }

        void collectByWildcard(String uri, Map<String, ClientWorkload> found) {
            for (var wildcard : wildcards) {
                if (wildcard.getKey().matches(uri)) {
                    found.put(wildcard.getValue().name(), wildcard.getValue());
                }
            }
        }
    }

    private final Patterns clientIds = new Patterns();
    private final Patterns presetClientIds = new Patterns();
    private final Patterns redirectUris = new Patterns();

    WorkloadIndex(List<ClientWorkload> workloads) {
        for (ClientWorkload workload : workloads) {
            workload.clientIds().forEach(pattern -> clientIds.add(pattern, workload));
            workload.presetClientIds().forEach(pattern -> presetClientIds.add(pattern, workload));
            workload.allRedirectUris().forEach(pattern -> redirectUris.add(pattern, workload));
        }
    }

    Matches of(Caller caller) {
        Map<String, ClientWorkload> matching = namingExactly(caller.clientId());
        Map<String, ClientWorkload> outranked = new TreeMap<>();
        collectByWildcard(caller.clientId(), matching.isEmpty() ? matching : outranked);
        // The redirect URI counts only in the code flow. Anyone can register any URI, so it identifies a client only
        // where the code was really sent there.
        String redirectUri = caller.redirectUri();
        if (redirectUri != null && caller.grantType() == GrantType.AUTHORIZATION_CODE) {
            redirectUris.collectExact(redirectUri, matching);
            redirectUris.collectByWildcard(redirectUri, matching);
        }
        outranked.keySet().removeAll(matching.keySet());
        return new Matches(List.copyOf(matching.values()), List.copyOf(outranked.values()));
    }

    Map<String, ClientWorkload> namingExactly(String clientId) {
        Map<String, ClientWorkload> found = new TreeMap<>();
        clientIds.collectExact(clientId, found);
        presetClientIds.collectExact(clientId, found);
        return found;
    }

    /** One preset's wildcard never covers the ID of another, in use or not: approving ChatGPT must not approve Codex. */
    private void collectByWildcard(String clientId, Map<String, ClientWorkload> found) {
        clientIds.collectByWildcard(clientId, found);
        if (!Preset.isKnownClientId(clientId)) {
            presetClientIds.collectByWildcard(clientId, found);
        }
    }
}
