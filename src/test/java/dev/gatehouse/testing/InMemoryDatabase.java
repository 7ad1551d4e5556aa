package dev.gatehouse.testing;

import dev.gatehouse.platform.db.Migrations;
import dev.gatehouse.platform.db.Transactions;
import jakarta.persistence.EntityManager;
import jakarta.persistence.EntityManagerFactory;
import jakarta.persistence.Persistence;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.UUID;
import java.util.function.Function;
import java.util.function.Supplier;
import org.h2.jdbcx.JdbcDataSource;

/** An H2 in memory with Gatehouse's schema, and JPA transactions on it in place of the container's. */
final class InMemoryDatabase extends Transactions implements AutoCloseable {
    /** Liquibase is slow, so it runs once, and each database replays the statements that make up the result. */
    private static final List<String> SCHEMA = migratedSchema();

    private final String url = "jdbc:h2:mem:" + UUID.randomUUID() + ";LOCK_TIMEOUT=10000";
    // The database lasts while this connection is open.
    private final Connection keeper;
    private final EntityManagerFactory factory;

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
        factory = Persistence.createEntityManagerFactory(
                "gatehouse",
                Map.of(
                        "jakarta.persistence.transactionType",
                        "RESOURCE_LOCAL",
                        "jakarta.persistence.jtaDataSource",
                        "",
                        "jakarta.persistence.nonJtaDataSource",
                        source,
                        "eclipselink.session-name",
                        url));
    }

    String url() {
        return url;
    }

    @Override
    public <T> Supplier<T> write(Function<EntityManager, T> work) {
        try (EntityManager manager = factory.createEntityManager()) {
            manager.getTransaction().begin();
            try {
                T result = work.apply(manager);
                manager.getTransaction().commit();
                return () -> result;
            } finally {
                if (manager.getTransaction().isActive()) {
                    manager.getTransaction().rollback();
                }
            }
        }
    }

    @Override
    public <T> Supplier<T> read(Function<EntityManager, T> work) {
        try (EntityManager manager = factory.createEntityManager()) {
            T result = work.apply(manager);
            return () -> result;
        }
    }

    @Override
    public void close() throws SQLException {
        factory.close();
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
