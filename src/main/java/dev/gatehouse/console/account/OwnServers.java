package dev.gatehouse.console.account;

import com.google.common.collect.ImmutableMap;
import dev.gatehouse.admin.ReachService;
import dev.gatehouse.credentials.ConnectLinks;
import dev.gatehouse.credentials.Connection;
import dev.gatehouse.credentials.Connections;
import dev.gatehouse.gateway.catalog.Pins;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.Snapshot;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.AccessPolicy;
import dev.gatehouse.policy.model.CredentialProvider;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.Preset;
import dev.gatehouse.policy.model.ServerWorkload;
import dev.gatehouse.policy.reach.AnyClient;
import dev.gatehouse.policy.reach.Reach;
import dev.gatehouse.policy.reach.ServerReach;
import dev.gatehouse.policy.reach.ToolReach;
import jakarta.enterprise.context.RequestScoped;
import jakarta.inject.Inject;
import java.time.format.DateTimeFormatter;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.TreeSet;

/** The part of the account page that says which servers and tools the user may use, and how to connect a client and an account. */
@RequestScoped
public class OwnServers {
    private static final int MAX_TOOLS_NAMED = 200;

    @Inject
    ReachService reach;

    @Inject
    PolicyEngine engine;

    @Inject
    Connections connections;

    @Inject
    ConnectLinks links;

    @Inject
    Pins pins;

    @Inject
    Settings settings;

    /** Adds "servers" and "clients" to the model of account.html. */
    void addTo(Map<String, Object> model, User user, DateTimeFormatter time) {
        Snapshot snapshot = engine.snapshot();
        ReachService.Review review = reach.startReview();
        Reach own = review.reviewer().of(user);
        List<Connection> connected = connections.standing(user, snapshot);
        // A server that they may no longer use stays while they have an account there to disconnect.
        Map<String, ServerReach> servers = new TreeMap<>();
        own.servers().forEach(server -> servers.put(server.server(), server));
        connected.forEach(connection -> servers.computeIfAbsent(connection.server(), own::to));
        servers.remove(ServerWorkload.ADMIN_API);
        model.put(
                "servers",
                servers.values().stream()
                        .map(server -> rowOf(
                                server, toolsToShow(review, server, user), accountsAt(server, user, connected, time)))
                        .toList());
        model.put("endpoint", endpoint());
        model.put(
                "clients",
                Preset.all().stream()
                        .filter(preset -> AnyClient.ofPreset(snapshot, preset).anyMatch(own::opensGateway))
                        .map(preset -> Map.of(
                                "name",
                                preset.displayName(),
                                "steps",
                                preset.setup().replace("{url}", endpoint())))
                        .toList());
    }

    /** Tells apart a user's accounts at a server whose policies have several personal Credential Providers. */
    static String accountName(String server, String provider) {
        return server + " (" + provider + ")";
    }

    /** A server that knows who is calling may show each user other tools, which are not for others to read. */
    private Collection<String> toolsToShow(ReachService.Review review, ServerReach server, User user) {
        return server.looksTheSameForAll()
                ? review.toolsOf(server.server())
                : new TreeSet<>(pins.toolsShownTo(server.server(), user));
    }

    private String endpoint() {
        return settings.baseUrl() + "/mcp";
    }

    private Map<String, Object> rowOf(
            ServerReach server, Collection<String> known, List<Map<String, String>> accounts) {
        List<Map<String, Object>> tools = new ArrayList<>();
        for (String name : known) {
            ToolReach tool = server.of(name);
            if (tool.effect() != ToolReach.Effect.DENY) {
                tools.add(Map.of("name", Text.visible(name), "asks", tool.effect() == ToolReach.Effect.ASK));
            }
        }
        String otherwise = server.isThroughGateway()
                ? known.isEmpty() ? "Your client will show its tools." : "None of its tools is open to you."
                : server.isOpen()
                        ? "Your client calls it directly, not through the gateway."
                        : "It is not open to you any more.";
        return Map.of(
                "name",
                server.server(),
                "note",
                (tools.isEmpty() ? otherwise : "")
                        + (server.caveats().isEmpty() ? "" : " Only at some times or places."),
                "count",
                tools.isEmpty() ? "" : tools.size() == 1 ? "1 tool" : tools.size() + " tools",
                "tools",
                tools.stream().limit(MAX_TOOLS_NAMED).toList(),
                "isCut",
                tools.size() > MAX_TOOLS_NAMED,
                "accounts",
                accounts);
    }

    /** Those that the user has connected, and those that a policy would use. */
    private List<Map<String, String>> accountsAt(
            ServerReach server, User user, List<Connection> connected, DateTimeFormatter time) {
        String name = server.server();
        Map<String, Map<String, String>> byProvider = new TreeMap<>();
        for (AccessPolicy policy : server.policies()) {
            Optional.ofNullable(policy.credentialProvider())
                    .filter(provider -> engine.snapshot()
                            .enabled(Kind.CREDENTIAL_PROVIDER, provider, CredentialProvider.Personal.class)
                            .isPresent())
                    .ifPresent(provider -> byProvider.put(
                            provider, Map.of("connectUrl", links.link(user, name, provider, List.of()))));
        }
        connected.stream()
                .filter(connection -> connection.server().equals(name))
                .forEach(connection -> byProvider.put(
                        connection.provider(), Map.of("connectedAt", time.format(connection.connectedAt()))));
        return byProvider.entrySet().stream()
                .<Map<String, String>>map(account -> ImmutableMap.<String, String>builder()
                        .putAll(account.getValue())
                        .put("account", byProvider.size() == 1 ? name : accountName(name, account.getKey()))
                        .buildOrThrow())
                .toList();
    }
}
