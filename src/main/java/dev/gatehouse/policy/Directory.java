package dev.gatehouse.policy;

import dev.gatehouse.policy.model.GrantType;

/** What a user's provider has said of them since they signed in, when it was asked again or by a push. */
public interface Directory {
    /** For an engine that stands alone, as in the check of a file. */
    Directory NONE = new Directory() {
        @Override
        public User current(User user, Origin origin) {
            return user;
        }

        @Override
        public void awaitFresh(User user) {
            // There is no provider to ask.
        }
    };

    /** Where the claims that a request carries came from. */
    enum Origin {
        SIGN_IN,

        /** An ID-JAG or a workload's token. Its issuer has just vouched for it, and left no token to ask again with. */
        ASSERTION,

        /** An admin typed them. */
        SIMULATION;

        public static Origin of(Caller caller) {
            return caller.grantType() == GrantType.JWT_BEARER ? ASSERTION : SIGN_IN;
        }
    }

    /** The user with their newest claims, and with a {@link DirectoryNote} if the directory adds to those. It answers from memory. */
    User current(User user, Origin origin);

    /** Waits until claims that are too old have been read again. It refuses with 503 if the provider has been away for too long. */
    void awaitFresh(User user);
}
