package dev.gatehouse.app;

import com.google.common.base.Throwables;
import dev.gatehouse.admin.WarningService;
import dev.gatehouse.audit.LogStreams;
import dev.gatehouse.config.InitialConfig;
import dev.gatehouse.console.SessionAges;
import dev.gatehouse.directory.LiveDirectory;
import dev.gatehouse.gateway.catalog.Pins;
import dev.gatehouse.gateway.endpoint.McpEndpoint;
import dev.gatehouse.oauth.authorize.AuthorizationFlow;
import dev.gatehouse.oauth.grants.TokenEndpoint;
import dev.gatehouse.people.PeopleFinder;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.async.OutOfMemory;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.crypto.Vault;
import dev.gatehouse.platform.db.Connector;
import dev.gatehouse.platform.db.Migrations;
import dev.gatehouse.platform.db.WriteTurns;
import dev.gatehouse.platform.http.ClientAddresses;
import dev.gatehouse.platform.http.Origins;
import dev.gatehouse.platform.limits.RateLimits;
import dev.gatehouse.platform.monitoring.Terminal;
import dev.gatehouse.platform.settings.Setting;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.platform.settings.StartupException;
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
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import java.util.Optional;

/** Starts Gatehouse step by step, so that a mistake of the operator's is reported before any request is served. */
@Singleton
@Startup
@DependsOn("Transactions")
@TransactionManagement(TransactionManagementType.BEAN)
public class Lifecycle {

    /** EX_CONFIG of sysexits.h. */
    private static final int EXIT_STATUS = 78;

    // Looked up one by one: injected, they would be built before the schema exists.
    @Inject
    @Any
    Instance<Object> beans;

    @PostConstruct
    void start() {
        try {
            LogLines.install(get(Settings.class));
            migrate();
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
                            Shutdown.class)
                    .forEach(this::get);
            List.of(Setting.DYNAMIC_REGISTRATION, Setting.ADVERTISE_ISS, Setting.ACCESS_LOG)
                    .forEach(get(Settings.class)::isOn);
            get(InitialConfig.class).apply();
            get(KeyRing.class).start();
            get(Revocations.class).start();
            get(LiveDirectory.class).start();
            get(PeopleFinder.class).recordEarlierUsers();
            get(Pins.class).start();
            get(WarningService.class).logNew();
            get(LogStreams.class).start();
            get(Workers.class).start();
            if (ownsProcess()) {
                OutOfMemory.endProcessFromNowOn();
                get(Shutdown.class).drainBeforeExit();
            }
        } catch (RuntimeException e) {
            RuntimeException failure = failure(e);
            get(Workers.class).shutDown();
            LogLines.uninstall();
            throw failure;
        }
    }

    @PreDestroy
    void stop() {
        get(Shutdown.class).stop();
        LogLines.uninstall();
    }

    private void migrate() {
        try (Connection connection = new Connector(get(Settings.class)).open()) {
            get(WriteTurns.class).adaptTo(connection);
            Migrations.apply(connection);
        } catch (SQLException e) {
            // A driver's message may quote the URL, and that may hold a password.
            throw new StartupException("Cannot open the database: "
                    + String.valueOf(e.getMessage()).replaceAll("jdbc:\\S+", "GATEHOUSE_DB_URL"));
        } catch (Exception e) {
            throw new StartupException(
                    "Cannot migrate the database: " + Throwables.getRootCause(e).getMessage());
        }
    }

    /** A server would keep running with the deployment failed, so where Gatehouse owns the process, it ends it. */
    private static RuntimeException failure(RuntimeException e) {
        Optional<Throwable> known = Throwables.getCausalChain(e).stream()
                .filter(cause -> cause instanceof StartupException || cause instanceof Refusal)
                .findFirst();
        String message = "Gatehouse cannot start. "
                + known.map(Throwable::getMessage).orElseGet(() -> Throwables.getStackTraceAsString(e));
        if (ownsProcess()) {
            Terminal.print("\n" + message + "\n");
            Runtime.getRuntime().halt(EXIT_STATUS);
        }
        return new StartupException(message);
    }

    /** Read directly, since the fault may lie in the settings. */
    private static boolean ownsProcess() {
        return Boolean.parseBoolean(
                System.getProperty(Setting.OWNS_PROCESS.property(), System.getenv(Setting.OWNS_PROCESS.variable())));
    }

    private <T> T get(Class<T> type) {
        return beans.select(type).get();
    }
}
