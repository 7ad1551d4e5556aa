package dev.gatehouse.platform.db;

import com.google.common.util.concurrent.Uninterruptibles;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Outcome;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.settings.Settings;
import jakarta.inject.Inject;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Deque;
import java.util.Objects;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.concurrent.Semaphore;

/**
 * Single statements that commit by themselves, on a few connections of its own. It serves the token endpoint's busy paths: for
 * one statement, the EJB call, JTA and JPA together cost several times what the database does.
 */
@Service
public class DirectSql {
    private static final int CONNECTIONS = 16;

    @FunctionalInterface
    public interface Work<T> {
        T apply(Connection connection) throws SQLException;
    }

    private final Semaphore freeConnections = new Semaphore(CONNECTIONS);
    // Last in, first out, so that a quiet node keeps using one connection.
    private final Deque<Connection> idle = new ConcurrentLinkedDeque<>();
    private final Connector connector;
    private final Database database;
    private final WriteTurns turns;

    @Inject
    public DirectSql(Settings settings, Database database, WriteTurns turns, Workers workers) {
        this.turns = turns;
        connector = new Connector(settings);
        this.database = database;
        workers.onShutdown(() -> idle.forEach(connection -> Outcome.of(() -> close(connection))));
    }

    public <T> T write(Work<T> work) {
        return turns.take(() -> read(work));
    }

    public <T> T read(Work<T> work) {
        if (!Uninterruptibles.tryAcquireUninterruptibly(freeConnections, WriteTurns.MAX_QUEUE_WAIT)) {
            throw WriteTurns.tooSlow();
        }
        Connection connection = Objects.requireNonNullElseGet(idle.poll(), () -> HealingConnection.over(connector));
        try {
            return work.apply(connection);
        } catch (SQLException e) {
            throw database.refusalFor(e, e);
        } finally {
            idle.push(connection);
            freeConnections.release();
        }
    }

    public boolean isPostgres() {
        return turns.isPostgres();
    }

    private boolean close(Connection connection) {
        try {
            connection.close();
            return true;
        } catch (SQLException e) {
            throw database.refusalFor(e, e);
        }
    }
}
