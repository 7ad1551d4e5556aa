package dev.gatehouse.gateway;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.Results;
import dev.gatehouse.gateway.protocol.Revision;
import dev.gatehouse.gateway.upstream.Upstreams;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Outcome;
import dev.gatehouse.platform.json.Json;
import jakarta.inject.Inject;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** Answers initialize and server/discover. On /mcp/server the capabilities are the server's, less what is not relayed. */
@Service
public class Greetings {
    private static final List<String> RELAYED = List.of("tools", "prompts", "resources", "completions", "logging");
    private static final String INSTRUCTIONS =
            "Tools are named server_tool. Call gatehouse_connections to see which servers are reachable or need an account connected.";

    private final SecondHop secondHop;
    private final Upstreams upstreams;

    @Inject
    public Greetings(SecondHop secondHop, Upstreams upstreams) {
        this.secondHop = secondHop;
        this.upstreams = upstreams;
    }

    CompletableFuture<ObjectNode> greet(Call call) {
        String server = call.visit().server();
        if (server == null) {
            return CompletableFuture.completedFuture(greeting(call, null, INSTRUCTIONS));
        }
        // A server that is down or not yet connected must not keep the client from starting.
        return Outcome.of(upstreams.with(
                        call.route(secondHop.require(call, server)),
                        channel -> CompletableFuture.completedFuture(channel.handshake())))
                .thenApply(outcome -> outcome.value()
                        .map(handshake -> greeting(call, handshake.capabilities(), handshake.instructions()))
                        .orElseGet(() -> greeting(call, null, null)));
    }

    private static ObjectNode greeting(Call call, @Nullable JsonNode offered, @Nullable String instructions) {
        boolean modern = call.client().isModern();
        ObjectNode result = Json.object();
        ObjectNode capabilities = result.putObject("capabilities");
        for (String name : RELAYED) {
            if (offered == null || offered.has(name)) {
                ObjectNode capability = capabilities.putObject(name);
                // A legacy client would hear of changes on the GET stream, which Gatehouse does not offer.
                if (modern && RELAYED.indexOf(name) < 3) {
                    capability.put("listChanged", true);
                }
                if (modern
                        && name.equals("resources")
                        && (offered == null
                                || offered.path(name).path("subscribe").asBoolean())) {
                    capability.put("subscribe", true);
                }
            }
        }
        if (offered != null && offered.get("extensions") instanceof ObjectNode extensions) {
            capabilities.set("extensions", extensions.deepCopy().without(Message.PREFIX + "tasks"));
        }
        Optional.ofNullable(instructions).ifPresent(text -> result.put("instructions", text));
        return modern
                ? result.set("supportedVersions", Revision.supported())
                : result.put("protocolVersion", call.client().revision().toString())
                        .set("serverInfo", Results.gatehouseInfo());
    }
}
