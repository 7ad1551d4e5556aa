package dev.gatehouse.platform.db;

import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.crypto.Vault;
import dev.gatehouse.platform.settings.MasterKey;
import dev.gatehouse.platform.settings.Setting;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.platform.settings.StartupException;
import jakarta.enterprise.inject.Produces;
import jakarta.inject.Singleton;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Base64;
import java.util.List;
import java.util.Optional;
import java.util.logging.Logger;

/** Everything stored is sealed under one data key, which the master key wraps. Changing the master key rewrites one row. */
@Service
public class DataKey {
    private static final String LABEL = "data-key";

    @Produces
    @Singleton
    Vault vault(Database database, Settings settings) {
        Optional<String> stored = wrapped(database);
        Vault master = new Vault(MasterKey.load(settings, stored.isEmpty()));
        if (stored.isEmpty()) {
            database.writeUnlessDuplicate(
                    entities -> entities.createNativeQuery("INSERT INTO data_key (id, wrapped) VALUES (1, ?1)")
                            .setParameter(1, master.seal(LABEL, Secrets.newToken()))
                            .executeUpdate());
        }
        if (settings.optional(Setting.PREVIOUS_MASTER_KEY).isPresent()) {
            rewrap(database, new Vault(settings.parsed(Setting.PREVIOUS_MASTER_KEY, MasterKey::decode)), master);
        }
        return unwrap(wrapped(database).orElseThrow(), master);
    }

    /** For commands that run without a server. Empty if no Gatehouse has started on this database yet. */
    public static Optional<Vault> read(Connection connection, Settings settings) throws SQLException {
        if (!Migrations.hasTable(connection, "data_key")) {
            return Optional.empty();
        }
        try (Statement sql = connection.createStatement();
                ResultSet row = sql.executeQuery("SELECT wrapped FROM data_key")) {
            if (!row.next()) {
                return Optional.empty();
            }
            String wrapped = row.getString(1);
            Vault master = settings.optional(Setting.PREVIOUS_MASTER_KEY)
                    .map(key -> new Vault(settings.parsed(Setting.PREVIOUS_MASTER_KEY, MasterKey::decode)))
                    .filter(previous -> previous.tryOpen(LABEL, wrapped).isPresent())
                    .orElseGet(() -> new Vault(MasterKey.load(settings, false)));
            return Optional.of(unwrap(wrapped, master));
        }
    }

    private static Vault unwrap(String wrapped, Vault master) {
        String key = master.tryOpen(LABEL, wrapped)
                .orElseThrow(
                        () -> new StartupException(
                                "The master key is not the one this database was encrypted with. Check GATEHOUSE_MASTER_KEY, or master.key in the data folder."));
        return new Vault(Base64.getUrlDecoder().decode(key));
    }

    /** Wraps the data key with the new master key. Running nodes hold the data key already, and are not disturbed. */
    private static void rewrap(Database database, Vault previous, Vault master) {
        wrapped(database).flatMap(stored -> previous.tryOpen(LABEL, stored)).ifPresent(key -> {
            database.write(entities -> entities.createNativeQuery("UPDATE data_key SET wrapped = ?1")
                    .setParameter(1, master.seal(LABEL, key))
                    .executeUpdate());
            Logger.getLogger(DataKey.class.getName())
                    .info("The master key is changed. GATEHOUSE_PREVIOUS_MASTER_KEY is no longer needed.");
        });
    }

    private static Optional<String> wrapped(Database database) {
        List<?> rows = database.read(entities ->
                entities.createNativeQuery("SELECT wrapped FROM data_key").getResultList());
        return rows.stream().map(String.class::cast).findFirst();
    }
}
