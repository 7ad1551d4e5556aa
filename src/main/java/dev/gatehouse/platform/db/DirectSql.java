package dev.gatehouse.platform.db;

import dev.gatehouse.platform.Service;
import jakarta.inject.Inject;
import java.sql.Connection;
import java.sql.SQLException;

/** Single statements that commit by themselves. It serves the token endpoint's busy paths, where JPA would cost more than the database. */
@Service
public class DirectSql {
    @FunctionalInterface
    public interface Work<T> {
        T apply(Connection connection) throws SQLException;
    }

    private final ConnectionPool pool;
    private final Database database;
    private final WriteTurns turns;

    @Inject
    public DirectSql(ConnectionPool pool, Database database, WriteTurns turns) {
        this.pool = pool;
        this.database = database;
        this.turns = turns;
    }

    public <T> T write(Work<T> work) {
        return turns.take(() -> read(work));
    }

    /** For batches, which JPA would run row by row.  */
    public <T> T inTransaction(Work<T> work) {
        return write(connection -> {
            connection.setAutoCommit(false);
            try {
                T result = work.apply(connection);
                connection.commit();
                return result;
            } finally {
                connection.rollback();
                connection.setAutoCommit(true);
            }
        });
    }

    public <T> T read(Work<T> work) {
        try (Connection connection = pool.borrow()) {
            return work.apply(connection);
        } catch (SQLException e) {
            throw database.refusalFor(e, e);
        }
    }

    public boolean isPostgres() {
        return turns.isPostgres();
    }
}
