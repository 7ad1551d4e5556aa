package dev.gatehouse.gateway.upstream;

import dev.gatehouse.credentials.CredentialFailure;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A server needs the user's own account, and a link at which the user connects it mends that, or may. */
public final class NotConnected extends RuntimeException {
    public enum Reason {
        /** The user has not connected an account, or its access has ended. */
        NO_ACCESS,

        /** The account is connected, and the server wants more scopes than it was given. */
        TOO_NARROW,

        /** The server or its provider refused in a way that does not say whose fault it is. */
        IN_DOUBT
    }

    private final Route route;
    private final Reason reason;
    private final List<String> scopes;

    private NotConnected(Route route, Reason reason, List<String> scopes, @Nullable String message) {
        super(message, null, false, false);
        this.route = route;
        this.reason = reason;
        this.scopes = scopes;
    }

    static NotConnected noAccess(Route route) {
        return new NotConnected(
                route,
                Reason.NO_ACCESS,
                List.of(),
                CredentialFailure.notConnected().getMessage());
    }

    static NotConnected tooNarrow(Route route, List<String> scopes) {
        return new NotConnected(route, Reason.TOO_NARROW, scopes, "it needs more access than the user has granted");
    }

    static NotConnected inDoubt(Route route, RuntimeException refusal) {
        return new NotConnected(route, Reason.IN_DOUBT, List.of(), refusal.getMessage());
    }

    /** Its decision names the Credential Provider to connect. */
    public Route route() {
        return route;
    }

    public Reason reason() {
        return reason;
    }

    /** The scopes that the server asked for. */
    public List<String> scopes() {
        return scopes;
    }
}
