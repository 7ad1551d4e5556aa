package dev.gatehouse.policy.reach;

import dev.gatehouse.policy.AccessRequest;
import dev.gatehouse.policy.Caller;
import dev.gatehouse.policy.ConsentLimits;
import dev.gatehouse.policy.Decision;
import dev.gatehouse.policy.ServerAccess;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.AccessPolicy;
import dev.gatehouse.policy.model.GrantType;
import dev.gatehouse.policy.model.IdentityProvider;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.ServerWorkload;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What one user, or one client without a user, can reach. It gives the most that they could get with any of their clients and at any
 * time and place, because an access review must never show less than there is. {@link Reviewer} makes it.
 */
public final class Reach {
    /** An admission to the gateway, and what must also be true for it. */
    record FirstHop(Decision.Allowed decision, List<String> caveats) {}

    private final Map<Caller, Optional<FirstHop>> firstHops = new HashMap<>();
    private final Reviewer reviewer;
    private final ClientSorts clients;
    private final @Nullable User user;
    private final Function<Caller, Optional<FirstHop>> borrowedFirstHop;

    Reach(
            Reviewer reviewer,
            ClientSorts clients,
            @Nullable User user,
            Function<Caller, Optional<FirstHop>> borrowedFirstHop) {
        this.reviewer = reviewer;
        this.clients = clients;
        this.user = user;
        this.borrowedFirstHop = borrowedFirstHop;
    }

    /** The servers that are open, in order of name. */
    public List<ServerReach> servers() {
        return reviewer.snapshot().enabled(Kind.SERVER_WORKLOAD, ServerWorkload.class).stream()
                .filter(server -> !server.name().equals(ServerWorkload.GATEWAY))
                .map(server -> to(server.name()))
                .filter(ServerReach::isOpen)
                .toList();
    }

    public ServerReach to(String server) {
        List<ServerReach.Way> ways = usable(clients.at(server, true))
                .flatMap(alike -> waysOf(alike, server).stream())
                .toList();
        List<String> direct = usable(clients.at(server, false))
                .flatMap(alike -> reviewer.admission(request(alike.get(0), server), condition -> true).stream())
                .flatMap(allowed -> allowed.allowing().stream())
                .map(AccessPolicy::name)
                .distinct()
                .sorted()
                .toList();
        return new ServerReach(reviewer.snapshot(), server, ways, direct, reviewer.pins());
    }

    /** True if the client could get a token for the gateway. */
    public boolean opensGateway(AnyClient client) {
        return firstHopOf(client.caller()).isPresent();
    }

    /** Only an OIDC provider or a workload's issuer gives the assertion that the JWT-bearer grant takes. */
    private Stream<List<Caller>> usable(Collection<List<Caller>> sorts) {
        boolean hasAssertions = user != null
                && reviewer.snapshot()
                        .enabled(Kind.IDENTITY_PROVIDER, user.idp(), IdentityProvider.class)
                        .filter(provider -> !(provider instanceof IdentityProvider.Saml))
                        .isPresent();
        return sorts.stream().filter(alike -> hasAssertions || alike.get(0).grantType() != GrantType.JWT_BEARER);
    }

    /** One for the times when no Access Condition holds, and one for each policy's conditions. */
    private List<ServerReach.Way> waysOf(List<Caller> alike, String server) {
        AccessRequest request = request(alike.get(0), server).secondHopTo(server);
        Decision.Allowed atMost = reviewer.admission(request, condition -> true).orElse(null);
        FirstHop first = atMost == null ? null : firstHopFor(alike, atMost).orElse(null);
        if (atMost == null || first == null) {
            return List.of();
        }
        Decision.Allowed gateway = first.decision();
        Set<List<String>> situations = new LinkedHashSet<>(List.of(List.of()));
        atMost.allowing().forEach(policy -> situations.add(policy.accessConditions()));
        List<String> forToken = gateway.allowing().stream()
                .map(AccessPolicy::accessConditions)
                .min(Comparator.comparingInt(List::size))
                .orElseThrow();
        List<ServerReach.Way> ways = new ArrayList<>();
        for (List<String> holding : situations) {
            Stream<String> conditions = Stream.concat(forToken.stream(), holding.stream())
                    .distinct()
                    .map(name -> "when " + name + " holds");
            List<String> caveats =
                    Stream.concat(first.caveats().stream(), conditions).toList();
            reviewer.admission(request, holding::contains)
                    .ifPresent(allowed -> ways.add(new ServerReach.Way(
                            new ServerAccess(gateway, allowed, gateway.scopes(), ConsentLimits.NONE), caveats)));
        }
        return ways;
    }

    /** A second hop that names no Trust Provider is for whoever passes the first, so nothing is borrowed for it. */
    private Optional<FirstHop> firstHopFor(List<Caller> alike, Decision.Allowed secondHop) {
        boolean namesThem = secondHop.allowing().stream()
                .anyMatch(policy -> !policy.trustProviders().isEmpty());
        return alike.stream()
                .flatMap(caller -> firstHopOf(caller).stream())
                .findFirst()
                .or(() -> alike.stream()
                        .filter(caller -> namesThem)
                        .flatMap(caller -> borrowedFirstHop.apply(caller).stream())
                        .findFirst());
    }

    private Optional<FirstHop> firstHopOf(Caller caller) {
        return firstHops.computeIfAbsent(
                caller,
                unused -> reviewer.admission(request(caller, ServerWorkload.GATEWAY), condition -> true)
                        .map(allowed -> new FirstHop(allowed, List.of())));
    }

    private AccessRequest request(Caller caller, String server) {
        return reviewer.request(caller.as(user), server);
    }
}
