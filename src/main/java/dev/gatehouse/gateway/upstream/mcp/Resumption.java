package dev.gatehouse.gateway.upstream.mcp;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.gatehouse.gateway.protocol.SseParser;
import dev.gatehouse.gateway.upstream.http.ResponseReader;
import dev.gatehouse.platform.async.Outcome;
import java.time.Duration;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Where one request's stream of events can be taken up again. A 2025-11-25 server may close it early, and a balancer may cut it.
 * Resuming runs nothing a second time.
 */
final class Resumption {
    /** As in the official SDKs. */
    private static final int MAX_FAILURES_IN_A_ROW = 2;

    private static final Duration LEAST_PAUSE = Duration.ofMillis(20);
    private static final Duration LEAST_PAUSE_WITHOUT_NEWS = Duration.ofMillis(200);

    private @Nullable String lastEventId;
    private Duration retry = Duration.ofMillis(500);
    private int failures;

    String lastEventId() {
        return requireNonNull(lastEventId);
    }

    /** How long to wait before resuming a response that has ended without the result. Empty if it cannot be resumed. */
    Optional<Duration> pauseAfter(ResponseReader ended, Outcome<Integer> status) {
        SseParser events = ended.events().orElse(null);
        String newId = events == null ? null : events.lastEventId();
        boolean hasNews = newId != null && !newId.equals(lastEventId);
        if (hasNews) {
            lastEventId = newId;
            failures = 0;
        }
        if (events != null) {
            retry = requireNonNullElse(events.retry(), retry);
        }
        boolean closedCleanly = events != null && status.failure().isEmpty();
        boolean mayPass = ended.lostConnection()
                || status.value().filter(code -> code >= 500).isPresent();
        if (lastEventId == null || !(closedCleanly || (mayPass && failures++ < MAX_FAILURES_IN_A_ROW))) {
            return Optional.empty();
        }
        return Optional.of(retry.plus(hasNews ? LEAST_PAUSE : LEAST_PAUSE_WITHOUT_NEWS));
    }
}
