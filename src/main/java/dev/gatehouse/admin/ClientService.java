package dev.gatehouse.admin;

import dev.gatehouse.config.Item;
import dev.gatehouse.config.Problems;
import dev.gatehouse.oauth.clients.OAuthClient;
import dev.gatehouse.oauth.clients.RegisteredClients;
import dev.gatehouse.platform.Service;
import dev.gatehouse.policy.Caller;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.Snapshot;
import dev.gatehouse.policy.model.AccessPolicy;
import dev.gatehouse.policy.model.Client;
import dev.gatehouse.policy.model.ClientWorkload;
import dev.gatehouse.policy.model.Entry;
import dev.gatehouse.policy.model.GrantType;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.tokens.Grant;
import dev.gatehouse.tokens.Grants;
import jakarta.inject.Inject;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;

/** What Gatehouse knows of one client, of any origin, and blocking it. It fetches no metadata document. */
@Service
public class ClientService {
    /**
     * One client as its page shows it.
     *
     * @param origin in words
     * @param workloads the Client Workloads that admit it in any of its ways of asking
     * @param policies the enabled ones that name those
     */
    public record Profile(
            String id,
            String name,
            String origin,
            List<String> redirectUris,
            List<String> workloads,
            List<AccessPolicy> policies,
            boolean actsForItself,
            boolean isEntry,
            boolean isDisabled) {
        public boolean isSelfRegistered() {
            return id.startsWith(Client.DYNAMIC_PREFIX);
        }
    }

    private final PolicyEngine engine;
    private final RegisteredClients registered;
    private final Grants grants;
    private final ConfigService config;
    private final AccessService access;

    @Inject
    public ClientService(
            PolicyEngine engine,
            RegisteredClients registered,
            Grants grants,
            ConfigService config,
            AccessService access) {
        this.engine = engine;
        this.registered = registered;
        this.grants = grants;
        this.config = config;
        this.access = access;
    }

    public Profile profileOf(String id) {
        Snapshot snapshot = engine.snapshot();
        Optional<Entry> entry = snapshot.entry(Kind.CLIENT, id);
        Optional<OAuthClient> client =
                entry.map(found -> OAuthClient.of((Client) found.spec())).or(() -> registered.find(id));
        List<Grant> held =
                grants.live(null, id, null, 20).stream().map(Grants.Live::grant).toList();
        List<GrantType> grantTypes = client.map(OAuthClient::grantTypes).orElse(List.of(GrantType.AUTHORIZATION_CODE));
        List<String> redirectUris = client.map(OAuthClient::redirectUris)
                .orElseGet(() -> held.stream()
                        .map(grant -> grant.caller().redirectUri())
                        .filter(Objects::nonNull)
                        .distinct()
                        .toList());
        List<ClientWorkload> workloads = Stream.concat(
                        redirectUris.stream().map(uri -> new Caller(id, uri, GrantType.AUTHORIZATION_CODE, null)),
                        grantTypes.stream()
                                .filter(grant -> grant != GrantType.REFRESH_TOKEN)
                                .map(grant -> new Caller(id, null, grant, null)))
                .flatMap(caller -> snapshot.workloadsOf(caller).stream())
                .distinct()
                .toList();
        return new Profile(
                id,
                client.map(OAuthClient::name)
                        .or(() -> held.stream().map(Grant::clientName).findFirst())
                        .orElse(id),
                originOf(id, entry.isPresent(), client.isPresent()),
                redirectUris,
                workloads.stream().map(ClientWorkload::name).toList(),
                snapshot.enabled(Kind.ACCESS_POLICY, AccessPolicy.class).stream()
                        .filter(policy -> workloads.stream().anyMatch(workload -> policy.covers(workload.name())))
                        .sorted(Comparator.comparing(AccessPolicy::isSecondHop).thenComparing(AccessPolicy::server))
                        .toList(),
                grantTypes.contains(GrantType.CLIENT_CREDENTIALS),
                entry.isPresent(),
                entry.isPresent() && !entry.get().enabled());
    }

    /** Disables a pre-registered client and ends what it holds. Returns the number of its grants. */
    public int block(Admin admin, String id) {
        admin.writer();
        Item entry = config.get(Kind.CLIENT, id);
        config.apply(
                admin,
                ConfigService.updating(
                        entry.with(entry.document().deepCopy().put("enabled", false)),
                        entry.revision(),
                        new Problems()));
        return access.revokeClient(admin, id);
    }

    private static String originOf(String id, boolean isEntry, boolean isStored) {
        if (isEntry) {
            return "An admin registered it.";
        }
        if (isStored) {
            return "It registered itself, under a name of its own choosing.";
        }
        return id.contains("://")
                ? "Its ID is the URL of its metadata document."
                : "It is not registered, or not any more.";
    }
}
