package dev.gatehouse.gateway.methods;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.call.Call;
import dev.gatehouse.gateway.call.ServerCall;
import dev.gatehouse.gateway.catalog.Catalogs;
import dev.gatehouse.gateway.guard.Guards;
import dev.gatehouse.gateway.interaction.Links;
import dev.gatehouse.gateway.interaction.RequestStates;
import dev.gatehouse.gateway.naming.Namespace;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.gateway.routing.ServerPolicy;
import dev.gatehouse.gateway.routing.TargetResolver;
import dev.gatehouse.gateway.task.TaskRelay;
import dev.gatehouse.gateway.upstream.Listener;
import dev.gatehouse.gateway.upstream.UpstreamFailure;
import dev.gatehouse.gateway.upstream.UpstreamHealth;
import dev.gatehouse.gateway.upstream.Upstreams;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.async.Outcome;
import dev.gatehouse.platform.monitoring.Metrics;
import jakarta.inject.Inject;
import java.util.concurrent.CompletableFuture;

/** The way of every tool call, prompt, resource read, completion and request about a task through the gateway. {@link #runRound} shows the order. */
@Service
public class CallPipeline {
    private final TargetResolver targets;
    private final ServerPolicy policy;
    private final Guards guards;
    private final Upstreams upstreams;
    private final UpstreamHealth health;
    private final Metrics metrics;
    private final Catalogs catalogs;
    private final RequestStates states;
    private final Links links;
    private final TaskRelay tasks;

    @Inject
    public CallPipeline(
            TargetResolver targets,
            ServerPolicy policy,
            Guards guards,
            Upstreams upstreams,
            UpstreamHealth health,
            Metrics metrics,
            Catalogs catalogs,
            RequestStates states,
            Links links,
            TaskRelay tasks) {
        this.targets = targets;
        this.policy = policy;
        this.guards = guards;
        this.upstreams = upstreams;
        this.health = health;
        this.metrics = metrics;
        this.catalogs = catalogs;
        this.states = states;
        this.links = links;
        this.tasks = tasks;
    }

    CompletableFuture<ObjectNode> run(Call call) {
        return call.era().runRounds(call, this::runRound);
    }

    /** A step that throws ends the round. A call that has waited for a person starts again from the top, so nothing stale is used. */
    private CompletableFuture<ObjectNode> runRound(Call call) {
        return targets.resolve(call) // which server, and what it calls the item
                .thenApply(target -> policy.decide(call, target)) // patterns, scopes, pinning
                .thenCompose(this::requireCredential)
                .thenCompose(guards::before) // rules, rate limit, filters, approval
                .thenCompose(this::callServer) // all that comes back has passed the guards' after
                .exceptionallyCompose(failure -> links.waitOrOffer(call, failure, this::runRound));
    }

    /** This comes before the guards, so that no approval is used up by a call that must first wait for a connection. */
    private CompletableFuture<ServerCall> requireCredential(ServerCall call) {
        return upstreams.credential(call.route()).thenApply(credential -> call);
    }

    private CompletableFuture<ObjectNode> callServer(ServerCall serverCall) {
        Call call = serverCall.call();
        call.record().forwarding();
        call.keepAlive();
        Listener client = new ClientListener(call, serverCall.route(), catalogs);
        return call.era().relay(serverCall, client, listener -> send(serverCall, listener));
    }

    private CompletableFuture<ObjectNode> send(ServerCall call, Listener listener) {
        MeasuredCall measured = new MeasuredCall(call, metrics);
        CompletableFuture<ObjectNode> result = Futures.attempt(() -> upstreams.call(
                call.route(),
                measured.traced(RequestStates.forServer(call.outgoing())),
                TaskRelay.forClient(call, listener)));
        return Outcome.of(result)
                .thenApply(measured::end)
                .thenApply(outcome -> answer(call, outcome))
                .thenCompose(answer -> tasks.forClient(call, answer));
    }

    /** Turns what the server answered into what the client gets: URIs in the endpoint's names, and the state for a next round. */
    private ObjectNode answer(ServerCall call, Outcome<ObjectNode> outcome) {
        String server = call.route().serverName();
        Namespace namespace = call.call().namespace();
        RuntimeException failure = outcome.failure().orElse(null);
        // One slow tool does not make a slow server.
        if (failure == null || !UpstreamFailure.is(failure, UpstreamFailure.Fault.TIMEOUT)) {
            health.note(call.route(), failure);
        }
        if (failure == null) {
            return states.forClient(call, namespace.show(server, outcome.orThrow()));
        }
        if (UpstreamFailure.neverRan(failure)) {
            guards.notSent(call);
        }
        throw failure instanceof RpcError error ? namespace.show(server, error) : failure;
    }
}
