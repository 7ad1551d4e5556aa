package dev.gatehouse.platform.db;

import dev.gatehouse.platform.Service;
import jakarta.inject.Inject;
import jakarta.persistence.EntityManager;
import jakarta.persistence.EntityManagerFactory;
import jakarta.persistence.EntityTransaction;
import jakarta.persistence.Persistence;
import java.util.HashMap;
import java.util.Map;
import java.util.UUID;
import java.util.function.Function;
import java.util.logging.Logger;

/**
 * JPA on Gatehouse's own pool, with the server's provider: EclipseLink on Payara, Hibernate on WildFly. The server does not manage it,
 * because it would put a second pool in front, and would connect before Gatehouse can say what is wrong with a setting.
 */
@Service
public class Transactions {
    private final EntityManagerFactory factory;

    @Inject
    public Transactions(ConnectionPool pool) {
        factory = Persistence.createEntityManagerFactory(
                "gatehouse",
                new HashMap<>(Map.of(
                        "jakarta.persistence.nonJtaDataSource",
                        new PlainDataSource(pool::borrow),
                        // EclipseLink shares one session among all factories of the same name.
                        "eclipselink.session-name",
                        "gatehouse-" + UUID.randomUUID())));
    }

    /** Runs the work in a transaction of its own, even if it is called within another. */
    <T> T write(Function<EntityManager, T> work) {
        try (EntityManager entities = factory.createEntityManager()) {
            EntityTransaction transaction = entities.getTransaction();
            transaction.begin();
            try {
                T result = work.apply(entities);
                entities.flush();
                transaction.commit();
                return result;
            } finally {
                rollBackIfOpen(transaction);
            }
        }
    }

    <T> T read(Function<EntityManager, T> work) {
        try (EntityManager entities = factory.createEntityManager()) {
            return work.apply(entities);
        }
    }

    public void close() {
        factory.close();
    }

    /** A failure here would hide the first one, and a transaction on a broken connection is rolled back already. */
    private static void rollBackIfOpen(EntityTransaction transaction) {
        try {
            if (transaction.isActive()) {
                transaction.rollback();
            }
        } catch (RuntimeException e) {
            Logger.getLogger(Transactions.class.getName()).fine("A rollback failed");
        }
    }
}
