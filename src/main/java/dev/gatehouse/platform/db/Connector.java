package dev.gatehouse.platform.db;

import dev.gatehouse.platform.settings.Setting;
import dev.gatehouse.platform.settings.Settings;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.Driver;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Map;
import java.util.Optional;
import java.util.Properties;
import java.util.logging.Logger;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.naming.InitialContext;
import javax.naming.NamingException;
import javax.sql.DataSource;

/** Opens a connection as the settings say: to H2, to PostgreSQL, or from the operator's own data source. */
public final class Connector {
    // WRITE_DELAY=0 writes each commit to the file before it is acknowledged.
    private static final String H2_OPTIONS =
            ";WRITE_DELAY=0;DB_CLOSE_DELAY=-1;DB_CLOSE_ON_EXIT=FALSE;LOCK_TIMEOUT=10000;TRACE_LEVEL_FILE=0";

    static final String H2_SUFFIX = ".mv.db";
    private static final Pattern EMBEDDED = Pattern.compile("jdbc:h2:(?!tcp:|ssl:|mem:)(?:file:)?([^;]+).*");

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
    public void closeEmbedded() {
        if (embeddedFile().isPresent()) {
            try (Connection connection = open();
                    Statement sql = connection.createStatement()) {
                sql.execute("SHUTDOWN");
            } catch (SQLException e) {
                Logger.getLogger(Connector.class.getName())
                        .warning("The database did not close cleanly: SQL state " + e.getSQLState());
            }
        }
    }

    /** The H2 file that is used when no database is set. */
    public static Path usualFile(Settings settings) {
        return settings.dataDirectory().resolve("gatehouse" + H2_SUFFIX);
    }

    /** Empty unless the database is an H2 file that this process opens. */
    public Optional<Path> embeddedFile() {
        Matcher file = EMBEDDED.matcher(url());
        return settings.optional(Setting.DB_JNDI).isEmpty() && file.matches()
                ? Optional.of(Path.of(file.group(1)
                                        .replaceFirst("^~", Matcher.quoteReplacement(System.getProperty("user.home")))
                                + H2_SUFFIX)
                        .toAbsolutePath())
                : Optional.empty();
    }

    /** Names the database without the options of its URL, which may hold a password. */
    public String inWords() {
        return settings.optional(Setting.DB_JNDI)
                .map(name -> "the data source " + name)
                .or(() -> embeddedFile().map(file -> "H2 in " + file))
                .orElseGet(() -> url().replaceFirst("[?;].*", "")
                        .replaceFirst("//.*@", "//")
                        .replaceFirst("^jdbc:postgresql:(//)?", "PostgreSQL at "));
    }

    /** A driver's message may quote the URL, and that may hold a password. */
    public static String inWords(SQLException failure) {
        return String.valueOf(failure.getMessage()).replaceAll("jdbc:\\w+:\\S+", "GATEHOUSE_DB_URL");
    }

    public static boolean isPostgres(Connection connection) throws SQLException {
        return connection.getMetaData().getDatabaseProductName().equals("PostgreSQL");
    }

    private String url() {
        return settings.optional(Setting.DB_URL)
                .orElseGet(() -> "jdbc:h2:file:" + settings.dataDirectory().resolve("gatehouse"));
    }
}
