package dev.gatehouse.directory;

import dev.gatehouse.identity.KeptSignIns;
import dev.gatehouse.identity.Sessions;
import dev.gatehouse.platform.Service;
import dev.gatehouse.policy.User;
import dev.gatehouse.tokens.Grant;
import dev.gatehouse.tokens.Grants;
import dev.gatehouse.tokens.Revocations;
import jakarta.inject.Inject;
import java.util.List;
import java.util.function.Predicate;

/** Ends what rests on a user's sign-ins: browser sessions, grants with their tokens, and the tokens kept from their provider. */
@Service
public class SignInEnding {
    private final Sessions sessions;
    private final Grants grants;
    private final KeptSignIns kept;
    private final Revocations revocations;

    @Inject
    public SignInEnding(Sessions sessions, Grants grants, KeptSignIns kept, Revocations revocations) {
        this.sessions = sessions;
        this.grants = grants;
        this.kept = kept;
        this.revocations = revocations;
    }

    /** Sessions go first, so that none can make a new grant meanwhile. The provider's token goes last, so that a failure is met again. */
    public Ended endAll(String userKey) {
        Ended ended = end(userKey, user -> true, grant -> true);
        forgetTokens(userKey);
        return ended;
    }

    Ended end(String userKey, Predicate<User> whichSessions, Predicate<Grant> whichGrants) {
        int ofSessions = sessions.revokeAll(userKey, whichSessions);
        return new Ended(ofSessions, grants.revokeAll(userKey, null, whichGrants), 0);
    }

    void forgetTokens(String userKey) {
        List<String> versions = kept.removeAllOf(userKey).stream()
                .map(KeptSignIns.Kept::version)
                .toList();
        if (!versions.isEmpty()) {
            revocations.revoke(entities -> versions);
        }
    }
}
