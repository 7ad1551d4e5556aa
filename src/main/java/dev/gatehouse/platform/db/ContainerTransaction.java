package dev.gatehouse.platform.db;

import jakarta.annotation.Resource;
import jakarta.ejb.ConcurrencyManagement;
import jakarta.ejb.ConcurrencyManagementType;
import jakarta.ejb.Singleton;
import jakarta.ejb.TransactionAttribute;
import jakarta.ejb.TransactionAttributeType;
import jakarta.transaction.Synchronization;
import jakarta.transaction.TransactionSynchronizationRegistry;

/**
 * The container-managed transaction around every JPA write. The connection is from Gatehouse's pool, which the container does not know,
 * so the write joins as a synchronization: it commits as the container begins its own commit, unless the transaction is marked for rollback by then.
 */
@Singleton
@ConcurrencyManagement(ConcurrencyManagementType.BEAN)
public class ContainerTransaction {
    /** Its methods throw nothing, because the container would log the failure, and a driver's message can quote values. */
    public interface Participant {
        /** False if the work failed. */
        boolean work();

        /** False if the database did not take the commit. */
        boolean commit();
    }

    @Resource
    TransactionSynchronizationRegistry transaction;

    @TransactionAttribute(TransactionAttributeType.REQUIRES_NEW)
    public void run(Participant participant) {
        if (!participant.work()) {
            transaction.setRollbackOnly();
        }
        if (transaction.getRollbackOnly()) {
            return;
        }
        transaction.registerInterposedSynchronization(new Synchronization() {
            @Override
            public void beforeCompletion() {
                if (!transaction.getRollbackOnly() && !participant.commit()) {
                    transaction.setRollbackOnly();
                }
            }

            @Override
            public void afterCompletion(int status) {
                // After a timeout this runs on another thread, so the participant's own thread rolls back.
            }
        });
    }
}
