package dev.gatehouse.gateway.upstream.mcp;

import static java.util.concurrent.CompletableFuture.failedFuture;

import com.fasterxml.jackson.databind.node.IntNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.collect.Comparators;
import dev.gatehouse.credentials.Credential;
import dev.gatehouse.gateway.protocol.McpHeaders;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.Methods;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.gateway.upstream.Access;
import dev.gatehouse.gateway.upstream.Listener;
import dev.gatehouse.gateway.upstream.UpstreamFailure;
import dev.gatehouse.gateway.upstream.UpstreamRequest;
import dev.gatehouse.gateway.upstream.http.OutgoingRequest;
import dev.gatehouse.gateway.upstream.http.ResponseReader;
import dev.gatehouse.gateway.upstream.http.Wire;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.json.JsonOutline;
import java.security.SecureRandom;
import java.time.Clock;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * One session at a server, with the credential to use on it just now. The credential is looked up for each request, because it can be
 * renewed in mid-session. Every header is built here. What differs between the eras is in the two subclasses.
 */
abstract sealed class McpSession permits LegacySession, ModernSession {
    /** What a session needs to send requests and to time them. */
    record Services(Wire http, Workers workers, Clock clock) {}

    /** What a modern client says of itself. The server is told of Gatehouse instead, or of nobody. */
    private static final List<String> CLIENT_META =
            List.of(Message.VERSION, Message.CAPABILITIES, Message.CLIENT_INFO, Message.LOG_LEVEL);

    // Nodes share a legacy session, so each counts from a random start. Some servers keep an ID in 32 bits.
    private static final AtomicInteger REQUEST_IDS = new AtomicInteger(new SecureRandom().nextInt());

    /** For this long a handshake is believed when it says that the server lacks a list. */
    private static final Duration HANDSHAKE_BELIEVED_FOR = Duration.ofSeconds(5);

    /** A server may never answer a method that it does not know, which must not hold up the others' lists. */
    private static final Duration WAIT_FOR_UNDECLARED_LIST = Duration.ofSeconds(1);

    /** Each follow-up takes a connection, and a server can ask for any number of them, as by pings. */
    private static final int MAX_FOLLOW_UPS_AT_ONCE = 32;

    private final Semaphore followUps = new Semaphore(MAX_FOLLOW_UPS_AT_ONCE);
    private final Services services;
    private final Access access;
    private final OpenSession open;

    McpSession(Services services, Access access, OpenSession open) {
        this.services = services;
        this.access = access;
        this.open = open;
    }

    static McpSession of(Services services, Access access, OpenSession open) {
        return open.handshake().revision().isModern()
                ? new ModernSession(services, access, open)
                : new LegacySession(services, access, open);
    }

    abstract CompletableFuture<ObjectNode> readPage(UpstreamRequest request, Duration timeout);

    abstract CompletableFuture<ObjectNode> call(UpstreamRequest request, Listener listener);

    abstract CompletableFuture<ObjectNode> listen(ObjectNode filter, Listener listener);

    /** Gives a request the form of the era. The params, their _meta and the headers are copies, to be changed in place. */
    abstract void adapt(UpstreamRequest request, ObjectNode params, ObjectNode meta, Map<String, String> headers);

    /** Called before the connection of a request that Gatehouse has given up is closed. */
    abstract void announceCancellation(Message request);

    /** Whether a stream that the server closes before its response can be taken up again. */
    abstract boolean resumesStreams();

    /** Whether this error under HTTP 400 means that the server has changed to the other era. */
    abstract boolean signalsOtherEra(RpcError error, String method);

    /** A server may have gained a list since the handshake, and some have tools without saying so. So it is asked, and may refuse in any way. */
    CompletableFuture<ObjectNode> list(UpstreamRequest request) {
        String capability = request.method().substring(0, request.method().indexOf('/'));
        Duration timeout = access.server().listTimeout();
        if (handshake().offers(capability)) {
            return readPage(request, timeout);
        }
        if (isHandshakeRecent() && !capability.equals("tools")) {
            return failedFuture(RpcError.unknownMethod(request.method()));
        }
        return readPage(request, Comparators.min(timeout.dividedBy(2), WAIT_FOR_UNDECLARED_LIST))
                .exceptionally(failure -> {
                    boolean aboutTheSession = UpstreamFailure.neverRan(failure)
                            && !UpstreamFailure.is(failure, UpstreamFailure.Fault.PERHAPS_STALE);
                    throw aboutTheSession ? Futures.cause(failure) : RpcError.unknownMethod(request.method());
                });
    }

    boolean isHandshakeRecent() {
        return open.openedAt()
                .plus(HANDSHAKE_BELIEVED_FOR)
                .isAfter(services.clock().instant());
    }

    /** Pings the server in this session. An error of its own shows that it knows the session just as well. */
    CompletableFuture<Boolean> isStillKnown() {
        return request(UpstreamRequest.of(Methods.PING, Json.object()))
                .result()
                .handle((pong, failure) -> failure == null
                        || !(UpstreamFailure.is(failure, UpstreamFailure.Fault.STALE)
                                || UpstreamFailure.is(failure, UpstreamFailure.Fault.PERHAPS_STALE)));
    }

    /** Tells the server that the session is over. */
    void end() {
        Futures.detach(tell("DELETE", null));
    }

    McpSession with(Access other) {
        return of(services, other, open);
    }

    /** The same session with the newest credential of its account. */
    CompletableFuture<McpSession> renewed() {
        return access.renewed().thenApply(this::with);
    }

    Handshake handshake() {
        return open.handshake();
    }

    OpenSession open() {
        return open;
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
        adapt(request, params, meta, headers);
        params.remove(Message.META);
        if (!meta.isEmpty()) {
            params.set(Message.META, meta);
        }
        IntNode id = IntNode.valueOf(REQUEST_IDS.incrementAndGet() & Integer.MAX_VALUE);
        Message message = Message.request(id, request.method(), params).withoutEmptyParams();
        return new PendingRequest(this, message, headers, listener, timeout);
    }

    /** Posts an answer or a cancellation, which may come long after the call's credential has expired. Past the limit it is dropped. */
    void followUp(Message message) {
        if (!followUps.tryAcquire()) {
            return;
        }
        Futures.whenDone(
                renewed(),
                current -> Futures.whenDone(
                        current.value().orElse(this).tell("POST", message), told -> followUps.release()));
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
        Handshake handshake = handshake();
        Map<String, String> headers = new HashMap<>(extraHeaders);
        if (message == null || !message.method().equals(Methods.INITIALIZE)) {
            headers.put(McpHeaders.VERSION, handshake.versionHeader());
        }
        if (handshake.session() != null) {
            headers.put(McpHeaders.SESSION, handshake.session());
        }
        Credential credential = access.credential();
        headers.putAll(credential.headers());
        Cookies.addTo(headers, access.server().headers(), handshake.cookiesByName());
        Futures.whenDone(reader.began(), status -> reader.head().ifPresent(open::takeCookies));
        services.http()
                .send(access.server(), new OutgoingRequest(httpMethod, headers, credential.query(), message), reader);
    }
}
