package dev.gatehouse.platform.db;

import java.io.OutputStream;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Map;
import java.util.logging.Level;
import java.util.logging.Logger;
import liquibase.Scope;
import liquibase.command.CommandScope;
import liquibase.database.DatabaseFactory;
import liquibase.database.jvm.JdbcConnection;
import liquibase.resource.ClassLoaderResourceAccessor;
import liquibase.ui.LoggerUIService;

/** Brings the schema up to date with the Liquibase changelog. */
public final class Migrations {
    private static final String CHANGELOG = "liquibase-changelog/changelog.yaml";
    private static final long ADVISORY_LOCK = 0x6761746568L;
    // The logger is held in a field, or it could be garbage-collected together with its level.
    private static final Logger LIQUIBASE_LOG = Logger.getLogger("liquibase");

    private Migrations() {}

    public static void apply(Connection connection) throws Exception {
        System.setProperty("liquibase.analytics.enabled", "false");
        LIQUIBASE_LOG.setLevel(Level.WARNING);
        takeOverLock(connection);
        Scope.child(
                Map.of(
                        Scope.Attr.resourceAccessor.name(),
                        new ClassLoaderResourceAccessor(Migrations.class.getClassLoader()),
                        Scope.Attr.ui.name(),
                        new LoggerUIService()),
                () -> new CommandScope("update")
                        .addArgumentValue(
                                "database",
                                DatabaseFactory.getInstance()
                                        .findCorrectDatabaseImplementation(new JdbcConnection(connection)))
                        .addArgumentValue("changelogFile", CHANGELOG)
                        .addArgumentValue("showSummary", liquibase.UpdateSummaryEnum.OFF)
                        .setOutput(OutputStream.nullOutputStream())
                        .execute());
        if (Connector.isPostgres(connection)) {
            // A connection from an operator's pool lives on after it is closed, and so would its lock.
            connection.setAutoCommit(true);
            try (Statement sql = connection.createStatement()) {
                sql.execute("SELECT pg_advisory_unlock(" + ADVISORY_LOCK + ")");
            }
        }
    }

    /**
     * Liquibase's lock is a row, which outlives a killed process and then blocks every start. PostgreSQL's advisory lock
     * and H2's file lock end with their holder, so whoever has one of those may clear the row.
     */
    private static void takeOverLock(Connection connection) throws SQLException {
        try (Statement sql = connection.createStatement()) {
            if (Connector.isPostgres(connection)) {
                connection.setNetworkTimeout(Runnable::run, 0);
                sql.execute("SELECT pg_advisory_lock(" + ADVISORY_LOCK + ")");
            }
            sql.execute("DROP TABLE IF EXISTS databasechangeloglock");
        }
    }
}
