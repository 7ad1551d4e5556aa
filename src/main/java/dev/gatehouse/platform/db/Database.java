package dev.gatehouse.platform.db;

import com.google.common.base.Throwables;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.Service;
import jakarta.inject.Inject;
import jakarta.persistence.EntityManager;
import jakarta.persistence.PersistenceException;
import jakarta.persistence.Query;
import java.sql.SQLException;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.logging.Level;
import java.util.logging.Logger;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Runs work against the database. When the database fails, the caller gets 503 and nothing was changed. */
@Service
public class Database {
    private static final Logger LOG = Logger.getLogger(Database.class.getName());
    private static final String UNIQUE_VIOLATION = "23505";
    private static final String DUPLICATE = "duplicate";
    private static final int DELETE_BATCH = 1000;

    private final Transactions transactions;
    private final WriteTurns turns;
    private final DiskFaults diskFaults;
    private final AtomicReference<String> lastFault = new AtomicReference<>("");

    @Inject
    public Database(Transactions transactions, WriteTurns turns, DiskFaults diskFaults) {
        this.diskFaults = diskFaults;
        this.turns = turns;
        this.transactions = transactions;
    }

    public <T> T read(Function<EntityManager, T> work) {
        return guarded(() -> transactions.read(work));
    }

    public <T> Optional<T> find(Class<T> type, Object id) {
        return read(entities -> Optional.ofNullable(entities.find(type, id)));
    }

    /** Runs SQL that selects at least two columns. Its parameters are ?1, ?2 and so on. */
    public List<Object[]> rows(String sql, List<?> parameters) {
        List<?> rows = read(entities -> {
            Query query = entities.createNativeQuery(sql);
            IntStream.range(0, parameters.size()).forEach(i -> query.setParameter(i + 1, parameters.get(i)));
            return query.getResultList();
        });
        return rows.stream().map(Object[].class::cast).toList();
    }

    /** Runs the work in a transaction, and returns its result only after the commit. */
    public <T> T compute(Function<EntityManager, T> work) {
        return turns.take(() -> guarded(() -> transactions.write(work)));
    }

    public void write(Consumer<EntityManager> work) {
        compute(entities -> {
            work.accept(entities);
            return true;
        });
    }

    /**
     * Runs the work in a transaction. False, with nothing written, if another request or node inserted the same key
     * first.
     */
    public boolean writeUnlessDuplicate(Consumer<EntityManager> work) {
        try {
            write(work);
            return true;
        } catch (Refusal refusal) {
            if (refusal.code().equals(DUPLICATE)) {
                return false;
            }
            throw refusal;
        }
    }

    /** Deletes the rows whose time is before the limit, in batches that keep each transaction short. */
    public void deleteBefore(String table, String key, String timeColumn, Instant limit) {
        deleteWhere(table, key, timeColumn + " < " + limit.toEpochMilli());
    }

    public void deleteWhere(String table, String key, String condition) {
        String sql = "DELETE FROM %1$s WHERE %2$s IN (SELECT %2$s FROM %1$s WHERE %3$s LIMIT %4$d)"
                .formatted(table, key, condition, DELETE_BATCH);
        int deleted;
        do {
            deleted = compute(entities -> entities.createNativeQuery(sql).executeUpdate());

        } while (deleted == DELETE_BATCH);
    }

    private <T> T guarded(Supplier<T> work) {
        try {
            return work.get();
        } catch (RuntimeException e) {
            Optional<SQLException> sql = Throwables.getCausalChain(e).stream()
                    .filter(SQLException.class::isInstance)
                    .map(SQLException.class::cast)
                    .findFirst();
            if (sql.isEmpty() && !(e instanceof PersistenceException)) {
                throw e;
            }
            throw refusalFor(e, sql.orElse(null));
        }
    }

    Refusal refusalFor(Exception e, @Nullable SQLException cause) {
        String state = cause == null ? "none" : String.valueOf(cause.getSQLState());
        if (state.equals(UNIQUE_VIOLATION)) {
            return new Refusal(409, DUPLICATE, "Another request stored the same thing at the same time. Try again.");
        }
        diskFaults.notice(e);
        // The driver's message can quote values, so only its state is logged.
        String fault = Throwables.getRootCause(e).getClass().getName() + ", SQL state " + state;
        if (!fault.equals(lastFault.getAndSet(fault))) {
            LOG.warning("The database failed: " + fault);
        }
        LOG.log(Level.FINEST, "Database failure", e);
        return Refusal.unavailable("Gatehouse cannot reach its database. Try again shortly.");
    }
}
