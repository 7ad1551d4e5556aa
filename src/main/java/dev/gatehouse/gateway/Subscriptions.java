package dev.gatehouse.gateway;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.audit.AuditLog;
import dev.gatehouse.gateway.catalog.Catalogs;
import dev.gatehouse.gateway.catalog.Uris;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.gateway.upstream.Channel;
import dev.gatehouse.gateway.upstream.Route;
import dev.gatehouse.gateway.upstream.Upstreams;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.policy.Decision;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.Snapshot;
import dev.gatehouse.policy.model.AccessPolicy;
import dev.gatehouse.policy.model.ServerWorkload;
import dev.gatehouse.tokens.TokenGuard;
import jakarta.inject.Inject;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.stream.Collectors;

/** subscriptions/listen: one stream for the client, fed by every server it may use. Token and policy are checked again each second. */
@Service
public class Subscriptions {
    private static final int MAX_PER_USER = 32;
    private static final int MAX_URIS = 100;
    private static final String URIS = "resourceSubscriptions";
    private static final List<String> LISTS = List.of("tools", "prompts", "resources");
    private static final Duration SETTLING = Duration.ofMillis(400);

    private final Set<Subscription> open = ConcurrentHashMap.newKeySet();
    private final SecondHop secondHop;
    private final Upstreams upstreams;
    private final Catalogs catalogs;
    private final TokenGuard guard;
    private final PolicyEngine engine;
    private final Workers workers;
    private final AuditLog audit;

    @Inject
    public Subscriptions(
            SecondHop secondHop,
            Upstreams upstreams,
            Catalogs catalogs,
            TokenGuard guard,
            PolicyEngine engine,
            Workers workers,
            AuditLog audit) {
        this.secondHop = secondHop;
        this.upstreams = upstreams;
        this.catalogs = catalogs;
        this.guard = guard;
        this.engine = engine;
        this.workers = workers;
        this.audit = audit;
        workers.every(Duration.ofSeconds(1), "Checking subscriptions", () -> open.forEach(Subscription::review));
    }

    CompletableFuture<ObjectNode> listen(Call call) {
        JsonNode asked = call.message().params().path("notifications");
        if (!asked.isObject()
                || asked.path(URIS).size() > MAX_URIS
                || !call.responder().mayStream()) {
            throw RpcError.invalidParams("subscriptions/listen needs a notifications filter with at most " + MAX_URIS
                    + " URIs, and a client that accepts text/event-stream.");
        }
        if (open.stream()
                        .filter(other -> other.call
                                .visit()
                                .caller()
                                .principal()
                                .equals(call.visit().caller().principal()))
                        .count()
                >= MAX_PER_USER) {
            throw new Refusal(
                            429,
                            "too_many_requests",
                            "A user may have at most " + MAX_PER_USER + " subscriptions open.")
                    .withHeader("Retry-After", "10");
        }
        Optional.ofNullable(call.visit().server()).ifPresent(server -> secondHop.require(call, server));
        call.record(audit);
        return new Subscription(call, asked).start();
    }

    /** Ends every stream properly, so that clients subscribe again elsewhere. */
    public void endAll() {
        open.forEach(Subscription::end);
    }

    private final class Subscription {
        private final CompletableFuture<ObjectNode> ended = new CompletableFuture<>();
        private final CompletableFuture<Boolean> acknowledged = new CompletableFuture<>();
        private final Map<ServerWorkload, Feed> feeds = new ConcurrentHashMap<>();
        private final ObjectNode filter = Json.object();
        private final Call call;
        private Snapshot seen = engine.snapshot();

        Subscription(Call call, JsonNode asked) {
            this.call = call;
            LISTS.stream()
                    .map(list -> list + "ListChanged")
                    .filter(key -> asked.path(key).asBoolean())
                    .forEach(key -> filter.put(key, true));
            List<String> uris = Json.strings(asked.path(URIS)).stream()
                    .filter(uri -> permitted(uri).isPresent())
                    .toList();
            if (!uris.isEmpty()) {
                filter.set(URIS, Json.tree(uris));
            }
        }

        CompletableFuture<ObjectNode> start() {
            reconcile();
            open.add(this);
            Futures.whenDone(call.cancelled(), outcome -> end());
            // Briefly waits for the servers, so that a change made right after the acknowledgement is not missed.
            Futures.whenDone(
                    workers.within(
                            SETTLING,
                            Futures.all(feeds.values().stream().map(Feed::ready).toList()),
                            RpcError::cancelled),
                    outcome -> {
                        call.responder()
                                .send(tagged(Channel.ACKNOWLEDGED, Json.object().set("notifications", filter)));
                        call.responder().keepAlive(Duration.ofSeconds(5));
                        acknowledged.complete(true);
                    });
            return ended;
        }

        synchronized void review() {
            if (!guard.stillAdmits(call.visit().admission())) {
                end();
            } else if (open.contains(this) && (reconcile() || !seen.equals(engine.snapshot()))) {
                seen = engine.snapshot();
                announceAll();
            }
        }

        synchronized void end() {
            open.remove(this);
            feeds.values().forEach(Feed::stop);
            ObjectNode result = Json.object();
            Message.metaOf(result).set(Message.SUBSCRIPTION_ID, call.message().id());
            ended.complete(result);
        }

        /** True if the servers that the caller may use have changed. */
        private boolean reconcile() {
            Map<ServerWorkload, Decision.Allowed> allowed = secondHop.reachable(call.visit()).stream()
                    .collect(Collectors.toMap(Decision.Allowed::server, Function.identity()));
            boolean changed = !allowed.keySet().equals(feeds.keySet());
            feeds.forEach((server, feed) -> {
                Decision.Allowed now = allowed.get(server);
                if (now == null
                        || !Objects.equals(
                                now.credential(), feed.route().decision().credential())) {
                    feed.stop();
                    feeds.remove(server);
                }
            });
            allowed.forEach((server, decision) -> feeds.computeIfAbsent(server, unused -> {
                Route route = call.route(decision);
                ObjectNode own = filter.deepCopy();
                Json.strings(filter.path(URIS)).stream()
                        .flatMap(uri -> permitted(uri).stream())
                        .filter(owned -> owned.server().equals(server.name()))
                        .map(Uris.Owned::uri)
                        .forEach(own.putArray(URIS)::add);
                return new Feed(upstreams, workers, route, own, notification -> pass(route, notification), () -> {
                            catalogs.forget(route);
                            announceAll();
                        })
                        .start();
            }));
            return changed;
        }

        private void pass(Route route, Message notification) {
            String method = notification.method();
            if (method.equals("notifications/resources/updated")) {
                String uri = notification.params().path("uri").asText();
                String shown =
                        call.visit().isShared() ? Uris.shown(route.server().name(), uri) : uri;
                if (Json.strings(filter.path(URIS)).stream().anyMatch(shown::startsWith)
                        && permitted(shown).isPresent()) {
                    send(method, notification.params().deepCopy().put("uri", shown));
                }
            } else if (method.endsWith("/list_changed")) {
                catalogs.forget(route);
                LISTS.stream()
                        .filter(list -> method.equals("notifications/" + list + "/list_changed"))
                        .forEach(this::announce);
            }
        }

        private Optional<Uris.Owned> permitted(String shown) {
            return Optional.ofNullable(call.visit().server())
                    .map(server -> new Uris.Owned(server, shown))
                    .or(() -> Uris.original(shown))
                    .filter(owned -> secondHop
                                            .allowed(call.visit(), owned.server())
                                            .map(allowed -> allowed.on(AccessPolicy.Feature.RESOURCE, owned.uri()))
                                            .orElse(null)
                                    instanceof Decision.Allowed resource
                            && resource.allowing().stream()
                                    .anyMatch(policy -> call.visit().scopes().containsAll(policy.requireScopes())));
        }

        private void announceAll() {
            LISTS.forEach(this::announce);
        }

        private void announce(String list) {
            if (filter.has(list + "ListChanged")) {
                send("notifications/" + list + "/list_changed", Json.object());
            }
        }

        private void send(String method, ObjectNode params) {
            Futures.whenDone(acknowledged, outcome -> call.responder().send(tagged(method, params)));
        }

        private Message tagged(String method, ObjectNode params) {
            Message.metaOf(params).set(Message.SUBSCRIPTION_ID, call.message().id());
            return Message.notification(method, params);
        }
    }
}
