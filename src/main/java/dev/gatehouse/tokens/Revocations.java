package dev.gatehouse.tokens;

import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.crypto.Secrets;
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
    /** A revocation of all that a client got until some moment has the ID client:HASH:MILLISECONDS. */
    private static final String OF_CLIENT = "client:";

    private static final int CLIENT_HASH_LENGTH = 32;

    private final Database database;
    private final ClusterSync sync;
    private final Clock clock;
    private final Map<String, Long> expiries = new ConcurrentHashMap<>();
    private final Map<String, Long> revokedUntilByClient = new ConcurrentHashMap<>();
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
            if (row.id.startsWith(OF_CLIENT)) {
                int time = row.id.lastIndexOf(':') + 1;
                revokedUntilByClient.merge(
                        row.id.substring(0, time), Long.parseLong(row.id.substring(time)), Math::max);
            }
            loadedUpTo.accumulateAndGet(row.seq, Math::max);
        }
    }

    public boolean contains(@Nullable String id) {
        return id != null && expiries.containsKey(id);
    }

    /** True if the token, its grant or its client is revoked. */
    boolean covers(Token token) {
        return contains(token.id())
                || contains(token.grantId())
                || contains(token.clientId())
                || predatesRevocationOfClient(token);
    }

    private boolean predatesRevocationOfClient(Token token) {
        return !revokedUntilByClient.isEmpty()
                && Secrets.timeOf(token.origin().unique())
                        <= revokedUntilByClient.getOrDefault(prefixOf(token.clientId()), 0L);
    }

    /** Revokes every access token that the client has got so far, by the clock that their IDs are made from. */
    public void revokeTokensOf(String clientId) {
        String id = prefixOf(clientId) + Secrets.timeOf(Secrets.newId());
        revoke(entities -> List.of(id));
    }

    private static String prefixOf(String clientId) {
        return OF_CLIENT + Secrets.hash(clientId).substring(0, CLIENT_HASH_LENGTH) + ":";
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
        revokedUntilByClient.entrySet().removeIf(until -> !contains(until.getKey() + until.getValue()));
        database.deleteBefore("revocation", "id", "expires_at", clock.instant());
    }
}
