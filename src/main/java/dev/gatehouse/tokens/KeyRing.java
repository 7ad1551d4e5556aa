package dev.gatehouse.tokens;

import com.nimbusds.jose.jwk.JWK;
import dev.gatehouse.audit.AuditEvent;
import dev.gatehouse.audit.AuditLog;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.crypto.Vault;
import dev.gatehouse.platform.db.ClusterSync;
import dev.gatehouse.platform.db.Counter;
import dev.gatehouse.platform.db.Database;
import dev.gatehouse.platform.settings.Setting;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.model.SigningAlgorithm;
import jakarta.inject.Inject;
import jakarta.persistence.EntityManager;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The signing keys: sealed in the database, and ready in memory on every node. */
@Service
public class KeyRing {
    private final Database database;
    private final Vault vault;
    private final ClusterSync sync;
    private final AuditLog audit;
    private final Clock clock;
    private final KeySchedule schedule;
    private final java.security.@Nullable Provider provider;
    private volatile List<SigningKey> keys = List.of();

    @Inject
    public KeyRing(Database database, Vault vault, ClusterSync sync, AuditLog audit, Clock clock, Settings settings) {
        this.database = database;
        this.vault = vault;
        this.sync = sync;
        this.audit = audit;
        this.clock = clock;
        provider = NativeCrypto.load(settings);
        schedule =
                new KeySchedule(settings.duration(Setting.KEY_ROTATION), settings.duration(Setting.KEY_PUBLISH_AHEAD));
    }

    public void start() {
        sync.watch(Counter.KEYS, this::reload);
        maintain();
    }

    private void reload() {
        keys = database.read(KeyRing::rows).stream().map(this::open).toList();
    }

    private SigningKey open(SigningKeyRow row) {
        return SigningKey.of(
                vault.open(row.id, row.sealed),
                Instant.ofEpochMilli(row.createdAt),
                Instant.ofEpochMilli(row.signsFrom),
                provider);
    }

    /** All published keys, oldest first. */
    public List<SigningKey> published() {
        return keys;
    }

    public Optional<SigningKey> withId(@Nullable String id) {
        return keys.stream().filter(key -> key.id().equals(id)).findFirst();
    }

    public SigningKey signing(SigningAlgorithm algorithm) {
        List<SigningKey> ofAlgorithm =
                keys.stream().filter(key -> key.algorithm() == algorithm).toList();
        return ofAlgorithm.get(KeySchedule.signingIndex(
                ofAlgorithm.stream().map(SigningKey::signsFrom).toList(), clock.instant()));
    }

    /** How long verifiers may cache the key set and still know a new key before it signs. */
    public Duration cacheLifetime() {
        return Duration.ofSeconds(Math.min(300, schedule.publishAhead().toSeconds() / 3));
    }

    /** Makes the keys that are due and drops those that have expired. Any number of nodes may do so at once. */
    public void maintain() {
        changeKeys(entities -> {
            List<AuditEvent> events = new ArrayList<>();
            for (SigningAlgorithm algorithm : SigningAlgorithm.values()) {
                List<SigningKeyRow> rows = rowsOf(entities, algorithm.name());
                List<Instant> starts = startsOf(rows);
                schedule.nextStart(starts, clock.instant())
                        .ifPresent(start -> events.add(create(entities, algorithm, start, AuditEvent::success)));
                for (SigningKeyRow expired : rows.subList(0, KeySchedule.expiredCount(starts, clock.instant()))) {
                    entities.remove(expired);
                    events.add(AuditEvent.success("key.expired").with("key", expired.id));
                }
            }
            return events;
        });
    }

    /** Publishes new keys now. They sign once every cached key set has had time to expire. */
    public void rotateNow(Function<String, AuditEvent> event) {
        Instant start = clock.instant().plus(cacheLifetime()).plusSeconds(5);
        changeKeys(entities -> Arrays.stream(SigningAlgorithm.values())
                .map(algorithm -> create(entities, algorithm, start, event))
                .toList());
    }

    /** Withdraws a leaked key, so that its tokens stop working. If it is signing, a new key takes over at once. */
    public void retire(String id, Function<String, AuditEvent> event) {
        changeKeys(entities -> {
            SigningKeyRow row = entities.find(SigningKeyRow.class, id);
            if (row == null) {
                throw Refusal.notFound("There is no signing key " + Text.quote(id) + ".");
            }
            List<AuditEvent> events =
                    new ArrayList<>(List.of(event.apply("key.retired").with("key", id)));
            List<SigningKeyRow> rows = rowsOf(entities, row.algorithm);
            SigningKeyRow signing = rows.get(KeySchedule.signingIndex(startsOf(rows), clock.instant()));
            if (signing.id.equals(id)) {
                events.add(create(entities, SigningAlgorithm.valueOf(row.algorithm), clock.instant(), event));
            }
            entities.remove(row);
            return events;
        });
    }

    /**
     * Runs a change to the keys in one transaction with its audit events. A change that returns no event counts as
     * none.
     */
    private void changeKeys(Function<EntityManager, List<AuditEvent>> work) {
        database.write(entities -> {
            // Adding zero locks the counter's row, so one node at a time changes the keys.
            Counter.KEYS.add(entities, 0);
            List<AuditEvent> events = work.apply(entities);
            if (!events.isEmpty()) {
                Counter.KEYS.add(entities, 1);
                audit.recordIn(entities, events);
            }
        });
        sync.poll();
    }

    private AuditEvent create(
            EntityManager entities, SigningAlgorithm algorithm, Instant signsFrom, Function<String, AuditEvent> event) {
        JWK key = SigningKey.generate(algorithm);
        SigningKeyRow row = new SigningKeyRow();
        row.id = key.getKeyID();
        row.algorithm = algorithm.name();
        row.sealed = vault.seal(row.id, key.toJSONString());
        row.createdAt = clock.millis();
        row.signsFrom = signsFrom.toEpochMilli();
        entities.persist(row);
        return event.apply("key.created").with("key", row.id).with("signsFrom", signsFrom.toString());
    }

    private static List<Instant> startsOf(List<SigningKeyRow> rows) {
        return rows.stream().map(row -> Instant.ofEpochMilli(row.signsFrom)).toList();
    }

    private static List<SigningKeyRow> rowsOf(EntityManager entities, String algorithm) {
        return rows(entities).stream()
                .filter(row -> row.algorithm.equals(algorithm))
                .toList();
    }

    private static List<SigningKeyRow> rows(EntityManager entities) {
        return entities.createQuery("select k from SigningKeyRow k order by k.signsFrom, k.id", SigningKeyRow.class)
                .getResultList();
    }
}
