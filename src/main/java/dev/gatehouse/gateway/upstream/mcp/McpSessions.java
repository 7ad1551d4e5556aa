package dev.gatehouse.gateway.upstream.mcp;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.github.benmanes.caffeine.cache.AsyncCache;
import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.Expiry;
import dev.gatehouse.gateway.protocol.Revision;
import dev.gatehouse.gateway.upstream.Access;
import dev.gatehouse.gateway.upstream.UpstreamFailure;
import dev.gatehouse.gateway.upstream.UpstreamFailure.Fault;
import dev.gatehouse.gateway.upstream.http.HttpPool;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.async.Outcome;
import dev.gatehouse.platform.async.Throttled;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.json.JsonOutline;
import dev.gatehouse.platform.state.Mailbox;
import jakarta.inject.Inject;
import java.time.Clock;
import java.time.Duration;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Opens and keeps sessions at servers. A session is never shared between users, clients, accounts, client sessions or grants. */
@Service
public class McpSessions {
    private static final Duration REMEMBERED_FOR = Duration.ofMinutes(30);
    private static final int BYTES_PER_SESSION = 1024;
    private static final long MAX_REMEMBERED_BYTES = 32L * 1024 * 1024;

    /** Some balancers give a new cookie with every response, which must not mean a write for each. */
    private static final Duration PAUSE_BETWEEN_COOKIE_WRITES = Duration.ofSeconds(5);

    private record EraKey(String url, boolean modernClient) {}

    private final AsyncCache<SessionKey, Outcome<OpenSession>> opened = Caffeine.newBuilder()
            .maximumWeight(MAX_REMEMBERED_BYTES)
            .<SessionKey, Outcome<OpenSession>>weigher(McpSessions::weightOf)
            .executor(Runnable::run)
            .expireAfter(Expiry.<SessionKey, Outcome<OpenSession>>writing(
                    (key, outcome) -> outcome.value().isPresent() ? REMEMBERED_FOR : Duration.ZERO))
            .buildAsync();

    private final Cache<EraKey, Revision> lastRevision = Caffeine.newBuilder()
            .maximumSize(10_000)
            .expireAfterWrite(REMEMBERED_FOR)
            .executor(Runnable::run)
            .build();

    private final StoredSessions stored;
    private final KeptStreams kept;
    private final McpSession.Services services;
    private final Mailbox mailbox;
    private final Workers workers;
    private final Clock clock;

    @Inject
    public McpSessions(
            StoredSessions stored, KeptStreams kept, HttpPool http, Mailbox mailbox, Workers workers, Clock clock) {
        services = new McpSession.Services(http, workers, clock);
        this.stored = stored;
        this.kept = kept;
        this.mailbox = mailbox;
        this.workers = workers;
        this.clock = clock;
    }

    /** Runs the work in an open session. If the server has lost that session, the work runs once more in a new one. */
    CompletableFuture<ObjectNode> use(Access access, Function<McpSession, CompletableFuture<ObjectNode>> work) {
        SessionKey key = SessionKey.of(access);
        CompletableFuture<Outcome<OpenSession>> opening =
                opened.get(key, (unused, executor) -> open(key, access, null));
        return whenOpen(key, opening)
                .thenCompose(first -> runIn(first, access, work)
                        .exceptionallyCompose(failure -> requireLost(first, access, failure)
                                .thenCompose(lost -> reopen(key, access, opening, first))
                                .thenCompose(next -> runIn(next, access, work))));
    }

    /** A server without a session can change what it offers at any time, so an old handshake with it is made again. */
    void forgetOldHandshake(Access access) {
        SessionKey key = SessionKey.of(access);
        Outcome<OpenSession> known = opened.synchronous().getIfPresent(key);
        if (known != null) {
            known.value()
                    .map(session -> McpSession.of(services, access, session))
                    .filter(session -> session.handshake().session() == null && !session.isHandshakeRecent())
                    .ifPresent(session -> opened.synchronous().invalidate(key));
        }
    }

    /** It blocks on the database. */
    void endAllOf(String clientSession, Function<String, Optional<CompletableFuture<Access>>> accessTo) {
        kept.closeAllOf(clientSession);
        for (StoredSessions.Stored session : stored.takeAllOf(clientSession)) {
            accessTo.apply(session.server())
                    .ifPresent(access -> Futures.detach(access.thenAccept(known -> end(session, known))));
        }
    }

    /** A server that has moved meanwhile is not told, since the session ID is the old address's secret. */
    private void end(StoredSessions.Stored session, Access access) {
        if (access.server().url().text().equals(session.url())) {
            McpSession.of(services, access, OpenSession.brief(session.handshake()))
                    .end();
        }
    }

    private CompletableFuture<ObjectNode> runIn(
            OpenSession session, Access access, Function<McpSession, CompletableFuture<ObjectNode>> work) {
        return Futures.attempt(() -> work.apply(McpSession.of(services, access, session)));
    }

    /** Fails with the failure unless the session is lost. A new session would cost the server's state, so a doubt is settled by a ping. */
    private CompletableFuture<Boolean> requireLost(OpenSession session, Access access, Throwable failure) {
        if (UpstreamFailure.is(failure, Fault.PERHAPS_STALE)) {
            return McpSession.of(services, access, session)
                    .isStillKnown()
                    .thenCompose(known ->
                            known ? failedFuture(UpstreamFailure.inLiveSession(failure)) : completedFuture(true));
        }
        return UpstreamFailure.is(failure, Fault.STALE) ? completedFuture(true) : failedFuture(failure);
    }

    /** The entry is replaced in one step, or another call could put the stored, lost session back in between. */
    private CompletableFuture<OpenSession> reopen(
            SessionKey key, Access access, CompletableFuture<Outcome<OpenSession>> old, OpenSession lost) {
        kept.close(key, lost.side());
        CompletableFuture<Outcome<OpenSession>> next = new CompletableFuture<>();
        if (opened.asMap().replace(key, old, next)) {
            Futures.forward(open(key, access, lost.handshake()), next);
        }
        return whenOpen(key, opened.get(key, (unused, executor) -> open(key, access, lost.handshake())));
    }

    /** A failed opening is dropped before anyone hears of it, so that a retry does not meet it again. */
    private CompletableFuture<OpenSession> whenOpen(SessionKey key, CompletableFuture<Outcome<OpenSession>> opening) {
        return opening.thenApply(outcome -> {
            if (outcome.failure().isPresent()) {
                opened.asMap().remove(key, opening);
            }
            return outcome.orThrow();
        });
    }

    private CompletableFuture<Outcome<OpenSession>> open(SessionKey key, Access access, @Nullable Handshake lost) {
        return Outcome.of(Futures.attempt(() -> workers.supply(() -> {
                    if (lost != null) {
                        stored.markLost(key, lost, access.route());
                    }
                    return stored.use(key);
                }))
                .thenCompose(found -> found.isPresent() ? completedFuture(found.get()) : negotiate(key, access))
                .thenApply(handshake -> kept.find(key, handshake).orElseGet(() -> sessionOf(key, handshake))));
    }

    private OpenSession sessionOf(SessionKey key, Handshake handshake) {
        if (handshake.session() == null) {
            return new OpenSession(handshake, clock.instant(), null, () -> {});
        }
        SideStream side = new SideStream(workers, mailbox, "side " + key.name(), session -> kept.keep(key, session));
        return new OpenSession(
                handshake,
                clock.instant(),
                side,
                new Throttled(workers, PAUSE_BETWEEN_COOKIE_WRITES, () -> storeCookies(key)));
    }

    private void storeCookies(SessionKey key) {
        Outcome<OpenSession> known = opened.synchronous().getIfPresent(key);
        if (known != null) {
            known.value().ifPresent(session -> stored.updateCookies(key, session.handshake()));
        }
    }

    private CompletableFuture<Handshake> negotiate(SessionKey key, Access access) {
        EraKey era = new EraKey(key.url(), key.revision().isModern());
        return new Negotiation(services, access)
                .open(lastRevision.getIfPresent(era))
                .thenApplyAsync(
                        handshake -> {
                            lastRevision.put(era, handshake.revision());
                            return handshake.session() == null ? handshake : share(key, access, handshake);
                        },
                        workers.blocking());
    }

    /** If two nodes have opened a session at the same moment, both go on with the same one. */
    private Handshake share(SessionKey key, Access access, Handshake own) {
        Handshake shared = stored.add(key, own);
        if (!Objects.equals(shared.session(), own.session())) {
            McpSession.of(services, access, OpenSession.brief(own)).end();
        }
        return shared;
    }

    private static int weightOf(SessionKey key, Outcome<OpenSession> outcome) {
        int ofServer =
                outcome.value().map(session -> session.handshake().byteCount()).orElse(0);
        return BYTES_PER_SESSION + JsonOutline.nodeBytes(key.capabilities()) + ofServer;
    }
}
