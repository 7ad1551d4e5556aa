package dev.gatehouse.credentials;

/** Thrown when no credential for an upstream server can be obtained. The message holds no secret. */
public final class CredentialFailure extends RuntimeException {
    /** Whether connecting the user's account, anew if need be, would mend it. */
    public enum Connecting {
        MENDS_IT,
        MAY_MEND_IT,
        DOES_NOT_HELP
    }

    private final Connecting connecting;

    private final String statedReason;

    private CredentialFailure(String message, Connecting connecting) {
        this(message, connecting, "");
    }

    private CredentialFailure(String message, Connecting connecting, String statedReason) {
        super(message, null, false, false);
        this.statedReason = statedReason;
        this.connecting = connecting;
    }

    static CredentialFailure because(String reason) {
        return new CredentialFailure(reason, Connecting.DOES_NOT_HELP);
    }

    /** The other side has failed in a way that leaves open whether the user's access has ended. */
    static CredentialFailure inDoubt(String reason) {
        return new CredentialFailure(reason, Connecting.MAY_MEND_IT);
    }

    public static CredentialFailure notConnected() {
        return new CredentialFailure(
                "the user has not connected an account, or its access has ended", Connecting.MENDS_IT);
    }

    /** The same failure, with the reason that the token endpoint gave. */
    CredentialFailure stating(TokenReply reply) {
        return new CredentialFailure(String.valueOf(getMessage()), connecting, reply.statedReason());
    }

    /** The message, and the other side's own words, which users do not get. */
    public String forAdmin() {
        return statedReason.isEmpty() ? String.valueOf(getMessage()) : getMessage() + ". It said" + statedReason;
    }

    public Connecting connecting() {
        return connecting;
    }
}
