package dev.gatehouse.gateway.upstream.mcp;

import static java.util.concurrent.CompletableFuture.failedFuture;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.audit.AuditEvent;
import dev.gatehouse.audit.AuditLog;
import dev.gatehouse.gateway.upstream.Access;
import dev.gatehouse.gateway.upstream.RouteReview;
import dev.gatehouse.gateway.upstream.UpstreamFailure;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.state.Mailbox;
import jakarta.inject.Inject;
import java.time.Clock;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.Supplier;

/** What the kinds of server with a {@link Channel} share: opening a session, using it, and telling whether it may stay. */
@Service
public class ChannelSessions {
    private final RouteReview review;
    private final Mailbox mailbox;
    private final AuditLog audit;
    private final Workers workers;
    private final Clock clock;

    @Inject
    public ChannelSessions(RouteReview review, Mailbox mailbox, AuditLog audit, Workers workers, Clock clock) {
        this.review = review;
        this.mailbox = mailbox;
        this.audit = audit;
        this.workers = workers;
        this.clock = clock;
    }

    ChannelSession open(Channel channel, Access access) {
        ChannelSession session = new ChannelSession(channel, access, mailbox, workers, clock);
        Futures.whenDone(channel.closed(), reason -> {
            if (session.hasState() && !session.wasEnded()) {
                audit.recordDone(AuditEvent.failure(
                                "mcp.session.lost",
                                "What the server kept in its session is gone: "
                                        + UpstreamFailure.forAdmin(reason.orThrow()))
                        .caller(access.route().caller())
                        .with("server", access.route().serverName()));
            }
        });
        return session;
    }

    /** If the session had closed before the work was sent, the work runs once more in a new one. */
    static CompletableFuture<ObjectNode> use(
            Supplier<ChannelSession> current, Access access, Function<McpSession, CompletableFuture<ObjectNode>> work) {
        return Futures.attempt(() -> current.get().use(access, work))
                .exceptionallyCompose(failure -> UpstreamFailure.is(failure, UpstreamFailure.Fault.STALE)
                        ? current.get().use(access, work)
                        : failedFuture(failure));
    }

    /** False once its caller has lost access, or its server has been edited. A request in flight may finish. */
    boolean mayStay(ChannelSession session) {
        Access access = session.access();
        return !session.isIdleFor(Duration.ZERO)
                || review.current(access)
                        .filter(route -> route.server().equals(access.server()))
                        .isPresent();
    }
}
