package dev.gatehouse.gateway.upstream.mcp;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Comparators;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.gateway.protocol.SseParser;
import dev.gatehouse.gateway.upstream.http.ResponseHead;
import dev.gatehouse.gateway.upstream.http.ResponseReader;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.async.Outcome;
import dev.gatehouse.platform.async.Workers;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** The GET request behind a {@link SideStream}. When it is cut, as balancers do with quiet connections, it is made again until it is closed. */
final class SideConnection {
    /** The server has no such stream, and will never say anything. */
    static final int NOT_OFFERED = 405;

    static final int HELD_BY_ANOTHER_NODE = 409;

    /** Some servers send no headers until they have something to say, so a call waits no longer than this for them. */
    private static final Duration WAIT_FOR_HEADERS = Duration.ofMillis(300);

    private static final Duration FIRST_PAUSE = Duration.ofMillis(100);
    private static final Duration LONGEST_PAUSE = Duration.ofSeconds(30);

    /** A stream that was open for this long did work, and the pauses start afresh. */
    private static final Duration STABLE_AFTER = Duration.ofSeconds(2);

    /** While a session is in use, a node that lacks the stream asks for it this often, to take over from one that stops. */
    private static final Duration PAUSE_WHILE_HELD_ELSEWHERE = Duration.ofSeconds(2);

    private static final Duration IN_USE_FOR = Duration.ofMinutes(10);
    private static final int MAX_FAILURES_IN_A_ROW = 15;

    /** One GET. Its status fails with an {@link RpcError} if the headers are late. */
    record Attempt(ResponseReader reader, CompletableFuture<Outcome<Integer>> status, long startedAt) {
        boolean was(int expected) {
            return reader.began().isDone()
                    && !reader.began().isCompletedExceptionally()
                    && reader.began().join() == expected;
        }

        boolean isOlderThan(Duration age) {
            return System.nanoTime() - startedAt > age.toNanos();
        }
    }

    private final Workers workers;
    private final ResponseReader.Receiver receiver;
    private volatile @Nullable McpSession session;
    private volatile Instant usedAt = Instant.EPOCH;
    private volatile boolean wanted;
    private @Nullable Attempt current;
    private @Nullable String lastEventId;
    private int failures;

    SideConnection(Workers workers, ResponseReader.Receiver receiver) {
        this.workers = workers;
        this.receiver = receiver;
    }

    /** The session as it was last used, which has the newest route and credential. */
    McpSession session() {
        return requireNonNull(session);
    }

    synchronized void goOnWith(McpSession reviewed, McpSession renewed) {
        if (reviewed.equals(session)) {
            session = renewed;
        }
    }

    Instant usedAt() {
        return usedAt;
    }

    /** False once it is closed, or has given up. */
    boolean isWanted() {
        return wanted;
    }

    /** The open GET, or a new one. After a refusal a call makes a new one only if it may need the stream, or after a pause. */
    synchronized Attempt open(McpSession user, boolean needed) {
        session = user;
        usedAt = user.services().clock().instant();
        Attempt last = current;
        if (last == null
                || (last.reader().ended().isDone()
                        && !last.was(NOT_OFFERED)
                        && (needed || last.was(200) || last.isOlderThan(PAUSE_WHILE_HELD_ELSEWHERE)))) {
            wanted = true;
            return connect(user);
        }
        return last;
    }

    void close() {
        Attempt last;
        synchronized (this) {
            wanted = false;
            last = current;
            current = null;
        }
        if (last != null) {
            last.reader().abort();
        }
    }

    private Attempt connect(McpSession user) {
        ResponseReader reader = user.services().http().newReader(receiver);
        Attempt attempt = new Attempt(
                reader,
                Outcome.of(workers.within(WAIT_FOR_HEADERS, reader.began(), RpcError::cancelled)),
                System.nanoTime());
        current = attempt;
        Map<String, String> headers = new HashMap<>(Map.of("Accept", "text/event-stream"));
        if (lastEventId != null) {
            headers.put("Last-Event-ID", lastEventId);
        }
        Futures.whenDone(reader.ended(), outcome -> afterEnd(attempt));
        user.send("GET", headers, null, reader);
        return attempt;
    }

    private synchronized void afterEnd(Attempt ended) {
        if (!ended.equals(current)) {
            return;
        }
        SseParser events = ended.reader().events().orElse(null);
        boolean wasResumption = lastEventId != null;
        // A server that no longer has the events since that ID refuses it, so the next attempt goes without.
        lastEventId = events == null ? null : events.lastEventId();
        if (events != null && ended.isOlderThan(STABLE_AFTER)) {
            failures = 0;
        }
        if (ended.was(HELD_BY_ANOTHER_NODE)) {
            boolean inUse =
                    usedAt.plus(IN_USE_FOR).isAfter(session().services().clock().instant());
            reconnectAfter(inUse ? PAUSE_WHILE_HELD_ELSEWHERE : LONGEST_PAUSE, ended);
        } else if (events != null || wasResumption || mayPass(ended)) {
            countFailure(ended);
        } else {
            wanted = false;
        }
    }

    /** False for an answer that would be the same next time, such as 404 or a web page. */
    private static boolean mayPass(Attempt ended) {
        int status = ended.reader().head().map(ResponseHead::status).orElse(0);
        return status == 0 || status == 401 || status == 429 || status >= 500;
    }

    private synchronized void countFailure(Attempt ended) {
        if (!ended.equals(current)) {
            return;
        }
        if (failures >= MAX_FAILURES_IN_A_ROW) {
            wanted = false;
            return;
        }
        reconnectAfter(Comparators.min(FIRST_PAUSE.multipliedBy(1L << failures++), LONGEST_PAUSE), ended);
    }

    private void reconnectAfter(Duration pause, Attempt ended) {
        Futures.whenDone(workers.delay(pause), elapsed -> {
            if (wanted) {
                Futures.whenDone(session().renewed(), renewed -> reconnect(ended, renewed));
            }
        });
    }

    private synchronized void reconnect(Attempt ended, Outcome<McpSession> renewed) {
        if (renewed.failure().isPresent()) {
            countFailure(ended);
        } else if (ended.equals(current)) {
            connect(renewed.orThrow());
        }
    }
}
