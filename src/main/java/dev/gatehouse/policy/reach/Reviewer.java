package dev.gatehouse.policy.reach;

import dev.gatehouse.policy.AccessRequest;
import dev.gatehouse.policy.Caller;
import dev.gatehouse.policy.Decision;
import dev.gatehouse.policy.Evaluation;
import dev.gatehouse.policy.Pinned;
import dev.gatehouse.policy.Snapshot;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.GrantType;
import dev.gatehouse.policy.model.ServerWorkload;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiFunction;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Many questions about one configuration, which share what they have worked out. It belongs to one thread. */
public final class Reviewer {
    private final Map<List<Object>, Optional<Reach.FirstHop>> firstHopsOfOthers = new HashMap<>();
    private final Snapshot snapshot;
    private final Instant now;
    private final BiFunction<Decision.Allowed, String, Pinned> pins;
    private final ClientSorts clients;
    private @Nullable List<Group> groups;

    /** The pins tell what is known of a tool, by its name. */
    public Reviewer(Snapshot snapshot, Instant now, BiFunction<Decision.Allowed, String, Pinned> pins) {
        this.snapshot = snapshot;
        this.now = now;
        this.pins = pins;
        clients = new ClientSorts(snapshot, AnyClient.allOf(snapshot));
    }

    public List<Group> groups() {
        if (groups == null) {
            groups = Group.allOf(snapshot, now);
        }
        return groups;
    }

    /** Where the gateway asks for one claim and a server for another, no row has both. So a row may borrow another's first hop. */
    public Reach of(Group group) {
        String clientId = group.clientId();
        return clientId != null
                ? ofMachine(clientId)
                : new Reach(this, clients, group.member(), caller -> firstHopOfOther(group.provider(), caller));
    }

    /** With these claims, as if they had just signed in. Someone who is out reaches nothing. */
    public Reach of(User person) {
        User fresh = new User(
                person.idp(), person.subject(), person.claims(), now, null, person.realm(), Long.MAX_VALUE, null);
        User current = snapshot.users().current(fresh).orElse(null);
        return new Reach(
                this,
                current == null ? new ClientSorts(snapshot, List.of()) : clients,
                current,
                caller -> Optional.empty());
    }

    /** What a client reaches for itself, with client_credentials. */
    public Reach ofMachine(String clientId) {
        AnyClient client = AnyClient.of(snapshot, new Caller(clientId, null, GrantType.CLIENT_CREDENTIALS, null));
        return new Reach(this, new ClientSorts(snapshot, List.of(client)), null, caller -> Optional.empty());
    }

    Snapshot snapshot() {
        return snapshot;
    }

    BiFunction<Decision.Allowed, String, Pinned> pins() {
        return pins;
    }

    /** A first hop with a DPoP proof, since any client could bring one. */
    AccessRequest request(Caller caller, String server) {
        return AccessRequest.firstHop(caller, server, now).withDpop(true);
    }

    Optional<Decision.Allowed> admission(AccessRequest request, Predicate<String> conditionHolds) {
        return Evaluation.supposing(snapshot, request, conditionHolds).decide() instanceof Decision.Allowed allowed
                ? Optional.of(allowed)
                : Optional.empty();
    }

    private Optional<Reach.FirstHop> firstHopOfOther(String provider, Caller caller) {
        return firstHopsOfOthers.computeIfAbsent(
                List.of(provider, caller),
                unused -> groups().stream()
                        .filter(other ->
                                other.member() != null && other.provider().equals(provider))
                        .flatMap(other ->
                                admission(request(caller.as(other.member()), ServerWorkload.GATEWAY), condition -> true)
                                        .stream())
                        .findFirst()
                        .map(allowed -> new Reach.FirstHop(
                                allowed,
                                List.of("if a policy such as "
                                        + allowed.policy().name() + " admits them to the gateway"))));
    }
}
