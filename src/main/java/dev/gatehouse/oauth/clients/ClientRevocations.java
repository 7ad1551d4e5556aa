package dev.gatehouse.oauth.clients;

import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.state.RecordStore;
import dev.gatehouse.platform.state.SharedState;
import dev.gatehouse.tokens.Grants;
import dev.gatehouse.tokens.Revocations;
import jakarta.inject.Inject;
import java.time.Clock;
import java.time.Instant;
import java.util.Optional;

/** Ends all that one client holds: its grants, its tokens without a grant, and the consents that would get it new ones unasked. */
@Service
public class ClientRevocations {
    private final RecordStore<Instant> revokedAt;
    private final Revocations revocations;
    private final Grants grants;
    private final Clock clock;

    @Inject
    public ClientRevocations(SharedState state, Revocations revocations, Grants grants, Clock clock) {
        revokedAt = state.store("client-revoked", Instant.class);
        this.revocations = revocations;
        this.grants = grants;
        this.clock = clock;
    }

    /** Returns the number of grants. Consents go first, so that none can make a new grant meanwhile. */
    public int revokeAll(String clientId) {
        revokedAt.put(clientId, null, clock.instant(), RecordStore.FOR_EVER);
        revocations.revokeTokensOf(clientId);
        return grants.revokeAll(null, clientId, grant -> true);
    }

    /** Consents are stored by user and cannot be found by client, so they are ended by their age. */
    public Optional<Instant> lastRevocationOf(String clientId) {
        return revokedAt.get(clientId);
    }
}
