package dev.gatehouse.gateway;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.audit.AuditLog;
import dev.gatehouse.gateway.catalog.Catalogs;
import dev.gatehouse.gateway.catalog.Uris;
import dev.gatehouse.gateway.protocol.McpHeaders;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.Results;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.gateway.upstream.Channel;
import dev.gatehouse.gateway.upstream.Listener;
import dev.gatehouse.gateway.upstream.Route;
import dev.gatehouse.gateway.upstream.UpstreamFailure;
import dev.gatehouse.gateway.upstream.UpstreamHealth;
import dev.gatehouse.gateway.upstream.Upstreams;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.async.Outcome;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.json.Json;
import jakarta.inject.Inject;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;

/** Forwards an authorized request, and bridges the two eras' ways of asking the client for input. */
@Service
public class Relay {
    private static final int MAX_ROUNDS = 20;

    private final Upstreams upstreams;
    private final UpstreamHealth health;
    private final Catalogs catalogs;
    private final LegacyInput legacyInput;
    private final HeldCalls heldCalls;
    private final Workers workers;
    private final AuditLog audit;

    @Inject
    public Relay(
            Upstreams upstreams,
            UpstreamHealth health,
            Catalogs catalogs,
            LegacyInput legacyInput,
            HeldCalls heldCalls,
            Workers workers,
            AuditLog audit) {
        this.upstreams = upstreams;
        this.health = health;
        this.catalogs = catalogs;
        this.legacyInput = legacyInput;
        this.heldCalls = heldCalls;
        this.workers = workers;
        this.audit = audit;
    }

    /** The params are a shallow copy of the client's, with the server's own name in them. */
    CompletableFuture<ObjectNode> forward(Call call, Route route, ObjectNode params, Map<String, String> headers) {
        call.record(audit);
        call.keepAlive();
        params.remove("task");
        Links.removeOwnAnswers(params);
        String state = Json.text(params, "requestState");
        CompletableFuture<ObjectNode> result = state != null && HeldCalls.isOwn(state)
                ? heldCalls.resume(call, route, params, notification -> pass(call, route, notification))
                : upstreams.with(route, channel -> send(call, route, channel, params, headers));
        return Outcome.of(result).thenApply(outcome -> {
            // One slow tool does not make a slow server.
            if (outcome.failure()
                    .filter(failure -> UpstreamFailure.is(failure, UpstreamFailure.Fault.TIMEOUT))
                    .isEmpty()) {
                health.note(route.server().name(), outcome.failure().orElse(null));
            }
            if (outcome.failure().orElse(null) instanceof RpcError error) {
                if (call.visit().isShared()) {
                    Uris.map(route.server().name(), error.json().path("data"), "uri");
                }
                if (error.code() == RpcError.LEGACY_URL_REQUIRED
                        && call.client().isModern()) {
                    return Links.relay(call, error);
                }
            }
            return call.visit().isShared() ? Uris.showIn(route.server().name(), outcome.orThrow()) : outcome.orThrow();
        });
    }

    private CompletableFuture<ObjectNode> send(
            Call call, Route route, Channel channel, ObjectNode params, Map<String, String> headers) {
        if (call.client().isModern()
                && !channel.isModern()
                && call.client().answersRequests()
                && McpHeaders.nameMember(call.method()) != null) {
            return heldCalls.start(
                    call,
                    route,
                    params,
                    notification -> pass(call, route, notification),
                    listener -> channel.relay(call.method(), params, headers, listener));
        }
        if (call.client().isModern() || !channel.isModern()) {
            return channel.relay(call.method(), params, headers, listenerOf(call, route));
        }
        if (call.method().endsWith("subscribe")) {
            // The modern era has no such method, and a legacy client has no stream here on which updates could come.
            return CompletableFuture.completedFuture(Json.object());
        }
        return rounds(call, route, params, headers, channel, 1).exceptionally(failure -> {
            boolean missing = call.method().equals("resources/read")
                    && Futures.cause(failure) instanceof RpcError error
                    && error.code() == RpcError.INVALID_PARAMS;
            throw missing
                    ? ((RpcError) Futures.cause(failure)).withCode(RpcError.LEGACY_MISSING_RESOURCE)
                    : Futures.cause(failure);
        });
    }

    /** A legacy client before a modern server: Gatehouse asks the client each question, and makes the retries for it. */
    private CompletableFuture<ObjectNode> rounds(
            Call call, Route route, ObjectNode params, Map<String, String> headers, Channel channel, int round) {
        return channel.relay(call.method(), params, headers, listenerOf(call, route))
                .thenCompose(result -> {
                    if (!Results.needsInput(result)) {
                        return CompletableFuture.completedFuture(result);
                    }
                    if (round == MAX_ROUNDS) {
                        throw new UpstreamFailure(
                                UpstreamFailure.Fault.BROKEN,
                                "it still asked for input after " + MAX_ROUNDS + " rounds");
                    }
                    ObjectNode retry =
                            Json.object().<ObjectNode>setAll(params).without(List.of("requestState", "inputResponses"));
                    Optional.ofNullable(result.get("requestState"))
                            .ifPresent(state -> retry.set("requestState", state));
                    CompletableFuture<ObjectNode> answered =
                            result.path("inputRequests").isEmpty()
                                    ? workers.delay(Duration.ofMillis(250)).thenApply(elapsed -> retry)
                                    : legacyInput
                                            .askAll(call, result.path("inputRequests"))
                                            .thenApply(answers -> retry.set("inputResponses", answers));
                    // On a channel of its own, so that a refusal repeats only this round. Its failure must not repeat
                    // the first.
                    return answered.thenCompose(next -> upstreams.with(
                                    route, fresh -> rounds(call, route, next, headers, fresh, round + 1)))
                            .exceptionally(failure -> {
                                throw Futures.cause(failure) instanceof UpstreamFailure upstream
                                                && upstream.fault() != UpstreamFailure.Fault.TIMEOUT
                                        ? new UpstreamFailure(
                                                UpstreamFailure.Fault.BROKEN, String.valueOf(upstream.getMessage()))
                                        : Futures.cause(failure);
                            });
                });
    }

    private Listener listenerOf(Call call, Route route) {
        return new Listener() {
            @Override
            public void onNotification(Message notification) {
                pass(call, route, notification);
            }

            @Override
            public CompletableFuture<Message> onRequest(Message request) {
                return call.client().isModern() ? Listener.super.onRequest(request) : legacyInput.ask(call, request);
            }

            @Override
            public CompletableFuture<Boolean> cancelled() {
                return call.cancelled();
            }
        };
    }

    private void pass(Call call, Route route, Message notification) {
        String method = notification.method();
        if (method.endsWith("/list_changed")) {
            catalogs.forget(route);
        }
        boolean wanted = switch (method) {
            case "notifications/message" ->
                call.client().wantsLog(notification.params().path("level").asText());
            // These would carry the server's own request IDs, or URIs that policy has not seen.
            case "notifications/cancelled", "notifications/resources/updated" -> false;
            case "notifications/elicitation/complete" -> !call.client().isModern();
            default -> !method.endsWith("/list_changed") || !call.client().isModern();
        };
        if (method.equals("notifications/progress")) {
            // A held call outlives the request that began it, and each retry brings a token of its own.
            JsonNode token = call.message().meta().path("progressToken");
            if (!token.isMissingNode()) {
                call.responder()
                        .send(Message.notification(method, notification.params().set("progressToken", token)));
            }
        } else if (wanted) {
            call.responder().send(notification);
        }
    }
}
