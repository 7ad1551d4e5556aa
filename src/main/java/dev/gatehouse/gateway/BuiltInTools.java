package dev.gatehouse.gateway;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.util.RawValue;
import dev.gatehouse.gateway.catalog.Catalog;
import dev.gatehouse.gateway.catalog.Listing;
import dev.gatehouse.gateway.protocol.Results;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.policy.model.CredentialProvider;
import dev.gatehouse.policy.model.ServerWorkload;
import jakarta.inject.Inject;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;

/** The gateway's own tools. */
@Service
public class BuiltInTools {
    private static final String WHOAMI = ServerWorkload.RESERVED + "_whoami";
    private static final String CONNECTIONS = ServerWorkload.RESERVED + "_connections";
    private static final RawValue WHOAMI_DEFINITION = definition(
            WHOAMI, "Who am I?", "Shows the user and client that Gatehouse sees, and the servers they may use.");
    private static final RawValue CONNECTIONS_DEFINITION = definition(
            CONNECTIONS,
            "Server connections",
            "Shows which servers work, which are down, and which need the user to connect an account, with the link to do so. Use it when expected tools are missing.");

    private final SecondHop secondHop;
    private final FanOut fanOut;
    private final Links links;

    @Inject
    public BuiltInTools(SecondHop secondHop, FanOut fanOut, Links links) {
        this.secondHop = secondHop;
        this.fanOut = fanOut;
        this.links = links;
    }

    /** One server's endpoint shows only that server's tools, unless its user has yet to connect. */
    static List<RawValue> definitions(boolean shared, boolean needsConnection) {
        if (shared) {
            return List.of(WHOAMI_DEFINITION, CONNECTIONS_DEFINITION);
        }
        return needsConnection ? List.of(CONNECTIONS_DEFINITION) : List.of();
    }

    Optional<CompletableFuture<ObjectNode>> call(Call call, String name) {
        if (name.equals(WHOAMI) && call.visit().isShared()) {
            return Optional.of(CompletableFuture.completedFuture(result(whoami(call.visit()))));
        }
        boolean offered = name.equals(CONNECTIONS)
                && (call.visit().isShared()
                        || secondHop.reachable(call.visit()).stream()
                                .anyMatch(allowed -> allowed.credential() instanceof CredentialProvider.Personal));
        return offered
                ? Optional.of(fanOut.read(call, Listing.TOOLS).thenApply(parts -> result(connections(parts))))
                : Optional.empty();
    }

    private ObjectNode whoami(Visit visit) {
        ObjectNode who = Json.object().put("subject", visit.caller().subject());
        Optional.ofNullable(visit.caller().user())
                .ifPresent(user -> who.put("user", user.label()).put("identityProvider", user.idp()));
        who.put("client", visit.caller().clientId())
                .put("policy", visit.admission().decision().policy().name())
                .set("scopes", Json.tree(visit.scopes()));
        return who.set(
                "servers",
                Json.tree(secondHop.reachable(visit).stream()
                        .map(allowed -> allowed.server().name())
                        .toList()));
    }

    private ObjectNode connections(List<FanOut.Part> parts) {
        ObjectNode report = Json.object();
        ArrayNode servers = report.putArray("servers");
        for (FanOut.Part part : parts) {
            ObjectNode server = servers.addObject().put("name", part.server());
            if (part.needsConnection()) {
                server.put("status", "not connected").put("connectUrl", links.connectUrl(part.route()));
            } else {
                server.put("status", part.problem().isPresent() ? "unavailable" : "ok");
                part.problem().ifPresent(problem -> server.put("problem", problem));
                part.catalog()
                        .value()
                        .map(Catalog::notes)
                        .filter(notes -> !notes.isEmpty())
                        .ifPresent(notes -> server.set("notes", Json.tree(notes)));
            }
        }
        return report;
    }

    private static ObjectNode result(ObjectNode data) {
        return Results.text(data.toPrettyString(), false).set("structuredContent", data);
    }

    private static RawValue definition(String name, String title, String description) {
        return new RawValue(Json.write(Json.object()
                .put("name", name)
                .put("title", title)
                .put("description", description)
                .putPOJO("inputSchema", Map.of("type", "object", "properties", Map.of()))
                .putPOJO("annotations", Map.of("readOnlyHint", true))));
    }
}
