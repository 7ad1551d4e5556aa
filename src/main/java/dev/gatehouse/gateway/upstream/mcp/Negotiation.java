package dev.gatehouse.gateway.upstream.mcp;

import static java.util.Objects.requireNonNullElse;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.gatehouse.gateway.protocol.ClientProfile;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.Methods;
import dev.gatehouse.gateway.protocol.Results;
import dev.gatehouse.gateway.protocol.Revision;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.gateway.upstream.Access;
import dev.gatehouse.gateway.upstream.UpstreamFailure;
import dev.gatehouse.gateway.upstream.UpstreamFailure.Fault;
import dev.gatehouse.gateway.upstream.UpstreamRequest;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.async.Outcome;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.json.JsonOutline;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Finds out which era a server speaks, and opens it. The client's own era is tried first, because then nothing needs translating. */
final class Negotiation {
    private static final int MAX_REVISIONS = 100;

    private final McpSession.Services services;
    private final Access access;
    private final ClientProfile client;

    /** The session of the latest request, whose cookies the next one takes over. */
    private volatile OpenSession latest = OpenSession.brief(Handshake.probing(Revision.MODERN));

    Negotiation(McpSession.Services services, Access access) {
        this.services = services;
        this.access = access;
        client = access.route().client();
    }

    /** With a revision remembered from before, the other era is tried only if that one is refused. */
    CompletableFuture<Handshake> open(@Nullable Revision remembered) {
        CompletableFuture<Handshake> opening =
                requireNonNullElse(remembered, client.revision()).isModern()
                        ? modernFirst()
                        : legacyFirst(remembered != null);
        return opening.exceptionally(failure -> {
            // Passed on as it is, the error would read as the answer to the client's own request.
            RuntimeException cause = Futures.cause(failure) instanceof RpcError error
                    ? new UpstreamFailure(Fault.REFUSED, "it refused the handshake with JSON-RPC error " + error.code())
                    : Futures.cause(failure);
            throw cause instanceof UpstreamFailure refusal ? refusal.inHandshake() : cause;
        });
    }

    /**
     * A legacy server may never answer a method that it does not know. So initialize is also tried while the probe is silent, and
     * the first that succeeds counts.
     */
    private CompletableFuture<Handshake> modernFirst() {
        CompletableFuture<Handshake> modern = discover();
        Duration patience = access.server().listTimeout().dividedBy(2);
        return services.workers().within(patience, modern, RpcError::cancelled).exceptionallyCompose(failure -> {
            if (!mayBeOtherEra(failure)) {
                return failedFuture(failure);
            }
            CompletableFuture<Handshake> either = new CompletableFuture<>();
            Futures.detach(modern.thenAccept(either::complete));
            Futures.whenDone(initialize(), legacy -> {
                if (legacy.failure().isEmpty()) {
                    legacy.complete(either);
                } else {
                    Futures.whenDone(modern, probe -> moreTelling(probe, legacy).complete(either));
                }
            });
            return either;
        });
    }

    /** A slow modern server refuses initialize for its revision, which says nothing about why the probe failed. */
    private static Outcome<Handshake> moreTelling(Outcome<Handshake> probe, Outcome<Handshake> legacy) {
        return probe.failure().filter(Negotiation::mayBeOtherEra).isPresent() ? legacy : probe;
    }

    private CompletableFuture<Handshake> legacyFirst(boolean knownToBeLegacy) {
        return Outcome.of(initialize()).thenCompose(legacy -> {
            // Without a session a legacy server cannot ask the client anything, which its modern side can.
            boolean worthTryingModern = legacy.failure().isPresent()
                    ? mayBeOtherEra(legacy.failure().get())
                    : legacy.orThrow().session() == null && !knownToBeLegacy;
            return worthTryingModern
                    ? discover().exceptionally(failure -> legacy.orThrow())
                    : completedFuture(legacy.orThrow());
        });
    }

    private static boolean mayBeOtherEra(Throwable failure) {
        return Stream.of(Fault.UNREACHABLE, Fault.TIMEOUT, Fault.UNAUTHORIZED, Fault.NEEDS_SCOPE)
                .noneMatch(fault -> UpstreamFailure.is(failure, fault));
    }

    private CompletableFuture<Handshake> discover() {
        PendingRequest request = sessionOf(Handshake.probing(Revision.MODERN))
                .request(UpstreamRequest.of(Methods.DISCOVER, Json.object()));
        return request.result().thenApply(result -> {
            JsonNode supported = result.path("supportedVersions");
            JsonNode modern = TextNode.valueOf(Revision.MODERN.toString());
            if (!supported.equals(modern)
                    && !JsonOutline.elements(supported, MAX_REVISIONS).contains(modern)) {
                throw noCommonRevision();
            }
            return sessionOf(Handshake.of(Revision.MODERN, result, null)).handshake();
        });
    }

    private CompletableFuture<Handshake> initialize() {
        Revision offered = client.revision().isModern() ? Revision.NEWEST_LEGACY : client.revision();
        ObjectNode params = Json.object().put("protocolVersion", offered.toString());
        params.set("capabilities", client.capabilities());
        params.set("clientInfo", Results.gatehouseInfo());
        PendingRequest request =
                sessionOf(Handshake.probing(offered)).request(UpstreamRequest.of(Methods.INITIALIZE, params));
        return request.result().thenCompose(result -> {
            Handshake handshake = Handshake.of(legacyRevisionIn(result), result, request.sessionId());
            McpSession session = sessionOf(handshake);
            return session.tell(
                            "POST",
                            Message.notification("notifications/initialized", Json.object())
                                    .withoutEmptyParams())
                    .thenApply(status -> session.handshake());
        });
    }

    /** Some servers on streamable HTTP still name a revision of 2024, whose messages are a subset of the next revision's. */
    private static Revision legacyRevisionIn(ObjectNode result) {
        return Revision.named(
                        result.path("protocolVersion").asText().replaceFirst("^2024-(11-05|10-07)$", "2025-03-26"))
                .filter(named -> !named.isModern())
                .orElseThrow(Negotiation::noCommonRevision);
    }

    private McpSession sessionOf(Handshake handshake) {
        OpenSession next =
                OpenSession.brief(handshake.withCookies(latest.handshake().cookiesByName()));
        latest = next;
        return McpSession.of(services, access, next);
    }

    private static UpstreamFailure noCommonRevision() {
        return new UpstreamFailure(Fault.REFUSED, "it speaks none of the protocol revisions " + Revision.supported());
    }
}
