package dev.gatehouse.policy.reach;

import dev.gatehouse.policy.AccessRequest;
import dev.gatehouse.policy.Caller;
import dev.gatehouse.policy.ConsentLimits;
import dev.gatehouse.policy.Decision;
import dev.gatehouse.policy.Evaluation;
import dev.gatehouse.policy.Pinned;
import dev.gatehouse.policy.ServerAccess;
import dev.gatehouse.policy.Snapshot;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.AccessPolicy;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.ServerWorkload;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.BiFunction;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What one user, or one client without a user, can reach. It gives the most that they could get with any of their clients and at any
 * time and place, because an access review must never show less than there is. It belongs to one thread.
 */
public final class Reach {
    private final Map<Caller, Optional<Decision.Allowed>> firstHops = new HashMap<>();
    private final Snapshot snapshot;
    private final Instant now;
    private final BiFunction<Decision.Allowed, String, Pinned> pins;
    private final ClientSorts clients;
    private final @Nullable User user;

    /**
     * @param user taken as they are: whether their sign-in still counts is for the caller to check
     * @param pins what pinning knows of a tool, by its name
     */
    public Reach(
            Snapshot snapshot,
            ClientSorts clients,
            @Nullable User user,
            Instant now,
            BiFunction<Decision.Allowed, String, Pinned> pins) {
        this.snapshot = snapshot;
        this.clients = clients;
        this.user = user;
        this.now = now;
        this.pins = pins;
    }

    /** The servers that are open, in order of name. */
    public List<ServerReach> servers() {
        return snapshot.enabled(Kind.SERVER_WORKLOAD, ServerWorkload.class).stream()
                .filter(server -> !server.name().equals(ServerWorkload.GATEWAY))
                .map(server -> to(server.name()))
                .filter(ServerReach::isOpen)
                .toList();
    }

    public ServerReach to(String server) {
        List<ServerReach.Way> ways = new ArrayList<>();
        for (List<Caller> alike : clients.at(server, true)) {
            ways.addAll(waysOf(alike, server));
        }
        Set<String> direct = new TreeSet<>();
        for (List<Caller> alike : clients.at(server, false)) {
            admission(request(alike.get(0), server), condition -> true)
                    .ifPresent(allowed -> allowed.allowing().forEach(policy -> direct.add(policy.name())));
        }
        return new ServerReach(server, ways, List.copyOf(direct), pins);
    }

    /** True if the client could get a token for the gateway. */
    public boolean opensGateway(AnyClient client) {
        return firstHopOf(client.caller()).isPresent();
    }

    /** One for the times when no Access Condition holds, and one for each policy's conditions. */
    private List<ServerReach.Way> waysOf(List<Caller> alike, String server) {
        AccessRequest request = request(alike.get(0), server).secondHopTo(server);
        Decision.Allowed atMost = admission(request, condition -> true).orElse(null);
        Decision.Allowed gateway = atMost == null
                ? null
                : alike.stream()
                        .flatMap(caller -> firstHopOf(caller).stream())
                        .findFirst()
                        .orElse(null);
        if (atMost == null || gateway == null) {
            return List.of();
        }
        Set<List<String>> situations = new LinkedHashSet<>(List.of(List.of()));
        atMost.allowing().forEach(policy -> situations.add(policy.accessConditions()));
        List<String> forToken = gateway.allowing().stream()
                .map(AccessPolicy::accessConditions)
                .min(Comparator.comparingInt(List::size))
                .orElseThrow();
        List<ServerReach.Way> ways = new ArrayList<>();
        for (List<String> holding : situations) {
            List<String> caveats = Stream.concat(forToken.stream(), holding.stream())
                    .distinct()
                    .map(name -> "when " + name + " holds")
                    .toList();
            admission(request, holding::contains)
                    .ifPresent(allowed -> ways.add(new ServerReach.Way(
                            new ServerAccess(gateway, allowed, gateway.scopes(), ConsentLimits.NONE), caveats)));
        }
        return ways;
    }

    private Optional<Decision.Allowed> firstHopOf(Caller caller) {
        return firstHops.computeIfAbsent(
                caller, unused -> admission(request(caller, ServerWorkload.GATEWAY), condition -> true));
    }

    private AccessRequest request(Caller caller, String server) {
        return AccessRequest.firstHop(caller.as(user), server, now).withDpop(true);
    }

    private Optional<Decision.Allowed> admission(AccessRequest request, Predicate<String> conditionHolds) {
        return Evaluation.supposing(snapshot, request, conditionHolds).decide() instanceof Decision.Allowed allowed
                ? Optional.of(allowed)
                : Optional.empty();
    }
}
