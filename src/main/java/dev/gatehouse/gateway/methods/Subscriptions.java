package dev.gatehouse.gateway.methods;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.call.Call;
import dev.gatehouse.gateway.catalog.Catalogs;
import dev.gatehouse.gateway.catalog.Pins;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.gateway.routing.ServerPolicy;
import dev.gatehouse.gateway.routing.TaskTargets;
import dev.gatehouse.gateway.task.TaskStore;
import dev.gatehouse.gateway.upstream.Upstreams;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.json.RawJson;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.tokens.TokenGuard;
import jakarta.inject.Inject;
import java.time.Duration;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;

/** Serves subscriptions/listen, and checks the token and policy of every open subscription again each second. */
@Service
public class Subscriptions {
    private static final int MAX_PER_USER = 32;

    private final Set<Subscription> open = ConcurrentHashMap.newKeySet();
    private final Subscription.Services services;
    private final TokenGuard tokens;
    private final TaskStore tasks;
    private final TaskTargets taskTargets;

    @Inject
    public Subscriptions(
            ServerPolicy policy,
            Upstreams upstreams,
            Catalogs catalogs,
            TokenGuard tokens,
            PolicyEngine engine,
            Pins pins,
            TaskStore tasks,
            TaskTargets taskTargets,
            Workers workers) {
        this.tasks = tasks;
        this.taskTargets = taskTargets;
        services = new Subscription.Services(policy, upstreams, catalogs, engine, pins, workers);
        this.tokens = tokens;
        workers.every(Duration.ofSeconds(1), "Checking subscriptions", this::reviewAll);
    }

    CompletableFuture<ObjectNode> listen(Call call) {
        JsonNode asked = call.params().path("notifications");
        if (!RawJson.isObject(asked)
                || Subscription.urisIn(asked).size() > Subscription.MAX_URIS
                || !call.stream().mayStream()) {
            throw RpcError.invalidParams("subscriptions/listen needs a notifications filter with at most "
                    + Subscription.MAX_URIS + " URIs, and a client that accepts text/event-stream.");
        }
        if (countOpenFor(call.request().caller().principal()) >= MAX_PER_USER) {
            throw new Refusal(
                            429,
                            "too_many_requests",
                            "A user may have at most " + MAX_PER_USER + " subscriptions open.")
                    .withHeader("Retry-After", "10");
        }
        services.policy().requireEndpointsServer(call);
        WatchedTasks watched = new WatchedTasks(tasks, taskTargets, call, asked);
        call.record().writeRequest();
        Subscription subscription = new Subscription(services, call, asked, watched);
        CompletableFuture<ObjectNode> ended = subscription.start();
        open.add(subscription);
        return ended.whenComplete((result, failure) -> open.remove(subscription));
    }

    /** Ends every stream properly, so that clients subscribe again elsewhere. */
    public void endAll() {
        open.forEach(Subscription::end);
    }

    private long countOpenFor(String principal) {
        return open.stream()
                .filter(other -> other.request().caller().principal().equals(principal))
                .count();
    }

    private void reviewAll() {
        for (Subscription subscription : open) {
            if (tokens.stillAdmits(subscription.request().admission())) {
                subscription.followPolicy();
            } else {
                subscription.end();
            }
        }
    }
}
