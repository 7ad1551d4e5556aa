package dev.gatehouse.gateway.upstream;

import dev.gatehouse.credentials.CredentialFailure;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.http.ErrorReplies;
import java.time.Duration;
import java.util.EnumSet;
import org.jspecify.annotations.Nullable;

/** A server did not answer as MCP demands. The message finishes a sentence about it, and quotes nothing that it sent. */
public final class UpstreamFailure extends RuntimeException {
    public enum Fault {
        /** No connection was made: it did not run. */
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

    public static UpstreamFailure notMcp(@Nullable String why) {
        return new UpstreamFailure(Fault.BROKEN, "its answer is not an MCP message (" + why + ")");
    }

    /** For a failure in a later step of a request that the server has already taken, which must not read as "never sent". */
    public static RuntimeException afterSending(RuntimeException failure) {
        return is(failure, Fault.UNREACHABLE)
                ? new UpstreamFailure(Fault.BROKEN, String.valueOf(failure.getMessage()))
                : failure;
    }

    /** Why a server gave no answer, in words that quote nothing of it. They finish a sentence about the server. */
    public static String inWords(RuntimeException failure) {
        if (isAboutServer(failure)) {
            return String.valueOf(failure.getMessage());
        }
        return failure instanceof RpcError error
                ? "it answered with JSON-RPC error " + error.code()
                : ErrorReplies.asRefusal(failure).reason();
    }

    /** True for a failure of the server or of its credential, as against one of Gatehouse or an error that the server sent. */
    public static boolean isAboutServer(RuntimeException failure) {
        return failure instanceof UpstreamFailure
                || failure instanceof CredentialFailure
                || failure instanceof NotConnected;
    }

    /** True if the server certainly did not act on the request. */
    public static boolean neverRan(Throwable failure) {
        RuntimeException cause = Futures.cause(failure);
        return cause instanceof UpstreamFailure upstream
                ? EnumSet.of(Fault.UNREACHABLE, Fault.UNAUTHORIZED, Fault.STALE).contains(upstream.fault)
                : isAboutServer(cause);
    }

    public static boolean is(Throwable failure, Fault fault) {
        return Futures.cause(failure) instanceof UpstreamFailure upstream && upstream.fault == fault;
    }

    public Fault fault() {
        return fault;
    }
}
