package dev.gatehouse.gateway.methods;

import static java.util.concurrent.CompletableFuture.completedFuture;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.call.Call;
import dev.gatehouse.gateway.catalog.Definition;
import dev.gatehouse.gateway.catalog.Pins;
import dev.gatehouse.gateway.guard.Guards;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.Results;
import dev.gatehouse.gateway.protocol.Revision;
import dev.gatehouse.gateway.routing.ServerPolicy;
import dev.gatehouse.gateway.upstream.Route;
import dev.gatehouse.gateway.upstream.Upstreams;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.json.JsonOutline;
import dev.gatehouse.platform.json.RawJson;
import jakarta.inject.Inject;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** Answers initialize and server/discover. On /mcp/server the capabilities are the server's, less what is not relayed. */
@Service
public class Initialize {
    private static final List<String> RELAYED = List.of("tools", "prompts", "resources", "completions", "logging");
    private static final String SHARED_INSTRUCTIONS =
            "Tools are named server_tool. Call gatehouse_connections to see which servers are reachable or need an account connected.";

    /** What the endpoint has to offer. Without a word from a server, that is all that the gateway can relay. */
    private record Description(
            ObjectNode capabilities, @Nullable String instructions) {
        static Description ofEverything(@Nullable String instructions) {
            ObjectNode all = Json.object();
            RELAYED.forEach(all::putObject);
            all.putObject("resources").put("subscribe", true);
            return new Description(all, instructions);
        }
    }

    private final ServerPolicy policy;
    private final Upstreams upstreams;
    private final Pins pins;
    private final Guards guards;

    @Inject
    public Initialize(ServerPolicy policy, Upstreams upstreams, Pins pins, Guards guards) {
        this.policy = policy;
        this.upstreams = upstreams;
        this.pins = pins;
        this.guards = guards;
    }

    /** No listChanged is promised: a legacy client would hear of changes on the GET stream, which Gatehouse does not offer. */
    CompletableFuture<ObjectNode> initialize(Call call) {
        return describe(call)
                .thenApply(description -> resultOf(description)
                        .put("protocolVersion", call.client().revision().toString())
                        .set("serverInfo", Results.gatehouseInfo()));
    }

    CompletableFuture<ObjectNode> discover(Call call) {
        return describe(call).thenApply(description -> {
            ObjectNode result = resultOf(description);
            for (String list : Subscription.LISTS) {
                if (result.path("capabilities").get(list) instanceof ObjectNode capability) {
                    capability.put("listChanged", true);
                }
            }
            if (JsonOutline.open(description.capabilities().path("resources"))
                    .path("subscribe")
                    .asBoolean()) {
                result.withObjectProperty("capabilities")
                        .withObjectProperty("resources")
                        .put("subscribe", true);
            }
            return result.set("supportedVersions", Revision.supported());
        });
    }

    private CompletableFuture<Description> describe(Call call) {
        String server = call.namespace().onlyServer();
        if (server == null) {
            return completedFuture(Description.ofEverything(SHARED_INSTRUCTIONS));
        }
        Route route = policy.routeTo(call, server);
        // A server that is down or not yet connected must not keep the client from starting.
        return upstreams
                .describe(route)
                .thenCompose(given -> reviewed(route, given))
                .exceptionally(failure -> Description.ofEverything(null));
    }

    /** A server's instructions steer the model as a tool's description does, so they are pinned in the same way. */
    private CompletableFuture<Description> reviewed(Route route, ObjectNode given) {
        String instructions = Json.text(given, "instructions");
        List<Definition> shown = instructions == null ? List.of() : List.of(Definition.ofInstructions(instructions));
        return pins.observe(route, Definition.Kind.INSTRUCTIONS, shown).thenApply(recorded -> {
            boolean visible = shown.stream().allMatch(definition -> guards.visible(route, definition));
            return new Description(JsonOutline.open(given.path("capabilities")), visible ? instructions : null);
        });
    }

    private static ObjectNode resultOf(Description description) {
        ObjectNode result = Json.object();
        ObjectNode capabilities = result.putObject("capabilities");
        RELAYED.stream().filter(description.capabilities()::has).forEach(capabilities::putObject);
        JsonNode extensions = description.capabilities().path("extensions");
        if (RawJson.isObject(extensions)) {
            capabilities.set("extensions", JsonOutline.open(extensions).without(Message.PREFIX + "tasks"));
        }
        return description.instructions() == null ? result : result.put("instructions", description.instructions());
    }
}
