package dev.gatehouse.platform.db;

import jakarta.persistence.EntityManager;
import java.util.HashMap;
import java.util.Map;

/** Counters in the database. Raising one locks its row until the commit, so each is also a lock across nodes. */
public enum Counter {
    CONFIG,
    KEYS,
    REVOCATIONS,
    PINS,
    DIRECTORY,
    AUDIT,
    /** The last event that is in the hourly counts. */
    COUNTED;

    /** Adds to the counter and returns its new value. Adding zero only takes the lock. */
    public long add(EntityManager entities, long amount) {
        entities.createNativeQuery("UPDATE counter SET amount = amount + ?1 WHERE name = ?2")
                .setParameter(1, amount)
                .setParameter(2, name())
                .executeUpdate();
        return value(entities);
    }

    public long value(EntityManager entities) {
        return ((Number) entities.createNativeQuery("SELECT amount FROM counter WHERE name = ?1")
                        .setParameter(1, name())
                        .getSingleResult())
                .longValue();
    }

    static Map<String, Long> values(EntityManager entities) {
        Map<String, Long> values = new HashMap<>();
        for (Object row :
                entities.createNativeQuery("SELECT name, amount FROM counter").getResultList()) {
            Object[] columns = (Object[]) row;
            values.put((String) columns[0], ((Number) columns[1]).longValue());
        }
        return values;
    }
}
