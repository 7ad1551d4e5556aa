package dev.gatehouse.gateway.upstream;

import dev.gatehouse.platform.Service;
import jakarta.inject.Inject;
import java.time.Clock;
import java.time.Instant;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.logging.Logger;
import org.jspecify.annotations.Nullable;

/** How each server last behaved, as this node saw it. */
@Service
public class UpstreamHealth {
    private static final Logger LOG = Logger.getLogger(UpstreamHealth.class.getName());

    /** The problem is null for a server that answered. */
    public record Status(@Nullable String problem, Instant since) {}

    private final Map<String, Status> statuses = new ConcurrentHashMap<>();
    private final Map<String, Status> lastFailures = new ConcurrentHashMap<>();
    private final SlowServers slow = new SlowServers();
    private final Clock clock;

    @Inject
    public UpstreamHealth(Clock clock) {
        this.clock = clock;
    }

    /** A failure that is one user's own, such as a missing connection, says nothing about the server. */
    public void note(Route route, @Nullable RuntimeException failure) {
        if (failure != null && !(failure instanceof UpstreamFailure)) {
            return;
        }
        if (failure != null && UpstreamFailure.is(failure, UpstreamFailure.Fault.TIMEOUT)) {
            slow.timedOut(route);
        } else {
            slow.didNotTimeOut(route);
        }
        String server = route.serverName();
        String problem = failure == null ? null : UpstreamFailure.forAdmin(failure);
        if (problem != null) {
            lastFailures.put(server, new Status(problem, clock.instant()));
        }
        Status before = statuses.get(server);
        if (before == null || !Objects.equals(before.problem(), problem)) {
            statuses.put(server, new Status(problem, clock.instant()));
            if (before != null || problem != null) {
                LOG.info("Server '" + server + "' " + (problem == null ? "answers again" : "failed: " + problem));
            }
        }
    }

    /** True if the server's last list for this caller timed out, or those for several others did. */
    public boolean isSlowFor(Route route) {
        return slow.isSlowFor(route);
    }

    /** It stays when the server answers again. */
    public Optional<Status> lastFailureOf(String server) {
        return Optional.ofNullable(lastFailures.get(server));
    }

    public Optional<Status> of(String server) {
        return Optional.ofNullable(statuses.get(server));
    }
}
