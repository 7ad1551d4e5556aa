package dev.gatehouse.commands;

import dev.gatehouse.config.Item;
import dev.gatehouse.platform.crypto.Vault;
import dev.gatehouse.platform.db.ConnectionPool;
import dev.gatehouse.platform.db.Connector;
import dev.gatehouse.platform.db.DataKey;
import dev.gatehouse.platform.db.H2Copy;
import dev.gatehouse.platform.db.Migrations;
import dev.gatehouse.platform.settings.Setting;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.platform.settings.StartupException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** The doctor's look at the database: the connection, the rights, the clock and the master key. It changes nothing. */
final class DatabaseCheck {
    private static final String SUBJECT = "Database";

    /** Nodes learn of changes within seconds, by times that each takes from its own clock. */
    private static final Duration MAX_CLOCK_GAP = Duration.ofSeconds(5);

    private final Settings settings;
    private final Findings findings;
    private final Connector connector;

    DatabaseCheck(Settings settings, Findings findings) {
        this.settings = settings;
        this.findings = findings;
        connector = new Connector(settings);
    }

    /** Returns the entries of the configuration that are stored there. */
    List<Item> run() {
        try {
            if (settings.optional(Setting.DB_JNDI).isPresent()) {
                findings.note(
                        SUBJECT,
                        "only the server can open " + connector.inWords() + ", so it and its entries are not checked");
                return List.of();
            }
            Optional<Path> file = connector.embeddedFile();
            return file.isPresent() ? ofFile(file.get()) : ofServer();
        } catch (SQLException e) {
            findings.fault(
                    SUBJECT,
                    Connector.inWords(e),
                    "Check GATEHOUSE_DB_URL, GATEHOUSE_DB_USER and GATEHOUSE_DB_PASSWORD, and that the database runs.");
        } catch (IOException e) {
            findings.fault(
                    SUBJECT, connector.inWords() + " cannot be read", "Run this as the user that Gatehouse runs as.");
        } catch (StartupException e) {
            findings.fault("Master key", e.getMessage(), "Without the right key, nothing in the database can be read.");
        }
        return List.of();
    }

    private List<Item> ofFile(Path file) throws IOException, SQLException {
        if (!Files.exists(file)) {
            findings.good(SUBJECT, "the first start will create " + file);
            return List.of();
        }
        long freeMib = Files.getFileStore(file).getUsableSpace() >> 20;
        if (freeMib < 100) {
            findings.fault(
                    SUBJECT,
                    "only " + freeMib + " MiB are free beside " + file,
                    "Free some space, or shorten GATEHOUSE_AUDIT_RETENTION.");
        }
        try (H2Copy copy =
                H2Copy.of(file, settings.optional(Setting.DB_USER), settings.optional(Setting.DB_PASSWORD))) {
            findings.good(SUBJECT, connector.inWords());
            return entries(copy.connection());
        }
    }

    private List<Item> ofServer() throws SQLException {
        try (Connection connection = connector.open()) {
            findings.good(
                    SUBJECT,
                    connector.inWords() + ", version "
                            + connection.getMetaData().getDatabaseProductVersion());
            if (Connector.isPostgres(connection)) {
                checkPostgres(connection);
            }
            return entries(connection);
        }
    }

    private void checkPostgres(Connection connection) throws SQLException {
        try (Statement sql = connection.createStatement();
                ResultSet facts = sql.executeQuery("SELECT clock_timestamp(), current_setting('max_connections')::int,"
                        + " COALESCE(has_schema_privilege(current_schema(), 'CREATE'), false)")) {
            facts.next();
            Duration gap = Duration.between(facts.getTimestamp(1).toInstant(), Instant.now())
                    .abs();
            if (gap.compareTo(MAX_CLOCK_GAP) > 0) {
                findings.fault(
                        "Clock",
                        "it is " + gap.toSeconds() + " s from the database's",
                        "Run a time service, such as chrony, on both.");
            } else {
                findings.good("Clock", "it agrees with the database's");
            }
            int poolSize = ConnectionPool.sizeIn(settings);
            if (poolSize >= facts.getInt(2)) {
                findings.fault(
                        SUBJECT,
                        "it allows " + facts.getInt(2) + " connections, and one node may open " + poolSize,
                        "Lower GATEHOUSE_DB_POOL_SIZE, or raise max_connections.");
            }
            if (!facts.getBoolean(3) && Migrations.arePending(connection)) {
                findings.fault(
                        SUBJECT, "the next start must create tables, and its user may not", Migrations.GRANT_CREATE);
            }
        }
    }

    private List<Item> entries(Connection connection) throws SQLException {
        Optional<Vault> vault = DataKey.read(connection, settings);
        if (vault.isEmpty()) {
            return List.of();
        }
        findings.good("Master key", "it opens the database");
        List<Item> items = new ArrayList<>();
        try (Statement sql = connection.createStatement();
                ResultSet rows = sql.executeQuery("SELECT id, sealed, from_file, revision FROM config_entry")) {
            while (rows.next()) {
                String id = rows.getString(1);
                items.add(
                        Item.stored(id, vault.get().open(id, rows.getString(2)), rows.getBoolean(3), rows.getLong(4)));
            }
        }
        return items;
    }
}
