package dev.gatehouse.gateway.upstream.mcp;

import static java.util.concurrent.CompletableFuture.failedFuture;

import com.fasterxml.jackson.databind.node.LongNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.credentials.Credential;
import dev.gatehouse.gateway.protocol.McpHeaders;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.Methods;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.gateway.upstream.Access;
import dev.gatehouse.gateway.upstream.Listener;
import dev.gatehouse.gateway.upstream.UpstreamFailure;
import dev.gatehouse.gateway.upstream.UpstreamRequest;
import dev.gatehouse.gateway.upstream.http.HttpPool;
import dev.gatehouse.gateway.upstream.http.ResponseReader;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.json.JsonOutline;
import java.security.SecureRandom;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * One session at a server, with the credential to use on it just now. The credential is looked up for each request, because it can be
 * renewed in mid-session. Every header is built here. What differs between the eras is in the two subclasses.
 */
abstract sealed class McpSession permits LegacySession, ModernSession {
    /** What a session needs to send requests and to time them. */
    record Services(HttpPool http, Workers workers) {}

    /** What a modern client says of itself. The server is told of Gatehouse instead, or of nobody. */
    private static final List<String> CLIENT_META =
            List.of(Message.VERSION, Message.CAPABILITIES, Message.CLIENT_INFO, Message.LOG_LEVEL);

    // Nodes share a legacy session, so their request IDs must not meet. 48 bits stay exact in JavaScript.
    private static final AtomicLong REQUEST_IDS = new AtomicLong(new SecureRandom().nextLong(1L << 48));

    /** Each follow-up takes a connection, and a server can ask for any number of them, as by pings. */
    private static final int MAX_FOLLOW_UPS_AT_ONCE = 32;

    private final Semaphore followUps = new Semaphore(MAX_FOLLOW_UPS_AT_ONCE);
    private final Services services;
    private final Access access;
    private final Handshake handshake;

    McpSession(Services services, Access access, Handshake handshake) {
        this.services = services;
        this.access = access;
        this.handshake = handshake;
    }

    static McpSession of(Services services, Access access, Handshake handshake, @Nullable SideStream side) {
        return handshake.revision().isModern()
                ? new ModernSession(services, access, handshake)
                : new LegacySession(services, access, handshake, side);
    }

    abstract CompletableFuture<ObjectNode> call(UpstreamRequest request, Listener listener);

    abstract CompletableFuture<ObjectNode> listen(ObjectNode filter, Listener listener);

    /** Gives a request the form of the era. The params, their _meta and the headers are copies, to be changed in place. */
    abstract void adapt(String method, ObjectNode params, ObjectNode meta, Map<String, String> headers);

    /** Called before the connection of a request that Gatehouse has given up is closed. */
    abstract void announceCancellation(Message request);

    /** Whether a stream that the server closes before its response can be taken up again. */
    abstract boolean resumesStreams();

    /** Whether this error under HTTP 400 means that the server has changed to the other era. */
    abstract boolean signalsOtherEra(RpcError error, String method);

    CompletableFuture<ObjectNode> list(UpstreamRequest request) {
        String capability = request.method().substring(0, request.method().indexOf('/'));
        return handshake.offers(capability)
                ? request(request).result()
                : failedFuture(RpcError.unknownMethod(request.method()));
    }

    Handshake handshake() {
        return handshake;
    }

    Access access() {
        return access;
    }

    Services services() {
        return services;
    }

    /** Sends a request of Gatehouse's own, such as for a list. */
    PendingRequest request(UpstreamRequest request) {
        return prepare(request, new Listener.Unattended(), access.server().listTimeout())
                .start();
    }

    PendingRequest prepare(UpstreamRequest request, Listener listener, Duration timeout) {
        ObjectNode params = JsonOutline.open(request.params());
        ObjectNode meta = JsonOutline.open(request.params().path(Message.META)).remove(CLIENT_META);
        Map<String, String> headers = new HashMap<>(request.headers());
        adapt(request.method(), params, meta, headers);
        params.remove(Message.META);
        if (!meta.isEmpty()) {
            params.set(Message.META, meta);
        }
        Message message = Message.request(LongNode.valueOf(REQUEST_IDS.incrementAndGet()), request.method(), params);
        return new PendingRequest(this, message, headers, listener, timeout);
    }

    /** Posts an answer or a cancellation, which may come long after the call's credential has expired. Past the limit it is dropped. */
    void followUp(Message message) {
        if (!followUps.tryAcquire()) {
            return;
        }
        Futures.whenDone(access.latest().get(), outcome -> {
            Credential current = outcome.value()
                    .filter(renewed ->
                            renewed.account().equals(access.credential().account()))
                    .orElse(access.credential());
            Futures.whenDone(
                    of(services, access.with(current), handshake, null).tell("POST", message),
                    told -> followUps.release());
        });
    }

    /** Posts a notification or a response, or ends the session. The future holds the HTTP status. */
    CompletableFuture<Integer> tell(String httpMethod, @Nullable Message message) {
        ResponseReader reader = services.http().newReader(ignored -> {});
        send(httpMethod, Map.of(), message, reader);
        Duration limit = access.server().listTimeout();
        CompletableFuture<Integer> status =
                services.workers().within(limit, reader.ended(), () -> UpstreamFailure.timeout(limit));
        Futures.whenDone(status, outcome -> reader.abort());
        return status;
    }

    void send(String httpMethod, Map<String, String> extraHeaders, @Nullable Message message, ResponseReader reader) {
        Map<String, String> headers = new HashMap<>(extraHeaders);
        if (message == null || !message.method().equals(Methods.INITIALIZE)) {
            headers.put(McpHeaders.VERSION, handshake.revision().toString());
        }
        if (handshake.session() != null) {
            headers.put(McpHeaders.SESSION, handshake.session());
        }
        Credential credential = access.credential();
        if (!credential.header().isEmpty()) {
            headers.put(credential.header(), credential.value());
        }
        services.http().send(access.server(), httpMethod, headers, message, reader);
    }
}
