package dev.gatehouse.platform.db;

import dev.gatehouse.platform.settings.Setting;
import dev.gatehouse.platform.settings.Settings;
import java.sql.Connection;
import java.sql.Driver;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Map;
import java.util.Optional;
import java.util.Properties;
import javax.naming.InitialContext;
import javax.naming.NamingException;
import javax.sql.DataSource;

/** Opens a connection as the settings say: to H2, to PostgreSQL, or from the operator's own data source. */
public final class Connector {
    // WRITE_DELAY=0 writes each commit to the file before it is acknowledged.
    private static final String H2_OPTIONS =
            ";WRITE_DELAY=0;DB_CLOSE_DELAY=-1;DB_CLOSE_ON_EXIT=FALSE;LOCK_TIMEOUT=10000;TRACE_LEVEL_FILE=0";

    private final Settings settings;

    public Connector(Settings settings) {
        this.settings = settings;
    }

    @SuppressWarnings("BanJNDI") // The name is the operator's setting, never a caller's input.
    public Connection open() throws SQLException {
        Optional<String> jndiName = settings.optional(Setting.DB_JNDI);
        if (jndiName.isPresent()) {
            try {
                return InitialContext.<DataSource>doLookup(jndiName.get()).getConnection();
            } catch (NamingException | ClassCastException e) {
                throw new SQLException("GATEHOUSE_DB_JNDI names no data source of this server", e);
            }
        }
        String url = url();
        Properties properties = new Properties();
        settings.optional(Setting.DB_USER).ifPresent(user -> properties.setProperty("user", user));
        settings.optional(Setting.DB_PASSWORD).ifPresent(password -> properties.setProperty("password", password));
        Driver driver;
        if (url.startsWith("jdbc:h2:")) {
            driver = new org.h2.Driver();
            url += url.contains(";") ? "" : H2_OPTIONS;
        } else {
            driver = new org.postgresql.Driver();
            properties.putAll(Map.of(
                    "ApplicationName",
                    "gatehouse",
                    "loginTimeout",
                    "3",
                    "socketTimeout",
                    "15",
                    "reWriteBatchedInserts",
                    "true"));
        }
        Connection connection = driver.connect(url, properties);
        if (connection == null) {
            throw new SQLException("GATEHOUSE_DB_URL must start with jdbc:postgresql: or jdbc:h2:");
        }
        return connection;
    }

    /** Frees H2's file and threads, which a redeployment would otherwise find taken. */
    public void closeEmbedded() throws SQLException {
        if (settings.optional(Setting.DB_JNDI).isEmpty()
                && url().startsWith("jdbc:h2:")
                && !url().matches("jdbc:h2:(tcp|ssl):.*")) {
            try (Connection connection = open();
                    Statement sql = connection.createStatement()) {
                sql.execute("SHUTDOWN");
            }
        }
    }

    static boolean isPostgres(Connection connection) throws SQLException {
        return connection.getMetaData().getDatabaseProductName().equals("PostgreSQL");
    }

    private String url() {
        return settings.optional(Setting.DB_URL)
                .orElseGet(() -> "jdbc:h2:file:" + settings.dataDirectory().resolve("gatehouse"));
    }
}
