package dev.gatehouse.directory;

import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Outcome;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.crypto.Vault;
import dev.gatehouse.platform.db.ClusterSync;
import dev.gatehouse.platform.db.Counter;
import dev.gatehouse.platform.db.Database;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.text.Text;
import jakarta.inject.Inject;
import jakarta.persistence.EntityManager;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** The users and groups that providers have pushed, in the database. Each node follows their changes into a {@link DirectoryIndex}. */
@Service
public class DirectoryStore {
    private static final int BATCH = 500;

    /** What a query can look up by an index. */
    public enum Key {
        NAME("nameHash"),
        EXTERNAL_ID("externalHash");

        private final String field;

        Key(String field) {
            this.field = field;
        }
    }

    private final Map<String, DirectoryIndex> indexes = new ConcurrentHashMap<>();
    private final AtomicLong loadedUpTo = new AtomicLong();
    private final Database database;
    private final Vault vault;
    private final ClusterSync sync;

    @Inject
    public DirectoryStore(Database database, Vault vault, ClusterSync sync) {
        this.database = database;
        this.vault = vault;
        this.sync = sync;
    }

    void start() {
        sync.watch(Counter.DIRECTORY, this::loadNew);
    }

    boolean isEmpty() {
        return indexes.isEmpty();
    }

    /** Null if nothing was ever pushed there. */
    @Nullable
    DirectoryIndex indexOf(String directory) {
        return indexes.get(directory);
    }

    /** Brings this node's indexes up to date, for a change that must see what another node has just stored. */
    public void catchUp() {
        sync.poll();
    }

    public Optional<DirectoryEntry> find(String directory, DirectoryEntry.Type type, String id) {
        return database.find(DirectoryRow.class, id)
                .filter(row -> row.collection.equals(collectionOf(directory, type)) && !row.deleted)
                .map(this::open);
    }

    Optional<DirectoryEntry> withId(String id) {
        return database.find(DirectoryRow.class, id).map(this::open);
    }

    public List<DirectoryEntry> lookUp(String directory, DirectoryEntry.Type type, Key key, String value) {
        return database.read(entities -> rowsWith(entities, collectionOf(directory, type), key, value)).stream()
                .map(this::open)
                .toList();
    }

    /** In the order in which they were made. */
    public List<DirectoryEntry> page(String directory, DirectoryEntry.Type type, int offset, int limit) {
        List<DirectoryRow> rows = database.read(entities -> entities.createQuery(
                        "select d from DirectoryRow d where d.collection = :collection and d.deleted = false order by d.id",
                        DirectoryRow.class)
                .setParameter("collection", collectionOf(directory, type))
                .setFirstResult(offset)
                .setMaxResults(limit)
                .getResultList());
        return rows.stream().map(this::open).toList();
    }

    public long count(String directory, DirectoryEntry.Type type) {
        return database.read(entities -> entities.createQuery(
                        "select count(d) from DirectoryRow d where d.collection = :collection and d.deleted = false",
                        Long.class)
                .setParameter("collection", collectionOf(directory, type))
                .getSingleResult());
    }

    /** False, with nothing stored, if the entry has changed since it was read. A name that another entry has is refused. */
    public boolean save(DirectoryEntry entry) {
        Outcome<Boolean> saved = database.compute(entities -> {
            long seq = Counter.DIRECTORY.add(entities, 1);
            DirectoryRow row = entities.find(DirectoryRow.class, entry.id());
            if (row != null && row.seq != entry.seq()) {
                return Outcome.of(() -> false);
            }
            boolean taken = !entry.deleted()
                    && rowsWith(entities, collectionOf(entry.directory(), entry.type()), Key.NAME, entry.name())
                            .stream()
                            .anyMatch(other -> !other.id.equals(entry.id()));
            if (!taken) {
                entities.merge(rowOf(entry.at(seq)));
            }
            return Outcome.of(() -> requireFree(entry, taken));
        });
        sync.poll();
        return saved.orThrow();
    }

    private static boolean requireFree(DirectoryEntry entry, boolean taken) {
        if (taken) {
            throw new Refusal(
                    409,
                    "uniqueness",
                    "The " + entry.type().nameAttribute() + " " + Text.quote(entry.name()) + " is taken.");
        }
        return true;
    }

    private void loadNew() {
        List<DirectoryRow> rows;
        do {
            rows = database.read(entities -> entities.createQuery(
                            "select d from DirectoryRow d where d.seq > :seq order by d.seq", DirectoryRow.class)
                    .setParameter("seq", loadedUpTo.get())
                    .setMaxResults(BATCH)
                    .getResultList());
            for (DirectoryRow row : rows) {
                DirectoryEntry entry = open(row);
                indexes.computeIfAbsent(entry.directory(), directory -> new DirectoryIndex())
                        .put(entry);
                loadedUpTo.set(row.seq);
            }
        } while (rows.size() == BATCH);
    }

    private static List<DirectoryRow> rowsWith(EntityManager entities, String collection, Key key, String value) {
        return entities.createQuery(
                        "select d from DirectoryRow d where d.collection = :collection and d.deleted = false and d."
                                + key.field + " = :hash order by d.id",
                        DirectoryRow.class)
                .setParameter("collection", collection)
                .setParameter("hash", hashOf(value))
                .getResultList();
    }

    private DirectoryRow rowOf(DirectoryEntry entry) {
        DirectoryRow row = new DirectoryRow();
        row.id = entry.id();
        row.collection = collectionOf(entry.directory(), entry.type());
        row.nameHash = hashOf(entry.name());
        row.externalHash =
                hashOf(entry.attributes().path(DirectoryEntry.EXTERNAL_ID).asText());
        row.deleted = entry.deleted();
        row.seq = entry.seq();
        row.sealed = vault.seal(row.id, Json.write(entry));
        return row;
    }

    private DirectoryEntry open(DirectoryRow row) {
        return Json.read(vault.open(row.id, row.sealed), DirectoryEntry.class);
    }

    private static String hashOf(String value) {
        return Secrets.hash(DirectoryEntry.comparable(value));
    }

    private static String collectionOf(String directory, DirectoryEntry.Type type) {
        return directory + " " + type;
    }
}
