package dev.gatehouse.oauth.authorize;

import dev.gatehouse.credentials.Connections;
import dev.gatehouse.oauth.Permission;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.http.Params;
import dev.gatehouse.policy.AccessRequest;
import dev.gatehouse.policy.Audience;
import dev.gatehouse.policy.Caller;
import dev.gatehouse.policy.ConsentLimits;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.Snapshot;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.AccessPolicy;
import dev.gatehouse.policy.model.CredentialProvider;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.ServerWorkload;
import jakarta.inject.Inject;
import java.time.Clock;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** The part of the consent page, and of the account page, where a user narrows what a client may do through the gateway. */
@Service
public class GatewayChoices {
    /** In the address of the form. A browser sends nothing for an unticked box, and neither does a script that knows none. */
    private static final String MARKER = "choices";

    /** The account is "connected" or "not connected" where the server is reached with one of the user's own. */
    public record Server(String name, String account) {}

    private final PolicyEngine engine;
    private final Connections connections;
    private final Clock clock;

    @Inject
    public GatewayChoices(PolicyEngine engine, Connections connections, Clock clock) {
        this.engine = engine;
        this.connections = connections;
        this.clock = clock;
    }

    /** Only a user's grant for the gateway can be narrowed. */
    static boolean areOffered(Permission permission) {
        return permission.caller().user() != null && permission.servers().contains(ServerWorkload.GATEWAY);
    }

    void addTo(Map<String, Object> consentPage, Permission permission, ConsentLimits present) {
        if (areOffered(permission)) {
            consentPage.put("choices", model(serversOf(permission.caller(), permission.audiences()), present));
        }
    }

    /** The servers that these audiences open to the caller, now or at another time and place. */
    public List<Server> serversOf(Caller caller, List<Audience> audiences) {
        User user = caller.user();
        if (user == null) {
            return List.of();
        }
        Snapshot snapshot = engine.snapshot();
        Set<String> connected = new HashSet<>();
        connections.standing(user, snapshot).forEach(connection -> connected.add(connection.server()));
        List<Server> servers = new ArrayList<>();
        for (String name : snapshot.serversFor(caller, true)) {
            List<AccessPolicy> policies = engine.policiesThatMayAdmit(
                    AccessRequest.firstHop(caller, name, clock.instant()).secondHopTo(name));
            if (!policies.isEmpty()
                    && audiences.stream()
                            .anyMatch(audience -> snapshot.resources().reaches(audience, name))) {
                boolean personal = policies.stream().anyMatch(policy -> usesOwnAccount(policy, snapshot));
                servers.add(
                        new Server(name, !personal ? "" : connected.contains(name) ? "connected" : "not connected"));
            }
        }
        return servers;
    }

    private static boolean usesOwnAccount(AccessPolicy policy, Snapshot snapshot) {
        String provider = policy.credentialProvider();
        return provider != null
                && snapshot.enabled(Kind.CREDENTIAL_PROVIDER, provider, CredentialProvider.Personal.class)
                        .isPresent();
    }

    /** For the template choices.html. */
    public static Map<String, Object> model(List<Server> servers, ConsentLimits present) {
        return Map.of(
                "readOnly",
                present.readOnly(),
                "hasServers",
                !servers.isEmpty(),
                "keepsList",
                isCompleteList(present, servers.stream().map(Server::name).toList()),
                "gatewayServers",
                servers.stream()
                        .map(server -> Map.of(
                                "name", server.name(),
                                "ticked", present.opens(server.name()),
                                "connected", server.account().equals("connected"),
                                "notConnected", server.account().equals("not connected")))
                        .toList());
    }

    /** Reads the boxes. A form that has none of them leaves the limits as they were. */
    public static ConsentLimits chosenIn(Params form, Params query, ConsentLimits before) {
        List<String> listed = form.all("listed");
        List<String> ticked =
                form.all("server").stream().distinct().filter(listed::contains).toList();
        boolean readOnly = form.get("readOnly") != null;
        if (query.get(MARKER) == null && ticked.isEmpty() && !readOnly) {
            return before;
        }
        if (listed.isEmpty()) {
            return new ConsentLimits(before.servers(), readOnly);
        }
        // A server that the user once unticked may be missing from the page. So only ticking the last box opens all
        // servers again.
        boolean opensAll = ticked.containsAll(listed) && !isCompleteList(before, listed);
        return new ConsentLimits(opensAll ? null : ticked, readOnly);
    }

    /** True if the user has limited the servers, and yet each box on the page starts ticked. */
    private static boolean isCompleteList(ConsentLimits limits, List<String> listed) {
        return limits.servers() != null && listed.stream().allMatch(limits::opens);
    }
}
