package dev.gatehouse.policy.reach;

import dev.gatehouse.policy.Caller;
import dev.gatehouse.policy.Snapshot;
import dev.gatehouse.policy.model.AccessPolicy;
import dev.gatehouse.policy.model.GrantType;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Sorts some clients by the policies that name them. Those of one sort get the same answer, so it is enough to ask about one. */
final class ClientSorts {
    private record Hop(String server, boolean isSecond) {}

    private record Sort(List<String> policies, GrantType grant) {}

    private final Map<Hop, Collection<List<Caller>>> known = new HashMap<>();
    private final Snapshot snapshot;
    private final List<AnyClient> clients;

    ClientSorts(Snapshot snapshot, List<AnyClient> clients) {
        this.snapshot = snapshot;
        this.clients = clients;
    }

    /** It leaves out the clients that no policy for this server names. */
    Collection<List<Caller>> at(String server, boolean secondHop) {
        return known.computeIfAbsent(new Hop(server, secondHop), hop -> {
            Map<Sort, List<Caller>> sorts = new LinkedHashMap<>();
            for (AnyClient client : clients) {
                List<String> policies = snapshot.policies(server, secondHop, client.workloads()).stream()
                        .map(AccessPolicy::name)
                        .toList();
                if (!policies.isEmpty()) {
                    sorts.computeIfAbsent(new Sort(policies, client.caller().grantType()), sort -> new ArrayList<>())
                            .add(client.caller());
                }
            }
            return sorts.values();
        });
    }
}
