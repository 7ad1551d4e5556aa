package dev.gatehouse.credentials;

/** Thrown when no credential for an upstream server can be obtained. The message holds no secret. */
public final class CredentialFailure extends RuntimeException {
    private final boolean needsConnection;

    private CredentialFailure(String message, boolean needsConnection) {
        super(message, null, false, false);
        this.needsConnection = needsConnection;
    }

    static CredentialFailure because(String reason) {
        return new CredentialFailure(reason, false);
    }

    public static CredentialFailure notConnected() {
        return new CredentialFailure("the user has not connected an account, or its access has ended", true);
    }

    /** True if the user can mend it by connecting their account. */
    public boolean needsConnection() {
        return needsConnection;
    }
}
