package dev.gatehouse.gateway.methods;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import com.google.common.collect.Comparators;
import dev.gatehouse.gateway.call.Call;
import dev.gatehouse.gateway.catalog.Definition;
import dev.gatehouse.gateway.catalog.FanOut;
import dev.gatehouse.gateway.catalog.Pins;
import dev.gatehouse.gateway.guard.Guards;
import dev.gatehouse.gateway.protocol.Results;
import dev.gatehouse.gateway.protocol.Revision;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.gateway.routing.ServerPolicy;
import dev.gatehouse.gateway.upstream.Route;
import dev.gatehouse.gateway.upstream.Upstreams;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.async.Outcome;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.json.JsonOutline;
import jakarta.inject.Inject;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** Answers initialize and server/discover with what the endpoint's servers say of themselves. */
@Service
public class Initialize {
    /** A client shows nothing until it has this answer, so on the shared endpoint a slow server goes without its instructions. */
    private static final Duration WAIT_ON_SHARED_ENDPOINT = Duration.ofSeconds(2);

    private record Description(
            String server,
            ObjectNode capabilities,
            @Nullable String instructions) {}

    private final ServerPolicy policy;
    private final Upstreams upstreams;
    private final FanOut fanOut;
    private final Pins pins;
    private final Guards guards;
    private final Workers workers;

    @Inject
    public Initialize(
            ServerPolicy policy, Upstreams upstreams, FanOut fanOut, Pins pins, Guards guards, Workers workers) {
        this.policy = policy;
        this.upstreams = upstreams;
        this.fanOut = fanOut;
        this.pins = pins;
        this.guards = guards;
        this.workers = workers;
    }

    CompletableFuture<ObjectNode> initialize(Call call) {
        return describe(call)
                .thenApply(result -> result.put(
                                "protocolVersion", call.client().revision().toString())
                        .set("serverInfo", Results.gatehouseInfo()));
    }

    CompletableFuture<ObjectNode> discover(Call call) {
        return describe(call).thenApply(result -> result.set("supportedVersions", Revision.supported()));
    }

    /** A server that is down or not yet connected must not keep the client from starting. */
    private CompletableFuture<ObjectNode> describe(Call call) {
        String server = call.namespace().onlyServer();
        if (server == null) {
            return describeAll(call);
        }
        return descriptionOf(policy.routeTo(call, server))
                .exceptionally(failure -> new Description(server, Capabilities.ofAnyServer(), null))
                .thenApply(found -> resultOf(call, List.of(found.capabilities()), found.instructions()));
    }

    private CompletableFuture<ObjectNode> describeAll(Call call) {
        List<CompletableFuture<Outcome<Description>>> asked = policy.reachable(call).stream()
                .map(route -> Outcome.of(workers.within(
                        Comparators.min(fanOut.waitFor(route), WAIT_ON_SHARED_ENDPOINT),
                        descriptionOf(route),
                        RpcError::cancelled)))
                .toList();
        return Futures.all(asked).thenApply(outcomes -> {
            List<ObjectNode> capabilities = new ArrayList<>(List.of(Capabilities.ofAnyServer()));
            Map<String, String> instructions = new LinkedHashMap<>();
            for (Outcome<Description> outcome : outcomes) {
                outcome.value().ifPresent(found -> {
                    capabilities.add(found.capabilities());
                    Optional.ofNullable(found.instructions()).ifPresent(text -> instructions.put(found.server(), text));
                });
            }
            return resultOf(
                    call, capabilities, SharedInstructions.of(call.namespace().toolset(), instructions));
        });
    }

    private CompletableFuture<Description> descriptionOf(Route route) {
        return upstreams.describe(route).thenCompose(given -> reviewed(route, given));
    }

    /** A server's instructions steer the model as a tool's description does, so they are pinned in the same way. */
    private CompletableFuture<Description> reviewed(Route route, ObjectNode given) {
        String instructions = Json.text(given, "instructions");
        List<Definition> shown = instructions == null ? List.of() : List.of(Definition.ofInstructions(instructions));
        return pins.observe(route, Definition.Kind.INSTRUCTIONS, shown).thenApply(recorded -> {
            boolean visible = shown.stream().allMatch(definition -> guards.visible(route, definition));
            Optional<String> passed = Optional.ofNullable(visible ? instructions : null)
                    .flatMap(text -> guards.shown(route, TextNode.valueOf(text)))
                    .map(JsonNode::asText);
            return new Description(
                    route.serverName(), JsonOutline.open(given.path("capabilities")), passed.orElse(null));
        });
    }

    private static ObjectNode resultOf(Call call, List<ObjectNode> ofServers, @Nullable String instructions) {
        ObjectNode result = Json.object()
                .set(
                        "capabilities",
                        Capabilities.advertised(ofServers, call.client().revision()));
        return instructions == null ? result : result.put("instructions", instructions);
    }
}
