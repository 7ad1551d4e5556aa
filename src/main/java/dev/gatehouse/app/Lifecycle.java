package dev.gatehouse.app;

import dev.gatehouse.admin.WarningService;
import dev.gatehouse.audit.LogStreams;
import dev.gatehouse.audit.TrafficCounter;
import dev.gatehouse.config.InitialConfig;
import dev.gatehouse.console.SessionAges;
import dev.gatehouse.directory.LiveDirectory;
import dev.gatehouse.gateway.catalog.Pins;
import dev.gatehouse.gateway.endpoint.McpEndpoint;
import dev.gatehouse.oauth.authorize.AuthorizationFlow;
import dev.gatehouse.oauth.grants.TokenEndpoint;
import dev.gatehouse.people.PeopleFinder;
import dev.gatehouse.platform.async.OutOfMemory;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.crypto.Vault;
import dev.gatehouse.platform.db.ConnectionPool;
import dev.gatehouse.platform.db.Connector;
import dev.gatehouse.platform.db.Migrations;
import dev.gatehouse.platform.db.Transactions;
import dev.gatehouse.platform.db.WriteTurns;
import dev.gatehouse.platform.http.ClientAddresses;
import dev.gatehouse.platform.http.Origins;
import dev.gatehouse.platform.limits.RateLimits;
import dev.gatehouse.platform.outbound.Outbound;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.platform.settings.StartupException;
import dev.gatehouse.platform.tracing.Tracing;
import dev.gatehouse.tokens.KeyRing;
import dev.gatehouse.tokens.Revocations;
import jakarta.annotation.PostConstruct;
import jakarta.annotation.PreDestroy;
import jakarta.ejb.DependsOn;
import jakarta.ejb.Singleton;
import jakarta.ejb.Startup;
import jakarta.ejb.TransactionManagement;
import jakarta.ejb.TransactionManagementType;
import jakarta.enterprise.inject.Any;
import jakarta.enterprise.inject.Instance;
import jakarta.inject.Inject;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.logging.Logger;

/** Starts Gatehouse step by step, so that a mistake of the operator's is reported before any request is served. */
@Singleton
@Startup
@DependsOn("ContainerTransaction")
@TransactionManagement(TransactionManagementType.BEAN)
public class Lifecycle {

    /**
     * If a timer falls due while Payara takes a failed deployment down, Payara builds this bean again. That start would open the database,
     * and could not close it once the class loader is gone.
     */
    private static final AtomicBoolean HAS_FAILED = new AtomicBoolean();

    // Looked up one by one: injected, they would be built before the schema exists.
    @Inject
    @Any
    Instance<Object> beans;

    /** What a failed start has to close again, the latest first. */
    private final Deque<Runnable> opened = new ArrayDeque<>();

    @PostConstruct
    void start() {
        if (HAS_FAILED.get()) {
            throw new StartupException("This deployment has already failed to start.");
        }
        try {
            Settings settings = get(Settings.class);
            settings.checkForms();
            LogLines.install(settings);
            ConnectionPool.sizeIn(settings);
            List.of(Outbound.class, Tracing.class).forEach(this::get);
            migrate(settings);
            opened.push(get(ConnectionPool.class)::close);
            opened.push(get(Transactions.class)::close);
            get(Vault.class);
            // These read settings, so building them now finds a bad value before the configuration is touched.
            List.of(
                            ClientAddresses.class,
                            Origins.class,
                            RateLimits.class,
                            KeyRing.class,
                            TokenEndpoint.class,
                            AuthorizationFlow.class,
                            McpEndpoint.class,
                            SessionAges.class,
                            LogStreams.class,
                            TrafficCounter.class,
                            Shutdown.class)
                    .forEach(this::get);

            get(InitialConfig.class).apply();
            get(KeyRing.class).start();
            get(Revocations.class).start();
            get(LiveDirectory.class).start();
            get(PeopleFinder.class).recordEarlierUsers();
            get(Pins.class).start();
            get(WarningService.class).logNew();
            get(LogStreams.class).start();
            get(Workers.class).start();
            if (StartFailure.ownsProcess()) {
                OutOfMemory.endProcessFromNowOn();
                get(Shutdown.class).drainBeforeExit();
            }
        } catch (RuntimeException | LinkageError e) {
            HAS_FAILED.set(true);
            RuntimeException failure = StartFailure.report(e);
            opened.push(() -> get(Workers.class).shutDown());
            Workers.runEach(opened);
            LogLines.uninstall();
            throw failure;
        }
    }

    @PreDestroy
    void stop() {
        get(Shutdown.class).stop();
        LogLines.uninstall();
    }

    private void migrate(Settings settings) {
        Connector connector = new Connector(settings);
        try (Connection connection = connector.open()) {
            opened.push(connector::closeEmbedded);
            get(WriteTurns.class).adaptTo(connection);
            Migrations.apply(connection);
            Path trial = Connector.usualFile(settings);
            if (Connector.isPostgres(connection) && Files.exists(trial)) {
                Logger.getLogger(Lifecycle.class.getName())
                        .warning(
                                "Gatehouse uses " + connector.inWords() + ", and not " + trial
                                        + ". To keep what that file holds, stop Gatehouse and move it to an empty database with: server-config/run migrate. If that is done, or it is not needed, remove the file.");
            }
        } catch (SQLException e) {
            throw new StartupException("Cannot open the database: " + Connector.inWords(e));
        }
    }

    private <T> T get(Class<T> type) {
        return beans.select(type).get();
    }
}
