package dev.gatehouse.gateway;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.protocol.Methods;
import dev.gatehouse.gateway.upstream.Access;
import dev.gatehouse.gateway.upstream.Listener;
import dev.gatehouse.gateway.upstream.Upstream;
import dev.gatehouse.gateway.upstream.UpstreamRequest;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.policy.model.ServerWorkload;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;

/** A kind of upstream whose servers live in the test. It is all that a new kind has to be: one class that implements the interface. */
final class FakeUpstream implements Upstream {
    private final Map<String, FakeServer> servers = new ConcurrentHashMap<>();

    FakeServer add(String name) {
        return servers.computeIfAbsent(name, FakeServer::new);
    }

    @Override
    public boolean serves(ServerWorkload server) {
        return servers.containsKey(server.name());
    }

    @Override
    public CompletableFuture<ObjectNode> describe(Access access) {
        return list(access, UpstreamRequest.of("initialize", Json.object()));
    }

    @Override
    public CompletableFuture<ObjectNode> list(Access access, UpstreamRequest request) {
        return call(access, request, new Listener.Unattended());
    }

    @Override
    public CompletableFuture<ObjectNode> call(Access access, UpstreamRequest request, Listener listener) {
        return servers.get(access.server().name()).serve(access, request, listener);
    }

    @Override
    public CompletableFuture<ObjectNode> listen(Access access, ObjectNode filter, Listener listener) {
        return call(access, UpstreamRequest.of(Methods.LISTEN, filter), listener);
    }

    @Override
    public void close(String clientSession, Function<String, Optional<CompletableFuture<Access>>> accessTo) {
        servers.forEach(
                (name, server) -> accessTo.apply(name).ifPresent(access -> server.closedSessions.add(clientSession)));
    }
}
