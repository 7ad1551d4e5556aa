package dev.gatehouse.config;

import static java.util.Objects.requireNonNull;

import dev.gatehouse.audit.AuditEvent;
import dev.gatehouse.audit.AuditLog;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.crypto.Vault;
import dev.gatehouse.platform.db.ClusterSync;
import dev.gatehouse.platform.db.Counter;
import dev.gatehouse.platform.db.Database;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.Snapshot;
import dev.gatehouse.policy.model.Spec;
import dev.gatehouse.policy.model.Standing;
import jakarta.enterprise.inject.Any;
import jakarta.enterprise.inject.Instance;
import jakarta.inject.Inject;
import jakarta.persistence.EntityManager;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The configuration in the database. A change is checked as a whole, and committed with its audit events or not at all. */
@Service
public class ConfigStore {
    private static final int MAX_COMMIT_ATTEMPTS = 10;

    /** A checked change that has not been stored. The flaws are those of its secrets, by their hashes. */
    public record Plan(List<Change> changes, Snapshot snapshot, long baseRevision, Map<String, SecretFlaw> flaws) {}

    /** All entries and their standings by ID, at one value of the counter. */
    public record State(Map<String, Item> items, Map<String, Standing> standings, long revision) {}

    private final Database database;
    private final Vault vault;
    private final Settings settings;
    private final AuditLog audit;
    private final PolicyEngine engine;
    private final ClusterSync sync;
    private final Iterable<OutsideCheck> outsideChecks;
    private final FlawedSecrets flawedSecrets;
    private volatile State state = new State(Map.of(), Map.of(), -1);

    @Inject
    public ConfigStore(
            Database database,
            Vault vault,
            Settings settings,
            AuditLog audit,
            PolicyEngine engine,
            ClusterSync sync,
            FlawedSecrets flawedSecrets,
            @Any Instance<OutsideCheck> outsideChecks) {
        this.outsideChecks = outsideChecks;
        this.flawedSecrets = flawedSecrets;
        this.database = database;
        this.vault = vault;
        this.settings = settings;
        this.audit = audit;
        this.engine = engine;
        this.sync = sync;
    }

    /** Keeps the engine's snapshot current from now on. */
    public void watch() {
        sync.watch(Counter.CONFIG, () -> {
            State now = state();
            engine.replace(new Snapshot(
                    settings.baseUrl(),
                    now.items().values().stream()
                            .map(item -> Binder.bindStored(item)
                                    .with(requireNonNull(now.standings().get(item.id()))))
                            .toList()));
        });
    }

    /** Returns all entries as the database has them now. */
    public State state() {
        long revision = database.read(Counter.CONFIG::value);
        if (revision != state.revision()) {
            Map<String, Item> items = new TreeMap<>();
            Map<String, Standing> standings = new HashMap<>();
            for (ConfigRow row :
                    database.read(entities -> entities.createQuery("select r from ConfigRow r", ConfigRow.class)
                            .getResultList())) {
                items.put(row.id, Item.stored(row.id, vault.open(row.id, row.sealed), row.fromFile, row.revision));
                standings.put(row.id, row.standing());
            }
            state = new State(Collections.unmodifiableMap(items), standings, revision);
        }
        return state;
    }

    /** Applies the edit to a copy of the entries, and refuses with every mistake in the result. */
    public Plan plan(Problems problems, Consumer<Map<String, Item>> edit) {
        State before = state();
        Map<String, Item> after = new TreeMap<>(before.items());
        edit.accept(after);
        after.replaceAll((id, item) -> item.equals(before.items().get(id))
                ? item
                : StoredSecrets.restored(item, before.items().get(id), problems));
        Validation validation = new Validation(settings, problems);
        Snapshot snapshot = validation.check(after.values());
        validation.checkNewlyWritten(
                snapshot,
                after.values().stream()
                        .filter(item -> isNewlyWritten(item, before.items().get(item.id()))));
        outsideChecks.forEach(outside -> validation.checkOutside(
                snapshot,
                after.values().stream()
                        .filter(item -> !item.equals(before.items().get(item.id()))),
                outside));
        problems.throwIfAny();
        Map<String, SecretFlaw> flaws = new HashMap<>();
        after.replaceAll((id, item) -> {
            Item hashed = StoredSecrets.hashed(item, before.items().get(id));
            FlawedSecrets.collect(item, hashed, flaws);
            return hashed;
        });
        return new Plan(Change.between(before.items(), after), snapshot, before.revision(), flaws);
    }

    /** An entry that is sent back as it was exported is not new. One that is read from the file always is. */
    private static boolean isNewlyWritten(Item item, @Nullable Item stored) {
        return stored == null
                || !item.document().equals(stored.document())
                || (item.fromFile() && !item.equals(stored));
    }

    public List<Change> apply(Actor actor, Problems problems, Consumer<Map<String, Item>> edit) {
        return apply(actor, () -> plan(problems, edit));
    }

    /** Makes a plan and commits it. The plan is made again if someone else changed the configuration meanwhile. */
    public List<Change> apply(Actor actor, Supplier<Plan> planner) {
        for (int attempt = 0; attempt < MAX_COMMIT_ATTEMPTS; attempt++) {
            Plan plan = planner.get();
            flawedSecrets.remember(plan.flaws());
            if (plan.changes().isEmpty() || database.compute(entities -> writeIfUnchanged(entities, actor, plan))) {
                sync.poll();
                return plan.changes();
            }
        }
        throw new Refusal(409, "conflict", "Others are changing the configuration right now. Try again.");
    }

    private boolean writeIfUnchanged(EntityManager entities, Actor actor, Plan plan) {
        if (Counter.CONFIG.add(entities, 0) != plan.baseRevision()) {
            return false;
        }
        long revision = Counter.CONFIG.add(entities, 1);
        List<AuditEvent> events = new ArrayList<>();
        for (Change change : plan.changes()) {
            Item item = change.item();
            ConfigRow row = change.before() == null ? new ConfigRow() : entities.find(ConfigRow.class, item.id());
            if (change.after() == null) {
                entities.remove(row);
            } else {
                row.id = item.id();
                row.fromFile = item.fromFile();
                Spec spec = Binder.bindStored(item).spec();
                row.setStanding(
                        change.before() == null
                                ? Ending.standingOfNew(spec, revision)
                                : change.ending().applyTo(row.standing(), spec, revision));
                row.sealed = vault.seal(row.id, Json.write(item.document()));
                entities.persist(row);
            }
            AuditEvent event = actor.event("config.changed");
            change.describeForEvent().forEachEntry(event::withJson);
            events.add(event);
        }
        audit.recordIn(entities, events);
        return true;
    }
}
