package dev.gatehouse.testing;

import dev.gatehouse.platform.db.Migrations;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Properties;
import java.util.UUID;
import org.h2.jdbcx.JdbcDataSource;

/** An H2 in memory with Gatehouse's schema. */
final class InMemoryDatabase implements AutoCloseable {
    /** Liquibase is slow, so it runs once, and each database replays the statements that make up the result. */
    private static final List<String> SCHEMA = migratedSchema();

    private final String url = "jdbc:h2:mem:" + UUID.randomUUID() + ";LOCK_TIMEOUT=10000";
    // The database lasts while this connection is open.
    private final Connection keeper;

    InMemoryDatabase() {
        JdbcDataSource source = new JdbcDataSource();
        source.setURL(url);
        try {
            keeper = source.getConnection();
            for (String statement : SCHEMA) {
                keeper.createStatement().execute(statement);
            }
        } catch (SQLException e) {
            throw new IllegalStateException(e);
        }
    }

    String url() {
        return url;
    }

    @Override
    public void close() throws SQLException {
        keeper.createStatement().execute("SHUTDOWN");
    }

    private static List<String> migratedSchema() {
        try (Connection connection = new org.h2.Driver().connect("jdbc:h2:mem:", new Properties())) {
            Migrations.apply(connection);
            List<String> statements = new ArrayList<>();
            ResultSet script = connection.createStatement().executeQuery("SCRIPT NOSETTINGS");
            while (script.next()) {
                statements.add(script.getString(1));
            }
            return statements;
        } catch (Exception e) {
            throw new IllegalStateException(e);
        }
    }
}
