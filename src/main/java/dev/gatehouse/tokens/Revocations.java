package dev.gatehouse.tokens;

import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.db.ClusterSync;
import dev.gatehouse.platform.db.Counter;
import dev.gatehouse.platform.db.Database;
import jakarta.inject.Inject;
import jakarta.persistence.EntityManager;
import java.time.Clock;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The IDs of revoked tokens and grants, kept in memory on every node for as long as a token of theirs could live. */
@Service
public class Revocations {
    private final Database database;
    private final ClusterSync sync;
    private final Clock clock;
    private final Map<String, Long> expiries = new ConcurrentHashMap<>();
    private final AtomicLong loadedUpTo = new AtomicLong();

    @Inject
    public Revocations(Database database, ClusterSync sync, Clock clock) {
        this.database = database;
        this.sync = sync;
        this.clock = clock;
    }

    public void start() {
        sync.watch(Counter.REVOCATIONS, this::loadNew);
    }

    private void loadNew() {
        List<RevocationRow> rows = database.read(entities -> entities.createQuery(
                        "select r from RevocationRow r where r.seq > :seq", RevocationRow.class)
                .setParameter("seq", loadedUpTo.get())
                .getResultList());
        for (RevocationRow row : rows) {
            expiries.put(row.id, row.expiresAt);
            loadedUpTo.accumulateAndGet(row.seq, Math::max);
        }
    }

    public boolean contains(@Nullable String id) {
        return id != null && expiries.containsKey(id);
    }

    /** Revokes the IDs that the function returns, in one transaction with whatever else it writes. */
    public int revoke(Function<EntityManager, List<String>> work) {
        int count = database.compute(entities -> {
            long seq = Counter.REVOCATIONS.add(entities, 1);
            List<String> ids = work.apply(entities);
            for (String id : ids) {
                if (entities.find(RevocationRow.class, id) == null) {
                    RevocationRow row = new RevocationRow();
                    row.id = id;
                    row.seq = seq;
                    row.expiresAt = clock.instant().plus(KeySchedule.RETENTION).toEpochMilli();
                    entities.persist(row);
                }
            }
            return ids.size();
        });
        sync.poll();
        return count;
    }

    public void deleteExpired() {
        expiries.values().removeIf(expiry -> expiry < clock.millis());
        database.deleteBefore("revocation", "id", "expires_at", clock.instant());
    }
}
