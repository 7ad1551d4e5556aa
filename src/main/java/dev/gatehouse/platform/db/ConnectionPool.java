package dev.gatehouse.platform.db;

import com.zaxxer.hikari.HikariConfig;
import com.zaxxer.hikari.HikariDataSource;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.settings.Setting;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.platform.settings.StartupException;
import jakarta.inject.Inject;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.logging.Level;
import java.util.logging.Logger;
import org.jspecify.annotations.Nullable;

/** The node's one pool of database connections. A data source of the operator's has a pool already, and is used as it is. */
@Service
public final class ConnectionPool {
    /** Work that holds one connection sometimes needs a second. */
    private static final int MIN_SIZE = 4;

    private static final Duration MAX_WAIT = Duration.ofSeconds(5);

    // Held in a field, or the logger could be garbage-collected together with its level.
    private static final Logger POOL_LOG = Logger.getLogger("com.zaxxer.hikari");

    private final Connector connector;
    private final @Nullable HikariDataSource pool;
    private volatile boolean lastOpenFailed;

    @Inject
    public ConnectionPool(Settings settings) {
        connector = new Connector(settings);
        pool = settings.optional(Setting.DB_JNDI).isPresent() ? null : newPool(sizeIn(settings));
    }

    public static int sizeIn(Settings settings) {
        int size = settings.number(Setting.DB_POOL_SIZE);
        if (size < MIN_SIZE) {
            throw new StartupException(Setting.DB_POOL_SIZE.variable() + " must be at least " + MIN_SIZE + ".");
        }
        return size;
    }

    /** While the database is away, this fails as fast as connecting does. The pool alone would let each caller wait for its return. */
    Connection borrow() throws SQLException {
        if (pool == null) {
            return connector.open();
        }
        if (lastOpenFailed && pool.getHikariPoolMXBean().getTotalConnections() == 0) {
            open().close();
        }
        return pool.getConnection();
    }

    /** Closes the idle connections now, and the others when they come back. */
    void dropConnections() {
        if (pool != null) {
            pool.getHikariPoolMXBean().softEvictConnections();
        }
    }

    public void close() {
        if (pool != null) {
            pool.close();
        }
    }

    private Connection open() throws SQLException {
        try {
            Connection connection = connector.open();
            lastOpenFailed = false;
            return connection;
        } catch (SQLException e) {
            lastOpenFailed = true;
            throw e;
        }
    }

    private HikariDataSource newPool(int size) {
        // It logs a stack trace for each broken connection. Database logs an outage once.
        POOL_LOG.setLevel(Level.OFF);
        HikariConfig config = new HikariConfig();
        config.setDataSource(new PlainDataSource(this::open));
        config.setPoolName("gatehouse");
        config.setThreadFactory(Workers.threads("pool"));
        config.setMaximumPoolSize(size);
        config.setMinimumIdle(2);
        config.setConnectionTimeout(MAX_WAIT.toMillis());
        config.setValidationTimeout(Duration.ofSeconds(2).toMillis());
        config.setInitializationFailTimeout(-1);
        return new HikariDataSource(config);
    }
}
