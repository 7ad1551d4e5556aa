package dev.gatehouse.gateway.upstream;

import dev.gatehouse.platform.async.Futures;
import java.time.Duration;

/** A server did not answer as MCP demands. The message finishes a sentence about it, and quotes nothing that it sent. */
public final class UpstreamFailure extends RuntimeException {
    public enum Fault {
        UNREACHABLE,
        TIMEOUT,
        /** The request may have run. */
        BROKEN,
        /** HTTP 401: it did not run. */
        UNAUTHORIZED,
        /** The session or the era is not the server's any more: it did not run. */
        STALE,
        /** Another 4xx. */
        REFUSED
    }

    private final Fault fault;

    public UpstreamFailure(Fault fault, String message) {
        super(message, null, false, false);
        this.fault = fault;
    }

    public static UpstreamFailure timeout(Duration limit) {
        return new UpstreamFailure(
                Fault.TIMEOUT,
                "it did not answer within "
                        + (limit.toMillisPart() == 0 ? limit.toSeconds() + " s" : limit.toMillis() + " ms"));
    }

    public static boolean is(Throwable failure, Fault fault) {
        return Futures.cause(failure) instanceof UpstreamFailure upstream && upstream.fault == fault;
    }

    public Fault fault() {
        return fault;
    }
}
