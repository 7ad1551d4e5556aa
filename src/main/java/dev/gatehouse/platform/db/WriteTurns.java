package dev.gatehouse.platform.db;

import com.google.common.util.concurrent.Uninterruptibles;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.Service;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Supplier;

/**
 * Lets one transaction at a time write to H2. H2 saves its tables and its undo log one after another, so a save beside another
 * writer can catch a changed row without its undo record. A crash would then leave that row locked by nobody.
 */
@Service
public class WriteTurns {
    static final Duration MAX_QUEUE_WAIT = Duration.ofSeconds(10);

    private final ReentrantLock turn = new ReentrantLock(true);
    private volatile boolean postgres;

    public void adaptTo(Connection connection) throws SQLException {
        postgres = Connector.isPostgres(connection);
    }

    boolean isPostgres() {
        return postgres;
    }

    static Refusal tooSlow() {
        return Refusal.unavailable("The database is too slow just now. Try again shortly.");
    }

    <T> T take(Supplier<T> transaction) {
        if (postgres) {
            return transaction.get();
        }
        if (!Uninterruptibles.tryLockUninterruptibly(turn, MAX_QUEUE_WAIT)) {
            throw tooSlow();
        }
        try {
            return transaction.get();
        } finally {
            turn.unlock();
        }
    }
}
