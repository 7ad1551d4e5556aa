package dev.gatehouse.gateway.upstream.mcp;

import static java.util.concurrent.CompletableFuture.failedFuture;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.google.common.collect.HashMultiset;
import com.google.common.collect.Multiset;
import dev.gatehouse.gateway.upstream.Access;
import dev.gatehouse.gateway.upstream.Listener;
import dev.gatehouse.gateway.upstream.UpstreamFailure;
import dev.gatehouse.gateway.upstream.UpstreamRequest;
import dev.gatehouse.gateway.upstream.http.HttpPool;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.settings.Setting;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.policy.model.ServerWorkload;
import jakarta.inject.Inject;
import java.time.Duration;
import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;

/** The kind of server that speaks only HTTP+SSE. A server becomes one when it refuses a POST's handshake and names an endpoint on a GET. */
@Service
public class SseUpstream extends SessionUpstream {
    /** A session that has only given lists holds nothing worth a connection. */
    private static final Duration KEPT_WITHOUT_STATE = Duration.ofMinutes(1);

    private final Cache<String, Boolean> detectedUrls =
            Caffeine.newBuilder().maximumSize(10_000).executor(Runnable::run).build();
    private final Map<SessionKey, ChannelSession> open = new ConcurrentHashMap<>();
    private final ChannelSessions sessions;
    private final HttpPool http;
    private final Workers workers;
    private final int maxIdle;

    @Inject
    public SseUpstream(ChannelSessions sessions, HttpPool http, Settings settings, Workers workers) {
        this.sessions = sessions;
        this.http = http;
        this.workers = workers;
        maxIdle = settings.number(Setting.MAX_IDLE_STREAMS);
        workers.every(Duration.ofSeconds(2), "Checking streams to HTTP+SSE servers", this::reviewAll);
    }

    @Override
    public String inWords() {
        return "an MCP server on the older HTTP+SSE";
    }

    @Override
    public boolean serves(ServerWorkload server) {
        return detectedUrls.getIfPresent(server.url().text()) != null;
    }

    /** For a server that has refused the newer transport. If it does not speak this one either, that refusal stands. */
    CompletableFuture<ObjectNode> tryInstead(
            Access access, Function<McpSession, CompletableFuture<ObjectNode>> work, Throwable refusal) {
        return use(access, work).exceptionallyCompose(failure -> {
            boolean tellsMore = serves(access.server())
                    || UpstreamFailure.is(failure, UpstreamFailure.Fault.UNAUTHORIZED)
                    || String.valueOf(Futures.cause(failure).getMessage()).contains("HTTP+SSE");
            return failedFuture(tellsMore ? failure : refusal);
        });
    }

    @Override
    CompletableFuture<ObjectNode> use(Access access, Function<McpSession, CompletableFuture<ObjectNode>> work) {
        return ChannelSessions.use(() -> sessionFor(access), access, work);
    }

    @Override
    public CompletableFuture<ObjectNode> call(Access access, UpstreamRequest request, Listener listener) {
        return use(access, session -> {
            Optional.ofNullable(open.get(SessionKey.of(access))).ifPresent(ChannelSession::markAsCalled);
            return session.call(request, listener);
        });
    }

    @Override
    public void close(String clientSession, Function<String, Optional<CompletableFuture<Access>>> accessTo) {
        open.forEach((key, session) -> {
            if (clientSession.equals(key.session())) {
                session.end();
            }
        });
    }

    private ChannelSession sessionFor(Access access) {
        return open.compute(
                SessionKey.of(access),
                (key, known) -> known == null || known.closed().isDone() ? connect(access) : known);
    }

    /** A server that no longer speaks it is forgotten, so that the next request tries the newer transport again. */
    private ChannelSession connect(Access access) {
        SseChannel channel = new SseChannel(http, access, workers);
        String url = access.server().url().text();
        Futures.whenDone(channel.isSpoken(), spoken -> {
            if (spoken.orThrow()) {
                detectedUrls.put(url, true);
            } else {
                detectedUrls.invalidate(url);
            }
        });
        return sessions.open(channel, access);
    }

    private void reviewAll() {
        open.values().removeIf(session -> session.closed().isDone());
        Multiset<String> keptByUser = HashMultiset.create();
        record Idle(String principal, ChannelSession session, Instant since) {}
        List<Idle> newestFirst = open.entrySet().stream()
                .filter(entry -> entry.getValue().isIdleFor(Duration.ZERO))
                .map(entry -> new Idle(
                        entry.getKey().principal(),
                        entry.getValue(),
                        entry.getValue().usedAt()))
                .sorted(Comparator.comparing(Idle::since).reversed())
                .toList();
        for (Idle idle : newestFirst) {
            ChannelSession session = idle.session();
            boolean hasRoom =
                    keptByUser.size() < maxIdle && keptByUser.count(idle.principal()) < KeptStreams.MAX_PER_USER;
            if (hasRoom
                    && !session.isIdleFor(session.hasState() ? StoredSessions.IDLE_LIMIT : KEPT_WITHOUT_STATE)
                    && sessions.mayStay(session)) {
                keptByUser.add(idle.principal());
            } else if (session.isIdleFor(Duration.ZERO)) {
                session.end();
            }
        }
    }
}
