package dev.gatehouse.platform.db;

import jakarta.annotation.Resource;
import jakarta.annotation.sql.DataSourceDefinition;
import jakarta.ejb.ConcurrencyManagement;
import jakarta.ejb.ConcurrencyManagementType;
import jakarta.ejb.SessionContext;
import jakarta.ejb.Singleton;
import jakarta.ejb.TransactionAttribute;
import jakarta.ejb.TransactionAttributeType;
import jakarta.persistence.EntityManager;
import jakarta.persistence.PersistenceContext;
import java.util.function.Function;
import java.util.function.Supplier;

/** The container's transaction boundary. It is an EJB so that background threads get the same context as requests. */
@DataSourceDefinition(
        name = Transactions.DATA_SOURCE,
        className = "dev.gatehouse.platform.db.ConfiguredDataSource",
        description = "Gatehouse",
        minPoolSize = 1,
        maxPoolSize = 32,
        properties = {"description=Gatehouse"})
@Singleton
@ConcurrencyManagement(ConcurrencyManagementType.BEAN)
public class Transactions {
    public static final String DATA_SOURCE = "java:app/jdbc/gatehouse";

    @PersistenceContext
    EntityManager entities;

    @Resource
    SessionContext context;

    /**
     * Runs the work in a new transaction. A failure is handed back inside the result, because the container would wrap
     * a thrown one and log a stack trace.
     */
    @TransactionAttribute(TransactionAttributeType.REQUIRES_NEW)
    public <T> Supplier<T> write(Function<EntityManager, T> work) {
        try {
            T result = work.apply(entities);
            entities.flush();
            return () -> result;
        } catch (RuntimeException e) {
            context.setRollbackOnly();
            return failed(e);
        }
    }

    @TransactionAttribute(TransactionAttributeType.NOT_SUPPORTED)
    public <T> Supplier<T> read(Function<EntityManager, T> work) {
        try {
            T result = work.apply(entities);
            return () -> result;
        } catch (RuntimeException e) {
            return failed(e);
        }
    }

    private static <T> Supplier<T> failed(RuntimeException failure) {
        return () -> {
            throw failure;
        };
    }
}
