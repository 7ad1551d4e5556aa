package dev.gatehouse.gateway.methods;

import static java.util.concurrent.CompletableFuture.completedFuture;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.call.Call;
import dev.gatehouse.gateway.protocol.Methods;
import dev.gatehouse.gateway.routing.ServerPolicy;
import dev.gatehouse.gateway.upstream.Listener;
import dev.gatehouse.gateway.upstream.Route;
import dev.gatehouse.gateway.upstream.UpstreamRequest;
import dev.gatehouse.gateway.upstream.Upstreams;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.json.Json;
import jakarta.inject.Inject;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;

/**
 * Answers logging/setLevel. The endpoint has already stored the level with the client's session, and each server is told before its
 * next call. On a server's own endpoint that server is told at once.
 */
@Service
public class LogLevels {
    private final ServerPolicy policy;
    private final Upstreams upstreams;

    @Inject
    public LogLevels(ServerPolicy policy, Upstreams upstreams) {
        this.policy = policy;
        this.upstreams = upstreams;
    }

    /** A server that is down or not yet connected gets the level later, so its failure is none of the client's. */
    CompletableFuture<ObjectNode> set(Call call) {
        String server = call.namespace().onlyServer();
        Optional<Route> route =
                server == null ? Optional.empty() : policy.tryRouteTo(call.request(), call.client(), server);
        if (route.isEmpty()) {
            return completedFuture(Json.object());
        }
        ObjectNode params = Json.object().put("level", call.client().logLevel());
        return upstreams
                .call(route.get(), UpstreamRequest.of(Methods.SET_LOG_LEVEL, params), new Listener.Unattended())
                .handle((result, failure) -> Json.object());
    }
}
