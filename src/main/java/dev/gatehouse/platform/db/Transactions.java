package dev.gatehouse.platform.db;

import dev.gatehouse.platform.Service;
import jakarta.inject.Inject;
import jakarta.persistence.EntityManager;
import jakarta.persistence.EntityManagerFactory;
import jakarta.persistence.Persistence;
import java.util.HashMap;
import java.util.Map;
import java.util.UUID;
import java.util.function.Function;

/**
 * JPA on Gatehouse's own pool, with the server's provider: EclipseLink on Payara, Hibernate on WildFly. Gatehouse makes the entity
 * manager factory itself, because the server would put a second pool in front, and would connect before Gatehouse can say what is wrong with a setting.
 */
@Service
public class Transactions {
    private final EntityManagerFactory factory;
    private final ContainerTransaction container;

    @Inject
    public Transactions(ConnectionPool pool, ContainerTransaction container) {
        this.container = container;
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
            return new JpaWrite<>(entities, work).runIn(container);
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
}
