package dev.gatehouse.gateway.upstream;

import dev.gatehouse.credentials.CredentialFailure;

/** A server needs the user's own account, and the user has not connected one or its access has ended. A link mends that. */
public final class NotConnected extends RuntimeException {
    private final Route route;

    NotConnected(Route route) {
        super(CredentialFailure.notConnected().getMessage(), null, false, false);
        this.route = route;
    }

    /** Its decision names the Credential Provider to connect. */
    public Route route() {
        return route;
    }
}
