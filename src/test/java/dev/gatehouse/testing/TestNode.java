package dev.gatehouse.testing;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.collect.Lists;
import dev.gatehouse.admin.ConfigService;
import dev.gatehouse.audit.AuditSearch;
import dev.gatehouse.config.Actor;
import dev.gatehouse.config.ConfigStore;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.db.ConnectionPool;
import dev.gatehouse.platform.db.ContainerTransaction;
import dev.gatehouse.platform.db.Transactions;
import dev.gatehouse.platform.settings.Setting;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.tokens.KeyRing;
import dev.gatehouse.tokens.Revocations;
import java.sql.SQLException;
import java.time.Clock;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * One Gatehouse in the test's own JVM, without an application server: the real services over an in-memory database and a clock
 * that the test sets. A service is built when it is first asked for.
 */
public final class TestNode implements AutoCloseable {
    public static final String BASE_URL = "http://localhost:8080";

    private final Injector injector = new Injector();
    private final InMemoryDatabase database;
    private final boolean ownsDatabase;
    private final TestClock clock;
    private final Map<Setting, String> settings;

    public TestNode() {
        this(Map.of());
    }

    public TestNode(Map<Setting, String> changedSettings) {
        this(new InMemoryDatabase(), true, new TestClock(), changedSettings);
    }

    private TestNode(InMemoryDatabase database, boolean ownsDatabase, TestClock clock, Map<Setting, String> changed) {
        this.database = database;
        this.ownsDatabase = ownsDatabase;
        this.clock = clock;
        settings = new HashMap<>(Map.of(
                Setting.DB_URL, database.url(),
                Setting.MASTER_KEY, "A".repeat(43),
                Setting.RATE_LIMIT_ENABLED, "false"));
        settings.putAll(changed);
        bind(Settings.class, new Settings(setting -> Optional.ofNullable(settings.get(setting))));
        bind(Clock.class, clock);
        bind(ContainerTransaction.class, new NoContainer());

        get(ConfigStore.class).watch();
        get(KeyRing.class).start();
        get(Revocations.class).start();
        get(Workers.class).start();
    }

    /** Every class that is annotated as a service. */
    public static List<Class<?>> services() {
        return Injector.services();
    }

    /** A second node on the same database and clock. Close it before this one. */
    public TestNode anotherNode() {
        return new TestNode(database, false, clock, settings);
    }

    /** Puts a fake in place of a service. Call it before anything that uses the service is built. */
    public <T> void bind(Class<T> type, T fake) {
        injector.bind(type, fake);
    }

    public <T> T get(Class<T> type) {
        return injector.get(type);
    }

    public TestClock clock() {
        return clock;
    }

    /** Replaces the whole configuration, as the admin API does. */
    public TestNode configure(String yaml) {
        ConfigService.Edit edit = get(ConfigService.class).replacing(yaml.getBytes(UTF_8), null);
        get(ConfigStore.class).apply(new Actor("api", null, null), edit.problems(), edit.steps());
        return this;
    }

    /** The audit events of one type so far, oldest first. */
    public List<ObjectNode> events(String type) {
        return events(Map.of("type", type));
    }

    /** The audit events that have these values, oldest first. */
    public List<ObjectNode> events(Map<String, String> equal) {
        AuditSearch.Filter filter = new AuditSearch.Filter(equal, null, null, null);
        return Lists.reverse(
                get(AuditSearch.class).search(filter, AuditSearch.MAX_PAGE).events());
    }

    @Override
    public void close() throws SQLException {
        get(Workers.class).shutDown();
        get(Transactions.class).close();
        get(ConnectionPool.class).close();
        if (ownsDatabase) {
            database.close();
        }
    }
}
