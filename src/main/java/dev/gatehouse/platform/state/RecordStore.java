package dev.gatehouse.platform.state;

import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.crypto.Vault;
import dev.gatehouse.platform.db.Database;
import dev.gatehouse.platform.json.Json;
import jakarta.persistence.EntityManager;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** The values of one kind in {@link SharedState}. An expired value is as good as absent. */
public final class RecordStore<T> {
    public static final Instant FOR_EVER = Instant.parse("9999-01-01T00:00:00Z");

    /** A stored value in a listing. The handle names its row without giving away its key. */
    public record Item<T>(String handle, T value, Instant expiresAt) {}

    private final String kind;
    private final Class<T> type;
    private final Database database;
    private final Vault vault;
    private final Clock clock;

    RecordStore(String kind, Class<T> type, Database database, Vault vault, Clock clock) {
        this.kind = kind;
        this.type = type;
        this.database = database;
        this.vault = vault;
        this.clock = clock;
    }

    /** Stores a value under a new secret key, and returns the key. */
    public String keep(T value, Duration lifetime) {
        return keep(null, value, lifetime);
    }

    public String keep(@Nullable String owner, T value, Duration lifetime) {
        String key = Secrets.newToken();
        database.write(entities ->
                entities.persist(row(key, owner, value, clock.instant().plus(lifetime))));
        return key;
    }

    /**
     * Stores a value unless the key is taken, and returns whether it did. Of several callers at once, exactly one gets
     * true.
     */
    public boolean add(String key, T value, Instant expiresAt) {
        return add(key, null, value, expiresAt);
    }

    public boolean add(String key, @Nullable String owner, T value, Instant expiresAt) {
        StateRow row = row(key, owner, value, expiresAt);
        return live(key).isEmpty()
                && database.writeUnlessDuplicate(entities -> {
                    entities.createQuery("delete from StateRow r where r.id = :id and r.expiresAt <= :now")
                            .setParameter("id", row.id)
                            .setParameter("now", clock.millis())
                            .executeUpdate();
                    entities.persist(row);
                });
    }

    /** Adds many values in one transaction if it can, and returns the keys that were not taken. */
    public Set<String> addAll(String owner, Map<String, T> values, Instant expiresAt) {
        boolean allNew = database.writeUnlessDuplicate(
                entities -> values.forEach((key, value) -> entities.persist(row(key, owner, value, expiresAt))));
        return values.entrySet().stream()
                .filter(entry -> allNew || add(entry.getKey(), owner, entry.getValue(), expiresAt))
                .map(Map.Entry::getKey)
                .collect(Collectors.toSet());
    }

    /** Stores a value, replacing any other under that key. */
    public void put(String key, @Nullable String owner, T value, Instant expiresAt) {
        StateRow row = row(key, owner, value, expiresAt);
        Consumer<EntityManager> upsert = entities -> {
            int updated = entities.createQuery(
                            "update StateRow r set r.sealed = :sealed, r.expiresAt = :expiresAt, r.revision = r.revision + 1 where r.id = :id")
                    .setParameter("sealed", row.sealed)
                    .setParameter("expiresAt", row.expiresAt)
                    .setParameter("id", row.id)
                    .executeUpdate();
            if (updated == 0) {
                entities.persist(row);
            }
        };
        if (!database.writeUnlessDuplicate(upsert)) {
            database.write(upsert);
        }
    }

    public Optional<T> get(String key) {
        return live(key).map(this::valueOf);
    }

    /** Removes and returns a value. Of several callers at once, exactly one gets it. */
    public Optional<T> take(String key) {
        return live(key).filter(row -> removeByHandle(row.id)).map(this::valueOf);
    }

    /** Changes a value atomically and returns what it was before. The function may run more than once. */
    public Optional<T> update(String key, UnaryOperator<T> change) {
        while (true) {
            StateRow row = live(key).orElse(null);
            if (row == null) {
                return Optional.empty();
            }
            T before = valueOf(row);
            T after = change.apply(before);
            if (Objects.equals(before, after) || replace(row, after)) {
                return Optional.of(before);
            }
        }
    }

    /** Moves the end of a value, and leaves the value as whoever wrote it last has it. */
    public void prolong(String key, Instant expiresAt) {
        database.write(
                entities -> entities.createQuery("update StateRow r set r.expiresAt = :expiresAt where r.id = :id")
                        .setParameter("expiresAt", expiresAt.toEpochMilli())
                        .setParameter("id", handleOf(key))
                        .executeUpdate());
    }

    public boolean remove(String key) {
        return removeByHandle(handleOf(key));
    }

    public boolean removeByHandle(String handle) {
        return database.compute(
                        entities -> entities.createQuery("delete from StateRow r where r.id = :id and r.kind = :kind")
                                .setParameter("id", handle)
                                .setParameter("kind", kind)
                                .executeUpdate())
                == 1;
    }

    /** The values of one owner or, with null, of all; those that expire last come first. */
    public List<Item<T>> list(@Nullable String owner, int limit) {
        return list(owner, 0, limit);
    }

    public List<Item<T>> list(@Nullable String owner, int offset, int limit) {
        List<StateRow> rows = database.read(entities -> {
            var query = entities.createQuery(
                    "select r from StateRow r where r.kind = :kind and r.expiresAt > :now"
                            + (owner == null ? "" : " and r.owner = :owner") + " order by r.expiresAt desc",
                    StateRow.class);
            if (owner != null) {
                query.setParameter("owner", Secrets.hash(owner));
            }
            return query.setParameter("kind", kind)
                    .setParameter("now", clock.millis())
                    .setFirstResult(offset)
                    .setMaxResults(limit)
                    .getResultList();
        });
        return rows.stream()
                .map(row -> new Item<>(row.id, valueOf(row), Instant.ofEpochMilli(row.expiresAt)))
                .toList();
    }

    List<String> handles() {
        return database.read(entities -> entities.createQuery(
                        "select r.id from StateRow r where r.kind = :kind and r.expiresAt > :now", String.class)
                .setParameter("kind", kind)
                .setParameter("now", clock.millis())
                .getResultList());
    }

    public void removeAllOf(String owner) {
        database.write(
                entities -> entities.createQuery("delete from StateRow r where r.kind = :kind and r.owner = :owner")
                        .setParameter("kind", kind)
                        .setParameter("owner", Secrets.hash(owner))
                        .executeUpdate());
    }

    public String handleOf(String key) {
        return Secrets.hash(kind + "\n" + key);
    }

    private boolean replace(StateRow row, T value) {
        return database.compute(entities -> entities.createQuery(
                                "update StateRow r set r.sealed = :sealed, r.revision = r.revision + 1 where r.id = :id and r.revision = :revision")
                        .setParameter("sealed", vault.seal(row.id, Json.write(value)))
                        .setParameter("id", row.id)
                        .setParameter("revision", row.revision)
                        .executeUpdate())
                == 1;
    }

    private Optional<StateRow> live(String key) {
        return database.find(StateRow.class, handleOf(key)).filter(row -> row.expiresAt > clock.millis());
    }

    private T valueOf(StateRow row) {
        return Json.read(vault.open(row.id, row.sealed), type);
    }

    private StateRow row(String key, @Nullable String owner, T value, Instant expiresAt) {
        StateRow row = new StateRow();
        row.id = handleOf(key);
        row.kind = kind;
        row.owner = owner == null ? null : Secrets.hash(owner);
        row.sealed = vault.seal(row.id, Json.write(value));
        row.expiresAt = expiresAt.toEpochMilli();
        return row;
    }
}
