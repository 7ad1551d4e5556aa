package dev.gatehouse.policy;

import static java.util.Objects.requireNonNull;

import dev.gatehouse.policy.model.AccessPolicy;
import dev.gatehouse.policy.model.BlockedUser;
import dev.gatehouse.policy.model.ClientWorkload;
import dev.gatehouse.policy.model.Entry;
import dev.gatehouse.policy.model.IdentityProvider;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.ServerWorkload;
import dev.gatehouse.policy.model.Spec;
import dev.gatehouse.policy.model.Standing;
import dev.gatehouse.policy.model.Toolset;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Comparator;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;

/**
 * The whole configuration at one moment. It is immutable, and indexed so that a larger configuration does not make a
 * decision slower.
 */
public final class Snapshot {
    private record Route(String server, boolean secondHop, String clientWorkload) {}

    private record Hop(List<String> clientWorkloads, boolean second) {}

    private final Map<Kind, Map<String, Entry>> entries = new EnumMap<>(Kind.class);
    private final Map<Route, List<AccessPolicy>> policiesByRoute = new HashMap<>();
    private final Map<String, List<AccessPolicy>> policiesByServer = new HashMap<>();
    private final Map<String, List<AccessPolicy>> policiesByClient = new HashMap<>();
    // This cache needs no limit: the configuration's workloads can overlap in only so many ways.
    private final Map<Hop, List<String>> serversByClients = new ConcurrentHashMap<>();
    private final long revision;
    private final Users users;
    private final WorkloadIndex workloads;
    private final Resources resources;

    public Snapshot(String baseUrl, Collection<Entry> configured) {
        Arrays.stream(Kind.values()).forEach(kind -> entries.put(kind, new LinkedHashMap<>()));
        configured.stream().sorted(Comparator.comparing(Entry::name)).forEach(this::add);
        all(Kind.ACCESS_POLICY, AccessPolicy.class).forEach(this::index);
        revision = configured.stream()
                .mapToLong(entry -> entry.standing().edited())
                .max()
                .orElse(0);
        users = new Users(
                this,
                all(Kind.IDENTITY_PROVIDER, IdentityProvider.class),
                enabled(Kind.BLOCKED_USER, BlockedUser.class));
        addBuiltIn(
                ServerWorkload.GATEWAY,
                baseUrl + "/mcp",
                Stream.concat(
                                Stream.of(ServerWorkload.GATEWAY_SCOPE),
                                all(Kind.ACCESS_POLICY, AccessPolicy.class).stream()
                                        .flatMap(policy -> policy.requireScopes().stream()))
                        .distinct()
                        .toList());
        addBuiltIn(
                ServerWorkload.ADMIN_API,
                baseUrl + "/api",
                List.of(ServerWorkload.ADMIN_SCOPE, ServerWorkload.AUDITOR_SCOPE));
        workloads = new WorkloadIndex(all(Kind.CLIENT_WORKLOAD, ClientWorkload.class));
        resources = new Resources(
                baseUrl, all(Kind.SERVER_WORKLOAD, ServerWorkload.class), enabled(Kind.TOOLSET, Toolset.class));
    }

    /** The entry of that name, if it is enabled and of that type. */
    public <T extends Spec> Optional<T> enabled(Kind kind, String name, Class<T> type) {
        Entry entry = entriesOf(kind).get(name);
        return entry != null && entry.enabled() && type.isInstance(entry.spec())
                ? Optional.of(type.cast(entry.spec()))
                : Optional.empty();
    }

    public <T extends Spec> List<T> enabled(Kind kind, Class<T> type) {
        return entriesOf(kind).values().stream()
                .filter(Entry::enabled)
                .map(Entry::spec)
                .filter(type::isInstance)
                .map(type::cast)
                .toList();
    }

    public <T extends Spec> List<T> all(Kind kind, Class<T> type) {
        return entriesOf(kind).values().stream()
                .map(Entry::spec)
                .filter(type::isInstance)
                .map(type::cast)
                .toList();
    }

    public Optional<Entry> entry(Kind kind, String name) {
        return Optional.ofNullable(entriesOf(kind).get(name));
    }

    public boolean isEnabled(Kind kind, String name) {
        Entry entry = entriesOf(kind).get(name);
        return entry != null && entry.enabled();
    }

    public Resources resources() {
        return resources;
    }

    public Users users() {
        return users;
    }

    /** The newest revision among the entries. What is issued now notes it, to be compared with a {@link Standing} later. */
    public long revision() {
        return revision;
    }

    public Standing standingOf(Kind kind, String name) {
        Entry entry = entriesOf(kind).get(name);
        return entry == null ? Standing.ALWAYS : entry.standing();
    }

    /** The Client Workloads that can admit the caller. Loopback clients often match several. */
    public List<ClientWorkload> workloadsOf(Caller caller) {
        return clientCheckOf(caller).admitting();
    }

    /** True if a Client Workload has this client ID, and not only a pattern that matches it. */
    public boolean namesExactly(String clientId) {
        return !workloads.namingExactly(clientId).isEmpty();
    }

    ClientCheck clientCheckOf(Caller caller) {
        return new ClientCheck(this, caller, workloads.of(caller));
    }

    /** The policies, enabled or not, that name one of these workloads on this hop to this server, in order of name. */
    public Collection<AccessPolicy> policies(String server, boolean secondHop, List<ClientWorkload> clients) {
        SortedMap<String, AccessPolicy> found = new TreeMap<>();
        for (String client : namesAndAny(clients)) {
            policiesByRoute
                    .getOrDefault(new Route(server, secondHop, client), List.of())
                    .forEach(policy -> found.put(policy.name(), policy));
        }
        return found.values();
    }

    public List<AccessPolicy> policiesFor(String server) {
        return policiesByServer.getOrDefault(server, List.of());
    }

    /** The enabled servers that an enabled policy opens to this caller's client on that hop, in order of name. */
    public List<String> serversFor(Caller caller, boolean secondHop) {
        return serversByClients.computeIfAbsent(
                new Hop(namesAndAny(workloadsOf(caller)), secondHop),
                hop -> hop.clientWorkloads().stream()
                        .flatMap(client -> policiesByClient.getOrDefault(client, List.of()).stream())
                        .filter(policy ->
                                policy.isSecondHop() == secondHop && isEnabled(Kind.ACCESS_POLICY, policy.name()))
                        .map(AccessPolicy::server)
                        .distinct()
                        .filter(server -> isEnabled(Kind.SERVER_WORKLOAD, server))
                        .sorted()
                        .toList());
    }

    private static List<String> namesAndAny(List<ClientWorkload> clients) {
        List<String> names = new ArrayList<>();
        clients.forEach(client -> names.add(client.name()));
        if (!names.isEmpty()) {
            names.add(AccessPolicy.ANY_CLIENT);
        }
        return names;
    }

    private Map<String, Entry> entriesOf(Kind kind) {
        return requireNonNull(entries.get(kind));
    }

    private void add(Entry entry) {
        entriesOf(entry.kind()).put(entry.name(), entry);
    }

    private void addBuiltIn(String name, String url, List<String> scopes) {
        add(new Entry(Kind.SERVER_WORKLOAD, ServerWorkload.builtIn(name, url, scopes), true));
    }

    private void index(AccessPolicy policy) {
        policiesByServer
                .computeIfAbsent(policy.server(), key -> new ArrayList<>())
                .add(policy);
        for (String client : policy.clients()) {
            policiesByRoute
                    .computeIfAbsent(new Route(policy.server(), policy.isSecondHop(), client), key -> new ArrayList<>())
                    .add(policy);
            policiesByClient.computeIfAbsent(client, key -> new ArrayList<>()).add(policy);
        }
    }
}
