package dev.gatehouse.platform.state;

import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.crypto.Vault;
import dev.gatehouse.platform.db.Database;
import jakarta.inject.Inject;
import java.time.Clock;
import java.time.Instant;

/**
 * Small values that any node may need for a while: pending sign-ins, sessions, used one-time IDs. The key is stored only
 * as a hash and the value is sealed, so a copy of the table gives nobody a way in.
 */
@Service
public class SharedState {
    private final Database database;
    private final Vault vault;
    private final Clock clock;

    @Inject
    public SharedState(Database database, Vault vault, Clock clock) {
        this.database = database;
        this.vault = vault;
        this.clock = clock;
    }

    /** Returns the store for one kind of value. The kind is stored with each row, so it must never be renamed. */
    public <T> RecordStore<T> store(String kind, Class<T> type) {
        return new RecordStore<>(kind, type, database, vault, clock);
    }

    /** Uses up a one-time ID. True the first time, and after that false until the given time. */
    public boolean useOnce(String kind, String id, Instant until) {
        return store(kind, Boolean.class).add(id, true, until);
    }

    public void deleteExpired() {
        database.deleteBefore("shared_state", "id", "expires_at", clock.instant());
    }
}
