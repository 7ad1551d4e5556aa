package dev.gatehouse.gateway.upstream.mcp;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.github.benmanes.caffeine.cache.AsyncCache;
import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.Expiry;
import dev.gatehouse.gateway.protocol.Revision;
import dev.gatehouse.gateway.upstream.Access;
import dev.gatehouse.gateway.upstream.Route;
import dev.gatehouse.gateway.upstream.UpstreamFailure;
import dev.gatehouse.gateway.upstream.UpstreamFailure.Fault;
import dev.gatehouse.gateway.upstream.http.HttpPool;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.async.Outcome;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.json.JsonOutline;
import dev.gatehouse.platform.state.Mailbox;
import dev.gatehouse.platform.state.RecordStore;
import dev.gatehouse.platform.state.SharedState;
import jakarta.inject.Inject;
import java.time.Clock;
import java.time.Duration;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Opens and keeps sessions at servers. A session is never shared between users, clients, accounts or client sessions. */
@Service
public class McpSessions {
    private static final Duration STORED_FOR = Duration.ofDays(1);
    private static final Duration REMEMBERED_FOR = Duration.ofMinutes(30);
    private static final int BYTES_PER_SESSION = 1024;
    private static final long MAX_REMEMBERED_BYTES = 32L * 1024 * 1024;

    /** Its JSON is the name of the stored session, so keep its components as they are. */
    private record Key(
            String server,
            String url,
            String principal,
            String clientId,
            String account,
            JsonNode capabilities,
            Revision revision,
            @Nullable String session) {
        static Key of(Access access) {
            Route route = access.route();
            return new Key(
                    route.serverName(),
                    route.server().url().text(),
                    route.caller().principal(),
                    route.caller().clientId(),
                    access.credential().account(),
                    route.client().capabilities(),
                    route.client().revision(),
                    route.client().session());
        }
    }

    private record Opened(Handshake handshake, @Nullable SideStream side) {}

    private record EraKey(String url, boolean modernClient) {}

    /** A server's session is stored, so that every node continues the same one. */
    record Stored(String server, String url, Handshake handshake) {}

    private final AsyncCache<Key, Outcome<Opened>> opened = Caffeine.newBuilder()
            .maximumWeight(MAX_REMEMBERED_BYTES)
            .<Key, Outcome<Opened>>weigher(McpSessions::weightOf)
            .executor(Runnable::run)
            .expireAfter(Expiry.<Key, Outcome<Opened>>writing(
                    (key, outcome) -> outcome.value().isPresent() ? REMEMBERED_FOR : Duration.ZERO))
            .buildAsync();
    private final Cache<EraKey, Revision> lastRevision = Caffeine.newBuilder()
            .maximumSize(10_000)
            .expireAfterWrite(REMEMBERED_FOR)
            .executor(Runnable::run)
            .build();
    private final RecordStore<Stored> stored;
    private final McpSession.Services services;
    private final Mailbox mailbox;
    private final Workers workers;
    private final Clock clock;

    @Inject
    public McpSessions(SharedState state, HttpPool http, Mailbox mailbox, Workers workers, Clock clock) {
        stored = state.store("upstream-session", Stored.class);
        services = new McpSession.Services(http, workers);
        this.mailbox = mailbox;
        this.workers = workers;
        this.clock = clock;
    }

    /** Runs the work in an open session. If the server says that it has lost that session, the work runs once more in a new one. */
    CompletableFuture<ObjectNode> use(Access access, Function<McpSession, CompletableFuture<ObjectNode>> work) {
        Key key = Key.of(access);
        CompletableFuture<Outcome<Opened>> opening = opened.get(key, (unused, executor) -> open(key, access, null));
        return whenOpen(key, opening)
                .thenCompose(first -> runIn(first, access, work)
                        .exceptionallyCompose(failure -> UpstreamFailure.is(failure, Fault.STALE)
                                ? reopen(key, access, opening, first.handshake())
                                        .thenCompose(next -> runIn(next, access, work))
                                : failedFuture(failure)));
    }

    /** It blocks on the database. */
    void endAllOf(String clientSession, Function<String, Optional<CompletableFuture<Access>>> accessTo) {
        for (RecordStore.Item<Stored> item : stored.list(clientSession, 1000)) {
            Stored session = item.value();
            accessTo.apply(session.server())
                    .ifPresent(access -> Futures.detach(access.thenAccept(known -> end(session, known))));
        }
        stored.removeAllOf(clientSession);
    }

    /** A server that has moved meanwhile is not told, since the session ID is the old address's secret. */
    private void end(Stored session, Access access) {
        if (access.server().url().text().equals(session.url())) {
            Futures.detach(
                    McpSession.of(services, access, session.handshake(), null).tell("DELETE", null));
        }
    }

    private CompletableFuture<ObjectNode> runIn(
            Opened session, Access access, Function<McpSession, CompletableFuture<ObjectNode>> work) {
        return Futures.attempt(() -> work.apply(McpSession.of(services, access, session.handshake(), session.side())));
    }

    /** The entry is replaced in one step, or another call could put the stored, lost session back in between. */
    private CompletableFuture<Opened> reopen(
            Key key, Access access, CompletableFuture<Outcome<Opened>> old, Handshake lost) {
        CompletableFuture<Outcome<Opened>> next = new CompletableFuture<>();
        if (opened.asMap().replace(key, old, next)) {
            Futures.forward(open(key, access, lost), next);
        }
        return whenOpen(key, opened.get(key, (unused, executor) -> open(key, access, lost)));
    }

    /** A failed opening is dropped before anyone hears of it, so that a retry does not meet it again. */
    private CompletableFuture<Opened> whenOpen(Key key, CompletableFuture<Outcome<Opened>> opening) {
        return opening.thenApply(outcome -> {
            if (outcome.failure().isPresent()) {
                opened.asMap().remove(key, opening);
            }
            return outcome.orThrow();
        });
    }

    private CompletableFuture<Outcome<Opened>> open(Key key, Access access, @Nullable Handshake lost) {
        String name = Json.write(key);
        return Outcome.of(Futures.attempt(() -> workers.supply(() -> storedUnlessLost(name, lost)))
                .thenCompose(found -> found.isPresent() ? completedFuture(found.get()) : negotiate(name, access))
                .thenApply(handshake -> new Opened(
                        handshake,
                        handshake.session() == null ? null : new SideStream(workers, mailbox, "side " + name))));
    }

    /** A lost session is removed, since the server may come back with none to replace it. */
    private Optional<Handshake> storedUnlessLost(String name, @Nullable Handshake lost) {
        Optional<Handshake> found = stored.get(name).map(Stored::handshake);
        if (lost != null && found.isPresent() && Objects.equals(found.get().session(), lost.session())) {
            stored.remove(name);
            return Optional.empty();
        }
        return found;
    }

    private CompletableFuture<Handshake> negotiate(String name, Access access) {
        Route route = access.route();
        EraKey era = new EraKey(
                route.server().url().text(), route.client().revision().isModern());
        return new Negotiation(services, access)
                .open(lastRevision.getIfPresent(era))
                .thenApplyAsync(handshake -> keep(name, era, route, handshake), workers.blocking());
    }

    private Handshake keep(String name, EraKey era, Route route, Handshake handshake) {
        lastRevision.put(era, handshake.revision());
        if (handshake.session() != null) {
            Stored session = new Stored(route.serverName(), era.url(), handshake);
            stored.put(name, route.client().session(), session, clock.instant().plus(STORED_FOR));
        }
        return handshake;
    }

    private static int weightOf(Key key, Outcome<Opened> outcome) {
        int ofServer =
                outcome.value().map(session -> session.handshake().byteCount()).orElse(0);
        return BYTES_PER_SESSION + JsonOutline.nodeBytes(key.capabilities()) + ofServer;
    }
}
