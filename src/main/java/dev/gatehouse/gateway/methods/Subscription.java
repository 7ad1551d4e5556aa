package dev.gatehouse.gateway.methods;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.collect.Maps;
import dev.gatehouse.gateway.call.AuthenticatedRequest;
import dev.gatehouse.gateway.call.Call;
import dev.gatehouse.gateway.catalog.Catalogs;
import dev.gatehouse.gateway.catalog.Pins;
import dev.gatehouse.gateway.naming.ShownUris;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.Methods;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.gateway.protocol.Tasks;
import dev.gatehouse.gateway.routing.ServerPolicy;
import dev.gatehouse.gateway.upstream.Route;
import dev.gatehouse.gateway.upstream.Upstreams;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.json.JsonOutline;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.Snapshot;
import dev.gatehouse.policy.model.AccessPolicy;
import dev.gatehouse.policy.model.ServerWorkload;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;

/** One client's stream of change notifications, fed by every server that it may use. */
final class Subscription {
    record Services(
            ServerPolicy policy,
            Upstreams upstreams,
            Catalogs catalogs,
            PolicyEngine engine,
            Pins pins,
            Workers workers) {}

    static final int MAX_URIS = 100;

    /** The lists whose changes a subscription announces. Discovery promises listChanged for the same ones. */
    static final List<String> LISTS = List.of("tools", "prompts", "resources");

    private static final String URIS = "resourceSubscriptions";
    private static final Duration HEARTBEAT = Duration.ofSeconds(5);

    /** The acknowledgement waits this long for the servers, so that a change made right after it is not missed. */
    private static final Duration WAIT_FOR_SERVERS = Duration.ofMillis(400);

    private final CompletableFuture<ObjectNode> ended = new CompletableFuture<>();
    private final CompletableFuture<Boolean> acknowledged = new CompletableFuture<>();
    private final Map<ServerWorkload, ChangeFeed> feeds = new ConcurrentHashMap<>();
    private final Services services;
    private final Call call;
    private final List<String> lists;
    private final List<String> uris;
    private final WatchedTasks tasks;
    private Snapshot seen;
    private long seenReviews;

    /** Of what is asked for, it keeps the URIs that the caller may read. */
    Subscription(Services services, Call call, JsonNode asked, WatchedTasks tasks) {
        this.tasks = tasks;
        this.services = services;
        this.call = call;
        ObjectNode filter = JsonOutline.open(asked);
        lists = LISTS.stream()
                .filter(list -> filter.path(list + "ListChanged").asBoolean())
                .toList();
        uris = urisIn(asked).stream().filter(uri -> readable(uri).isPresent()).toList();
        seen = services.engine().snapshot();
        seenReviews = services.pins().reviewCount();
    }

    /** One more than the limit at most. */
    static List<String> urisIn(JsonNode filter) {
        return JsonOutline.elements(JsonOutline.open(filter).path(URIS), MAX_URIS + 1).stream()
                .map(JsonNode::asText)
                .toList();
    }

    AuthenticatedRequest request() {
        return call.request();
    }

    /** The future holds the response, which is sent only when the subscription ends. */
    CompletableFuture<ObjectNode> start() {
        reconcileFeeds();
        Futures.whenDone(call.cancelled(), outcome -> end());
        CompletableFuture<?> allReady =
                Futures.all(feeds.values().stream().map(ChangeFeed::ready).toList());
        Futures.whenDone(
                services.workers().within(WAIT_FOR_SERVERS, allReady, RpcError::cancelled), outcome -> acknowledge());
        return ended;
    }

    /** Any change of the configuration, and any review of a definition, may have changed the caller's lists. */
    synchronized void followPolicy() {
        Snapshot now = services.engine().snapshot();
        long reviews = services.pins().reviewCount();
        if (!ended.isDone() && (reconcileFeeds() || !seen.equals(now) || reviews != seenReviews)) {
            seen = now;
            seenReviews = reviews;
            lists.forEach(this::announce);
        }
    }

    synchronized void end() {
        feeds.values().forEach(ChangeFeed::stop);
        ended.complete(tagged(Json.object()));
    }

    private void acknowledge() {
        call.stream()
                .send(Message.notification(
                        Methods.ACKNOWLEDGED,
                        tagged(Json.object().set("notifications", filterOf(uris, tasks.shownIds())))));
        call.stream().keepAlive(HEARTBEAT);
        acknowledged.complete(true);
    }

    /** Keeps one feed for each server that the caller may use, with its present credential and filters. True if those servers have changed. */
    private boolean reconcileFeeds() {
        Map<ServerWorkload, Route> routes = Maps.uniqueIndex(services.policy().reachable(call), Route::server);
        boolean changed = !routes.keySet().equals(feeds.keySet());
        feeds.forEach((server, feed) -> {
            Route now = routes.get(server);
            if (now == null
                    || !Objects.equals(
                            now.decision().credential(), feed.route().decision().credential())
                    || !now.decision()
                            .terms()
                            .filters()
                            .equals(feed.route().decision().terms().filters())) {
                feed.stop();
                feeds.remove(server);
            }
        });
        routes.forEach((server, route) -> feeds.computeIfAbsent(server, unused -> startFeed(route)));
        return changed;
    }

    private ChangeFeed startFeed(Route route) {
        List<String> ownUris = uris.stream()
                .flatMap(uri -> readable(uri).stream())
                .filter(owned -> owned.server().equals(route.serverName()))
                .map(ShownUris.Owned::uri)
                .toList();
        Runnable afterGap = () -> {
            services.catalogs().forget(route);
            lists.forEach(this::announce);
        };
        return new ChangeFeed(
                        services.upstreams(),
                        services.workers(),
                        route,
                        filterOf(ownUris, tasks.ownIdsAt(route.serverName())),
                        notification -> pass(route, notification),
                        afterGap)
                .start();
    }

    private ObjectNode filterOf(List<String> resources, List<String> taskIds) {
        ObjectNode filter = Json.object();
        lists.forEach(list -> filter.put(list + "ListChanged", true));
        if (!taskIds.isEmpty()) {
            filter.set(Tasks.IDS, Json.tree(taskIds));
        }
        return resources.isEmpty() ? filter : filter.set(URIS, Json.tree(resources));
    }

    private void pass(Route route, Message notification) {
        String method = notification.method();
        if (method.equals(Methods.RESOURCE_UPDATED)) {
            String shown = call.namespace()
                    .shownUri(
                            route.serverName(),
                            notification.params().path("uri").asText());
            if (isSubscribed(shown) && readable(shown).isPresent()) {
                // A client that subscribed under an older form of the URI knows it by that form.
                String known = uris.stream()
                        .filter(uri -> call.namespace()
                                .ownUri(uri)
                                .equals(call.namespace().ownUri(shown)))
                        .findFirst()
                        .orElse(shown);
                send(method, JsonOutline.open(notification.params()).put("uri", known));
            }
        } else if (method.equals(Tasks.MODERN_STATUS)) {
            tasks.forClient(route, notification.params()).ifPresent(status -> send(method, status));
        } else if (Methods.isListChange(method)) {
            services.catalogs().forget(route);
            lists.stream().filter(list -> method.equals(changeOf(list))).forEach(this::announce);
        }
    }

    /** A URI can be shown in more than one form, so the server's own are compared. */
    private boolean isSubscribed(String shownUri) {
        ShownUris.Owned updated = call.namespace().ownUri(shownUri).orElse(null);
        return updated != null
                && uris.stream()
                        .flatMap(uri -> call.namespace().ownUri(uri).stream())
                        .anyMatch(asked -> asked.server().equals(updated.server())
                                && updated.uri().startsWith(asked.uri()));
    }

    private Optional<ShownUris.Owned> readable(String shownUri) {
        return call.namespace()
                .ownUri(shownUri)
                .filter(owned -> call.namespace().offers(AccessPolicy.Feature.RESOURCE, shownUri))
                .filter(owned -> services.policy()
                        .tryRouteTo(call.request(), call.client(), owned.server())
                        .filter(route -> route.access().mayRead(owned.uri()))
                        .isPresent());
    }

    private void announce(String list) {
        send(changeOf(list), Json.object());
    }

    private static String changeOf(String list) {
        return "notifications/" + list + "/list_changed";
    }

    /** Nothing may come before the acknowledgement. */
    private void send(String method, ObjectNode params) {
        Futures.whenDone(acknowledged, outcome -> call.stream().send(Message.notification(method, tagged(params))));
    }

    /** Its _meta is copied, because a server's notification may be on its way to other subscriptions too. */
    private ObjectNode tagged(ObjectNode holder) {
        return holder.set(
                Message.META,
                JsonOutline.open(holder.path(Message.META))
                        .set(Message.SUBSCRIPTION_ID, call.message().id()));
    }
}
