package dev.gatehouse.platform.db;

import com.google.common.base.Throwables;
import jakarta.ejb.EJBException;
import jakarta.persistence.EntityManager;
import jakarta.persistence.EntityTransaction;
import jakarta.persistence.RollbackException;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.logging.Logger;
import org.jspecify.annotations.Nullable;

/** One piece of work on an entity manager, as part of a container's transaction. It keeps its result or its failure for the caller. */
final class JpaWrite<T> implements ContainerTransaction.Participant {
    private final EntityManager entities;
    private final Function<EntityManager, T> work;
    private @Nullable Supplier<T> result;
    private @Nullable Throwable failure;
    private boolean committed;

    JpaWrite(EntityManager entities, Function<EntityManager, T> work) {
        this.entities = entities;
        this.work = work;
    }

    /** Returns the result only if the database has committed. Otherwise nothing is written, and this throws the first failure. */
    T runIn(ContainerTransaction container) {
        try {
            container.run(this);
        } catch (EJBException e) {
            failure = failure == null ? new RollbackException(e) : failure;
        } finally {
            rollBackIfOpen();
        }
        if (committed && result != null) {
            return result.get();
        }
        if (failure != null) {
            Throwables.throwIfUnchecked(failure);
        }
        throw new RollbackException("The container rolled the transaction back");
    }

    @Override
    public boolean work() {
        return succeeds(() -> {
            entities.getTransaction().begin();
            T value = work.apply(entities);
            entities.flush();
            result = () -> value;
        });
    }

    @Override
    public boolean commit() {
        committed = succeeds(() -> entities.getTransaction().commit());
        return committed;
    }

    private boolean succeeds(Runnable step) {
        try {
            step.run();
            return true;
        } catch (RuntimeException | Error e) {
            failure = e;
            return false;
        }
    }

    /** A failure here would hide the first one, and a transaction on a broken connection is rolled back already. */
    private void rollBackIfOpen() {
        try {
            EntityTransaction transaction = entities.getTransaction();
            if (transaction.isActive()) {
                transaction.rollback();
            }
        } catch (RuntimeException e) {
            Logger.getLogger(JpaWrite.class.getName()).fine("A rollback failed");
        }
    }
}
