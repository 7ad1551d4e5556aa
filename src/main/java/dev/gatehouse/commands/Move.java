package dev.gatehouse.commands;

import dev.gatehouse.platform.db.Connector;
import dev.gatehouse.platform.db.DataKey;
import dev.gatehouse.platform.db.H2Copy;
import dev.gatehouse.platform.db.Migrations;
import dev.gatehouse.platform.settings.Setting;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.platform.settings.StartupException;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Locale;
import java.util.Optional;

/** server-config/run migrate: copies everything from the H2 file in the data folder to the empty PostgreSQL of the settings. */
final class Move {
    private Move() {}

    static boolean run(Settings settings, PrintStream out) {
        Path file = Connector.usualFile(settings);
        try {
            requireMovable(settings, file);
            try (H2Copy source = H2Copy.of(file, Optional.empty(), Optional.empty());
                    Connection target = new Connector(settings).open()) {
                Migrations.apply(source.connection());
                requireMasterKey(source.connection(), settings);
                Migrations.apply(target);
                new TableCopy(source.connection(), target)
                        .copyAll()
                        .forEach((table, rows) -> out.printf(Locale.ROOT, "%-20s %,9d rows%n", table, rows));
            }
        } catch (IOException e) {
            throw new StartupException(
                    file + " cannot be read, or copied to the folder for temporary files: " + e.getMessage());
        } catch (SQLException e) {
            throw new StartupException("Nothing was moved. " + Connector.inWords(e));
        }
        out.println("Everything is in PostgreSQL, and the counts agree. " + file + " is unchanged.");
        out.println("Start Gatehouse with these settings. Every node needs the same master key as before.");
        return true;
    }

    private static void requireMovable(Settings settings, Path file) throws IOException {
        if (!settings.text(Setting.DB_URL).startsWith("jdbc:postgresql:")
                || settings.optional(Setting.DB_JNDI).isPresent()) {
            throw new StartupException(
                    "Set GATEHOUSE_DB_URL to the PostgreSQL to move to, as in jdbc:postgresql://db.example.com/gatehouse, and leave GATEHOUSE_DB_JNDI out.");
        }
        if (!Files.exists(file)) {
            throw new StartupException(
                    "There is no " + file + " to move. Set GATEHOUSE_DATA_DIR to the folder that has it.");
        }
        if (H2Copy.isInUse(file)) {
            throw new StartupException(
                    "Gatehouse is running on " + file + ". Stop it first, or its last changes would be left behind.");
        }
    }

    /** What is moved stays sealed, so it would be of no use under the key of the new settings if that is another. */
    private static void requireMasterKey(Connection source, Settings settings) throws SQLException {
        if (DataKey.read(source, settings).isEmpty()) {
            throw new StartupException("The H2 database has never been used, so there is nothing to move.");
        }
    }
}
