package dev.gatehouse.gateway.upstream.mcp;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.protocol.Revision;
import dev.gatehouse.gateway.upstream.Access;
import dev.gatehouse.gateway.upstream.UpstreamFailure;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.state.Mailbox;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;

/** The MCP session on one {@link Channel}, from its handshake on, and how it has been used. It lives on this node alone. */
final class ChannelSession {
    private final AtomicInteger requestsInFlight = new AtomicInteger();
    private final Channel channel;
    private final McpSession.Services services;
    private final CompletableFuture<OpenSession> opening;
    private volatile Access access;
    private volatile Instant usedAt;
    private volatile boolean hasState;
    private volatile boolean ended;

    ChannelSession(Channel channel, Access access, Mailbox mailbox, Workers workers, Clock clock) {
        this.channel = channel;
        this.access = access;
        usedAt = clock.instant();
        services = new McpSession.Services(channel, workers, clock);
        opening = new Negotiation(services, access)
                .open(Revision.NEWEST_LEGACY)
                .thenApply(handshake -> new OpenSession(
                        handshake,
                        clock.instant(),
                        handshake.session() == null
                                ? null
                                : new SideStream(workers, mailbox, "side " + channel.id(), session -> {}),
                        () -> {}))
                .exceptionally(this::giveUp);
    }

    /** If the channel has closed meanwhile, that tells more than the handshake's own failure. */
    private OpenSession giveUp(Throwable failure) {
        RuntimeException cause = Futures.cause(failure);
        channel.close(channel.explain(
                cause instanceof UpstreamFailure own
                        ? own
                        : new UpstreamFailure(UpstreamFailure.Fault.BROKEN, "its handshake failed")));
        throw channel.closed().join().beforeSending();
    }

    /** While the work runs, the session is not idle. */
    CompletableFuture<ObjectNode> use(Access user, Function<McpSession, CompletableFuture<ObjectNode>> work) {
        access = user;
        requestsInFlight.incrementAndGet();
        return watch(user, work).whenComplete((result, failure) -> {
            usedAt = services.clock().instant();
            requestsInFlight.decrementAndGet();
        });
    }

    /** For work that is no reason to keep the session. */
    CompletableFuture<ObjectNode> watch(Access user, Function<McpSession, CompletableFuture<ObjectNode>> work) {
        return opening.thenCompose(open -> work.apply(McpSession.of(services, user, open)));
    }

    /** Notes that a call has run in it, which may have left state at the server. */
    void markAsCalled() {
        hasState = true;
    }

    boolean hasState() {
        return hasState;
    }

    /** Ends it on purpose. */
    void end() {
        ended = true;
        channel.close(new UpstreamFailure(UpstreamFailure.Fault.BROKEN, "Gatehouse has ended its session"));
    }

    boolean wasEnded() {
        return ended;
    }

    CompletableFuture<UpstreamFailure> closed() {
        return channel.closed();
    }

    boolean isIdleFor(Duration time) {
        return requestsInFlight.get() == 0
                && !usedAt.plus(time).isAfter(services.clock().instant());
    }

    Instant usedAt() {
        return usedAt;
    }

    /** That of its latest use. */
    Access access() {
        return access;
    }
}
