package dev.gatehouse.gateway.upstream;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.Results;
import dev.gatehouse.gateway.protocol.Revision;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.gateway.upstream.UpstreamFailure.Fault;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.async.Outcome;
import dev.gatehouse.platform.json.Json;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Finds out which era a server speaks, and opens it. The client's own era is tried first, because then nothing needs translating. */
final class Negotiation {
    private final Function<Revision, Channel> probe;
    private final Route route;

    Negotiation(Function<Revision, Channel> probe, Route route) {
        this.probe = probe;
        this.route = route;
    }

    /** With an era remembered from before, the other is tried only if that one is refused. */
    CompletableFuture<Handshake> open(@Nullable Boolean wasModern) {
        return tryEras(wasModern).exceptionally(failure -> {
            // Passed on as it is, it would read as the answer to the client's own request.
            throw Futures.cause(failure) instanceof RpcError error
                    ? new UpstreamFailure(Fault.REFUSED, "it refused the handshake with JSON-RPC error " + error.code())
                    : Futures.cause(failure);
        });
    }

    private CompletableFuture<Handshake> tryEras(@Nullable Boolean wasModern) {
        if (requireNonNullElse(wasModern, route.client().isModern())) {
            return discover()
                    .exceptionallyCompose(
                            failure -> mayBeOtherEra(failure) ? initialize() : CompletableFuture.failedFuture(failure));
        }
        return Outcome.of(initialize()).thenCompose(legacy -> {
            // Without a session a legacy server cannot ask the client anything, which its modern side can.
            boolean settled = legacy.value()
                    .map(handshake -> handshake.session() != null || wasModern != null)
                    .orElseGet(() -> !mayBeOtherEra(legacy.failure().orElseThrow()));
            return settled
                    ? CompletableFuture.completedFuture(legacy.orThrow())
                    : discover().exceptionally(failure -> legacy.orThrow());
        });
    }

    private static boolean mayBeOtherEra(Throwable failure) {
        return Stream.of(Fault.UNREACHABLE, Fault.TIMEOUT, Fault.UNAUTHORIZED)
                .noneMatch(fault -> UpstreamFailure.is(failure, fault));
    }

    private CompletableFuture<Handshake> discover() {
        return probe.apply(Revision.MODERN)
                .request("server/discover", Json.object())
                .thenApply(result -> {
                    if (!Json.strings(result.path("supportedVersions")).contains(Revision.MODERN.toString())) {
                        throw noCommonRevision();
                    }
                    return new Handshake(
                            Revision.MODERN, result.path("capabilities"), Json.text(result, "instructions"), null);
                });
    }

    private CompletableFuture<Handshake> initialize() {
        Revision offered = route.client().isModern()
                ? Revision.NEWEST_LEGACY
                : route.client().revision();
        ObjectNode params = Json.object().put("protocolVersion", offered.toString());
        params.set("capabilities", route.client().capabilities());
        params.set("clientInfo", Results.gatehouseInfo());
        Channel channel = probe.apply(offered);
        Exchange exchange = channel.exchange(
                        "initialize",
                        params,
                        Map.of(),
                        Listener.DEAF,
                        route.server().listTimeout())
                .start();
        return exchange.result().thenCompose(result -> {
            // Some servers on streamable HTTP still name 2024-11-05, whose messages are a subset of the next
            // revision's.
            Revision revision = Revision.named(
                            result.path("protocolVersion").asText().replace("2024-11-05", "2025-03-26"))
                    .filter(named -> !named.isModern())
                    .orElseThrow(Negotiation::noCommonRevision);
            Handshake handshake = new Handshake(
                    revision,
                    result.path("capabilities").isObject() ? result.path("capabilities") : Json.object(),
                    Json.text(result, "instructions"),
                    exchange.session());
            return channel.after(handshake)
                    .tell("POST", Message.notification("notifications/initialized", Json.object()))
                    .thenApply(status -> handshake);
        });
    }

    private static UpstreamFailure noCommonRevision() {
        return new UpstreamFailure(Fault.REFUSED, "it speaks none of the protocol revisions " + Revision.supported());
    }
}
