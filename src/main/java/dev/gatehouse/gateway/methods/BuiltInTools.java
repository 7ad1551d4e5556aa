package dev.gatehouse.gateway.methods;

import static java.util.concurrent.CompletableFuture.completedFuture;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.call.Call;
import dev.gatehouse.gateway.catalog.FanOut;
import dev.gatehouse.gateway.catalog.ListKind;
import dev.gatehouse.gateway.interaction.AccountLinks;
import dev.gatehouse.gateway.naming.Namespace;
import dev.gatehouse.gateway.protocol.Results;
import dev.gatehouse.gateway.routing.Reference;
import dev.gatehouse.gateway.routing.ServerPolicy;
import dev.gatehouse.gateway.upstream.Route;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.json.RawJson;
import dev.gatehouse.policy.Caller;
import dev.gatehouse.policy.Decision;
import dev.gatehouse.policy.model.AccessPolicy;
import dev.gatehouse.policy.model.CredentialProvider;
import dev.gatehouse.policy.model.ServerWorkload;
import jakarta.inject.Inject;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;

/** The gateway's own tools, which tell a model who it is and why a server's tools are missing. */
@Service
public class BuiltInTools {
    private static final String WHOAMI = ServerWorkload.RESERVED + "_whoami";
    private static final String CONNECTIONS = ServerWorkload.RESERVED + "_connections";
    private static final RawJson WHOAMI_DEFINITION = definition(
            WHOAMI, "Who am I?", "Shows the user and client that Gatehouse sees, and the servers they may use.");
    private static final RawJson CONNECTIONS_DEFINITION = definition(
            CONNECTIONS,
            "Server connections",
            "Shows which servers work, which are down, and which need the user to connect an account, with the link to do so. Use it when expected tools are missing, or a server refuses the user's account.");

    private final ServerPolicy policy;
    private final FanOut fanOut;
    private final AccountLinks accounts;

    @Inject
    public BuiltInTools(ServerPolicy policy, FanOut fanOut, AccountLinks accounts) {
        this.policy = policy;
        this.fanOut = fanOut;
        this.accounts = accounts;
    }

    /** The endpoint of a server or a toolset shows only its own tools, unless its user has yet to connect. */
    static List<RawJson> definitions(Namespace namespace, boolean needsConnection) {
        List<RawJson> definitions = new ArrayList<>();
        if (offers(namespace, WHOAMI)) {
            definitions.add(WHOAMI_DEFINITION);
        }
        if (offers(namespace, CONNECTIONS) || needsConnection) {
            definitions.add(CONNECTIONS_DEFINITION);
        }
        return definitions;
    }

    private static boolean offers(Namespace namespace, String tool) {
        return namespace.isShared() && namespace.offers(AccessPolicy.Feature.TOOL, tool);
    }

    /** Empty if the call is for a server's tool. */
    Optional<CompletableFuture<ObjectNode>> call(Call call) {
        String name = call.params().path("name").asText();

        boolean isWhoami = name.equals(WHOAMI) && offers(call.namespace(), WHOAMI);
        if (!isWhoami
                && !(name.equals(CONNECTIONS) && (offers(call.namespace(), CONNECTIONS) || usesOwnAccount(call)))) {
            return Optional.empty();
        }
        call.record()
                .concerns(
                        AccessPolicy.Feature.TOOL, Reference.of(call.message()).shown());
        CompletableFuture<ObjectNode> report = isWhoami
                ? completedFuture(whoami(call))
                : fanOut.read(policy.reachable(call), ListKind.TOOLS, call.namespace())
                        .thenApply(this::connections);
        return Optional.of(report.thenApply(
                data -> Results.text(data.toPrettyString(), false).set("structuredContent", data)));
    }

    private boolean usesOwnAccount(Call call) {
        return policy.reachable(call).stream()
                .anyMatch(route -> route.decision().credential() instanceof CredentialProvider.Personal);
    }

    private ObjectNode whoami(Call call) {
        Caller caller = call.request().caller();
        Decision.Allowed firstHop = call.request().firstHop();
        ObjectNode who = Json.object().put("subject", caller.subject());
        Optional.ofNullable(caller.user())
                .ifPresent(user -> who.put("user", user.label()).put("identityProvider", user.idp()));
        who.put("client", caller.clientId()).put("policy", firstHop.policy().name());
        who.set("scopes", Json.tree(firstHop.stillGranted(call.request().token().scopes())));
        return who.set(
                "servers",
                Json.tree(policy.reachable(call).stream().map(Route::serverName).toList()));
    }

    private ObjectNode connections(List<FanOut.Part> parts) {
        ObjectNode report = Json.object();
        ArrayNode servers = report.putArray("servers");
        for (FanOut.Part part : parts) {
            ObjectNode server = servers.addObject().put("name", part.server());
            Optional<String> problem = part.problem();
            if (part.isCertainlyNotConnected()) {
                server.put("status", "not connected");
            } else if (problem.isPresent()) {
                server.put("status", "unavailable").put("problem", problem.get());
            } else {
                server.put("status", "ok");
            }
            accounts.urlFor(part)
                    .ifPresent(url -> server.put(problem.isPresent() ? "connectUrl" : "reconnectUrl", url));
            if (!part.notes().isEmpty()) {
                server.set("notes", Json.tree(part.notes()));
            }
        }
        return report;
    }

    private static RawJson definition(String name, String title, String description) {
        ObjectNode tool = Json.object().put("name", name).put("title", title).put("description", description);
        tool.putObject("inputSchema").put("type", "object").putObject("properties");
        tool.putObject("annotations").put("readOnlyHint", true);
        return RawJson.of(tool);
    }
}
