package dev.gatehouse.policy.reach;

import dev.gatehouse.policy.Caller;
import dev.gatehouse.policy.Snapshot;
import dev.gatehouse.policy.model.Client;
import dev.gatehouse.policy.model.ClientWorkload;
import dev.gatehouse.policy.model.Entry;
import dev.gatehouse.policy.model.GrantType;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.Preset;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** A client that stands for all that identify themselves in its way, with the Client Workloads that admit it. The caller has no user. */
public record AnyClient(Caller caller, List<ClientWorkload> workloads) {
    public static final String SELF_REGISTERED = Client.DYNAMIC_PREFIX + "example";

    private static final List<GrantType> USERS_GRANTS =
            List.of(GrantType.AUTHORIZATION_CODE, GrantType.DEVICE_CODE, GrantType.JWT_BEARER);

    public static AnyClient of(Snapshot snapshot, Caller caller) {
        return new AnyClient(caller, snapshot.workloadsOf(caller));
    }

    /** One for each combination of Client Workloads that a user's client can be. */
    public static List<AnyClient> allOf(Snapshot snapshot) {
        Map<List<Object>, AnyClient> byWorkloads = new LinkedHashMap<>();
        for (ClientWorkload workload : snapshot.enabled(Kind.CLIENT_WORKLOAD, ClientWorkload.class)) {
            callersOf(workload, snapshot)
                    .map(caller -> of(snapshot, caller))
                    .filter(client -> !client.workloads.isEmpty())
                    .forEach(client -> byWorkloads.putIfAbsent(
                            List.of(
                                    client.workloads.stream()
                                            .map(ClientWorkload::name)
                                            .toList(),
                                    client.caller.grantType()),
                            client));
        }
        return List.copyOf(byWorkloads.values());
    }

    /** The ways in which a well-known client identifies itself. */
    public static Stream<AnyClient> ofPreset(Snapshot snapshot, Preset preset) {
        return Stream.concat(preset.clientIds().stream(), Stream.of(SELF_REGISTERED))
                .flatMap(id -> preset.redirectUris().stream()
                        .map(uri -> new Caller(example(id), example(uri), GrantType.AUTHORIZATION_CODE, null)))
                .map(caller -> of(snapshot, caller));
    }

    /** A text that the pattern matches. */
    public static String example(Object pattern) {
        return pattern.toString().replace("*", "example");
    }

    private static Stream<Caller> callersOf(ClientWorkload workload, Snapshot snapshot) {
        Stream<Caller> byRedirect = workload.allRedirectUris().stream()
                .map(uri -> new Caller(SELF_REGISTERED, example(uri), GrantType.AUTHORIZATION_CODE, null));
        Stream<Caller> byId = workload.allClientIds().stream()
                .map(AnyClient::example)
                .filter(id ->
                        snapshot.entry(Kind.CLIENT, id).map(Entry::enabled).orElse(true))
                .flatMap(id -> USERS_GRANTS.stream()
                        .filter(workload::allows)
                        .filter(grant -> snapshot.enabled(Kind.CLIENT, id, Client.class)
                                .map(client -> client.grantTypes().contains(grant))
                                .orElse(true))
                        .limit(1)
                        .map(grant -> new Caller(id, null, grant, null)));
        return Stream.concat(byRedirect, byId);
    }
}
