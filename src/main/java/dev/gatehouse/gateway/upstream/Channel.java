package dev.gatehouse.gateway.upstream;

import com.fasterxml.jackson.databind.node.LongNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.credentials.Credential;
import dev.gatehouse.gateway.protocol.McpHeaders;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.Results;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.json.Json;
import java.security.SecureRandom;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** A link with the credential to use on it just now. Every header is built here, from nothing of the client's. */
public final class Channel {
    public static final String ACKNOWLEDGED = "notifications/subscriptions/acknowledged";
    private static final List<String> MODERN_META =
            List.of(Message.VERSION, Message.CAPABILITIES, Message.CLIENT_INFO, Message.LOG_LEVEL);
    // Nodes share a legacy session, so their request IDs must not meet. 48 bits stay exact in JavaScript.
    private static final AtomicLong IDS = new AtomicLong(new SecureRandom().nextLong(1L << 48));

    private final Transport transport;
    private final Workers workers;
    private final Route route;
    private final Credential credential;
    private final Supplier<CompletableFuture<Credential>> renewal;
    private final Handshake handshake;
    private final @Nullable SideStream side;

    Channel(
            Transport transport,
            Workers workers,
            Route route,
            Credential credential,
            Supplier<CompletableFuture<Credential>> renewal,
            Handshake handshake,
            @Nullable SideStream side) {
        this.transport = transport;
        this.workers = workers;
        this.route = route;
        this.credential = credential;
        this.renewal = renewal;
        this.handshake = handshake;
        this.side = side;
    }

    public Handshake handshake() {
        return handshake;
    }

    public boolean isModern() {
        return handshake.revision().isModern();
    }

    /** Gatehouse's own request, such as a list. */
    public CompletableFuture<ObjectNode> request(String method, ObjectNode params) {
        return exchange(method, params, Map.of(), Listener.DEAF, route.server().listTimeout())
                .start()
                .result();
    }

    /** A client's request. Many legacy servers put their questions on the side stream, so that is opened first. */
    public CompletableFuture<ObjectNode> relay(
            String method, ObjectNode params, Map<String, String> headers, Listener listener) {
        Exchange exchange =
                exchange(method, params, headers, listener, route.server().timeout());
        if (side == null || !route.client().answersRequests()) {
            return exchange.start().result();
        }
        return side.run(this, exchange);
    }

    /** Delivers the server's change notifications until the listener cancels. The future fails when they stop coming. */
    public CompletableFuture<ObjectNode> listen(ObjectNode filter, Listener listener) {
        if (isModern()) {
            return exchange(
                            "subscriptions/listen",
                            Json.object().set("notifications", filter),
                            Map.of(),
                            listener,
                            Duration.ofDays(1))
                    .start()
                    .result();
        }
        if (side != null) {
            return side.listen(this, Json.strings(filter.path("resourceSubscriptions")), listener);
        }
        // Without a session a legacy server has nothing to announce.
        listener.onNotification(Message.notification(ACKNOWLEDGED, Json.object()));
        return listener.cancelled().thenApply(unused -> Json.object());
    }

    Channel after(Handshake done) {
        return new Channel(transport, workers, route, credential, renewal, done, null);
    }

    Exchange exchange(
            String method, ObjectNode params, Map<String, String> passed, Listener listener, Duration timeout) {
        ObjectNode sent = Json.object().setAll(params);
        ObjectNode meta = params.get(Message.META) instanceof ObjectNode given
                ? Json.object().setAll(given)
                : Json.object();
        meta.remove(MODERN_META);
        Map<String, String> headers = new HashMap<>(passed);
        if (isModern()) {
            meta.put(Message.VERSION, handshake.revision().toString())
                    .set(Message.CAPABILITIES, route.client().capabilities());
            meta.set(Message.CLIENT_INFO, Results.gatehouseInfo());
            Optional.ofNullable(route.client().wantedLogLevel()).ifPresent(level -> meta.put(Message.LOG_LEVEL, level));
            headers.put(McpHeaders.METHOD, method);
            Optional.ofNullable(McpHeaders.nameMember(method))
                    .ifPresent(member -> headers.put(
                            McpHeaders.NAME,
                            McpHeaders.encode(params.path(member).asText())));
        } else {
            headers.keySet().removeIf(name -> name.startsWith(McpHeaders.PARAM));
            sent.remove(List.of("inputResponses", "requestState"));
        }
        sent.remove(Message.META);
        if (!meta.isEmpty()) {
            sent.set(Message.META, meta);
        }
        return new Exchange(
                this,
                workers,
                Message.request(LongNode.valueOf(IDS.incrementAndGet()), method, sent),
                headers,
                listener,
                timeout);
    }

    /** Posts an answer or a cancellation, which may come long after the call's credential has expired. */
    void followUp(Message message) {
        Futures.whenDone(renewal.get(), outcome -> {
            Credential current = outcome.value()
                    .filter(renewed -> renewed.account().equals(credential.account()))
                    .orElse(credential);
            Futures.detach(
                    new Channel(transport, workers, route, current, renewal, handshake, null).tell("POST", message));
        });
    }

    /** Posts a notification or a response, or ends the session. The future holds the HTTP status. */
    CompletableFuture<Integer> tell(String httpMethod, @Nullable Message message) {
        Transfer transfer = new Transfer(unused -> {});
        send(httpMethod, Map.of(), message, transfer);
        Duration limit = route.server().listTimeout();
        CompletableFuture<Integer> status =
                workers.within(limit, transfer.ended(), () -> UpstreamFailure.timeout(limit));
        Futures.whenDone(status, outcome -> transfer.abort());
        return status;
    }

    void send(String httpMethod, Map<String, String> extra, @Nullable Message message, Transfer transfer) {
        Map<String, String> headers = new HashMap<>(extra);
        if (message == null || !message.method().equals("initialize")) {
            headers.put(McpHeaders.VERSION, handshake.revision().toString());
        }
        Optional.ofNullable(handshake.session()).ifPresent(session -> headers.put(McpHeaders.SESSION, session));
        if (!credential.header().isEmpty()) {
            headers.put(credential.header(), credential.value());
        }
        try {
            transport.send(route.server(), httpMethod, headers, message, transfer);
        } catch (RuntimeException e) {
            transfer.fail(e);
        }
    }
}
