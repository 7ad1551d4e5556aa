package dev.gatehouse.gateway.upstream;

import dev.gatehouse.credentials.CredentialFailure;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.http.ErrorReplies;
import java.time.Duration;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** A server did not answer as MCP demands. The message finishes a sentence about it, and quotes nothing that it sent. */
public final class UpstreamFailure extends RuntimeException {
    public enum Fault {
        /** No connection was made: it did not run. */
        UNREACHABLE,
        TIMEOUT,
        /** The request may have run. */
        BROKEN,
        /** It took the request, and its answer ended without a response. The request may have run. */
        UNANSWERED,

        /** HTTP 401: it did not run. */
        UNAUTHORIZED,

        /** A refusal with insufficient_scope: it did not run. */
        NEEDS_SCOPE,

        /** Any other HTTP 403. */
        FORBIDDEN,
        /** The session or the era is not the server's any more: it did not run. */
        STALE,

        /** A refusal that may be about the session, and may be about the request. */
        PERHAPS_STALE,

        /** A redirect, or another 4xx. */
        REFUSED
    }

    private static final Set<Fault> NEVER_RAN =
            EnumSet.of(Fault.UNREACHABLE, Fault.UNAUTHORIZED, Fault.NEEDS_SCOPE, Fault.STALE, Fault.PERHAPS_STALE);

    private final Fault fault;
    private final List<String> scopes;
    private final @Nullable Long retryAfterSeconds;
    private @Nullable RpcError answer;
    private @Nullable String detail;
    private boolean inHandshake;

    public UpstreamFailure(Fault fault, String message) {
        this(fault, message, List.of(), null);
    }

    private UpstreamFailure(Fault fault, String message, List<String> scopes, @Nullable Long retryAfterSeconds) {
        super(message, null, false, false);
        this.fault = fault;
        this.scopes = scopes;
        this.retryAfterSeconds = retryAfterSeconds;
    }

    /** The error is the server's answer if the session turns out to be alive. */
    public static UpstreamFailure perhapsStale(String message, RpcError answer) {
        UpstreamFailure failure = new UpstreamFailure(Fault.PERHAPS_STALE, message);
        failure.answer = answer;
        return failure;
    }

    /** What a failure comes to once it is known that its session lives. */
    public static RuntimeException inLiveSession(Throwable failure) {
        RuntimeException cause = Futures.cause(failure);
        return cause instanceof UpstreamFailure upstream && upstream.answer != null ? upstream.answer : cause;
    }

    public static UpstreamFailure unauthorized() {
        return new UpstreamFailure(Fault.UNAUTHORIZED, "it refused Gatehouse's credential (HTTP 401)");
    }

    /** Adds what only admins may read, such as a program's own words. It must be masked already. */
    public UpstreamFailure withDetail(@Nullable String forAdmins) {
        detail = forAdmins;
        return this;
    }

    public UpstreamFailure withDetailOf(UpstreamFailure other) {
        return withDetail(other.detail);
    }

    public UpstreamFailure inHandshake() {
        inHandshake = true;
        return this;
    }

    /** True if the handshake was refused as a server would refuse it that speaks only HTTP+SSE: with a status such as 400, 404 or 405. */
    public boolean mayBeOlderTransport() {
        return inHandshake
                && retryAfterSeconds == null
                && (fault == Fault.REFUSED || fault == Fault.STALE || fault == Fault.PERHAPS_STALE);
    }

    /** For a connection that broke before the client's request was sent on it. */
    public UpstreamFailure beforeSending() {
        return fault == Fault.BROKEN || fault == Fault.STALE
                ? new UpstreamFailure(Fault.UNREACHABLE, String.valueOf(getMessage())).withDetail(detail)
                : this;
    }

    public static UpstreamFailure needsScopes(List<String> scopes) {
        return new UpstreamFailure(
                Fault.NEEDS_SCOPE,
                "it wants a scope that Gatehouse's credential lacks (insufficient_scope)",
                scopes,
                null);
    }

    public UpstreamFailure withRetryAfter(@Nullable Long seconds) {
        return seconds == null
                ? this
                : new UpstreamFailure(fault, getMessage() + ", and asks to wait " + seconds + " s", scopes, seconds);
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
        return neverRan(failure) ? new UpstreamFailure(Fault.BROKEN, String.valueOf(failure.getMessage())) : failure;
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

    /** As {@link #inWords}, with what an authorization server or a program gave as its reason. */
    public static String forAdmin(RuntimeException failure) {
        if (failure instanceof UpstreamFailure upstream && upstream.detail != null) {
            return upstream.getMessage() + "; " + upstream.detail;
        }
        return failure instanceof CredentialFailure credential ? credential.forAdmin() : inWords(failure);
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
        return cause instanceof UpstreamFailure upstream ? NEVER_RAN.contains(upstream.fault) : isAboutServer(cause);
    }

    public static boolean is(Throwable failure, Fault fault) {
        return Futures.cause(failure) instanceof UpstreamFailure upstream && upstream.fault == fault;
    }

    /** True if the server took the request and gave no usable answer. */
    public boolean mayHaveRun() {
        return fault == Fault.BROKEN || fault == Fault.TIMEOUT || fault == Fault.UNANSWERED;
    }

    public Fault fault() {
        return fault;
    }

    /** The scopes that the server asked for. */
    List<String> scopes() {
        return scopes;
    }

    public @Nullable Long retryAfterSeconds() {
        return retryAfterSeconds;
    }
}
