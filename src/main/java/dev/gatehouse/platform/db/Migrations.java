package dev.gatehouse.platform.db;

import com.google.common.base.Throwables;
import java.io.OutputStream;
import java.sql.Connection;
import java.sql.DatabaseMetaData;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.HashSet;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.logging.Level;
import java.util.logging.Logger;
import liquibase.Scope;
import liquibase.changelog.ChangeLogParameters;
import liquibase.command.CommandScope;
import liquibase.database.DatabaseFactory;
import liquibase.database.DatabaseList;
import liquibase.database.jvm.JdbcConnection;
import liquibase.exception.DatabaseException;
import liquibase.parser.core.yaml.YamlChangeLogParser;
import liquibase.resource.ClassLoaderResourceAccessor;
import liquibase.ui.LoggerUIService;

/** Brings the schema up to date with the Liquibase changelog. */
public final class Migrations {
    public static final String GRANT_CREATE =
            "Make Gatehouse's user the owner: ALTER DATABASE name OWNER TO user. Since PostgreSQL 15, nobody else may create tables.";

    private static final String CHANGELOG = "liquibase-changelog/changelog.yaml";
    private static final long ADVISORY_LOCK = 0x6761746568L;
    // The logger is held in a field, or it could be garbage-collected together with its level.
    private static final Logger LIQUIBASE_LOG = Logger.getLogger("liquibase");

    private Migrations() {}

    /** With nothing to migrate it only reads, so the database's user then needs no right to create or own tables. */
    public static void apply(Connection connection) throws SQLException {
        boolean postgres = Connector.isPostgres(connection);
        if (postgres) {
            connection.setNetworkTimeout(Runnable::run, 0);
            execute(connection, "SELECT pg_advisory_lock(" + ADVISORY_LOCK + ")");
        }
        if (arePending(connection)) {
            // Liquibase's lock is a row, which outlives a killed process and then blocks every start. PostgreSQL's
            // advisory lock and
            // H2's file lock end with their holder, so whoever has one of those may clear the row.
            execute(connection, "DROP TABLE IF EXISTS databasechangeloglock");
            inLiquibase(
                    connection,
                    () -> new CommandScope("update")
                            .addArgumentValue("database", databaseOn(connection))
                            .addArgumentValue("changelogFile", CHANGELOG)
                            .addArgumentValue("showSummary", liquibase.UpdateSummaryEnum.OFF)
                            .setOutput(OutputStream.nullOutputStream())
                            .execute());
        }
        if (postgres) {
            // A connection from an operator's pool lives on after it is closed, and so would its lock.
            execute(connection, "SELECT pg_advisory_unlock(" + ADVISORY_LOCK + ")");
        }
    }

    public static boolean arePending(Connection connection) throws SQLException {
        Set<String> applied = new HashSet<>();
        if (!hasTable(connection, "databasechangelog")) {
            return true;
        }
        try (Statement sql = connection.createStatement();
                ResultSet rows = sql.executeQuery("SELECT id FROM databasechangelog")) {
            while (rows.next()) {
                applied.add(rows.getString(1));
            }
        }
        String kind = Connector.isPostgres(connection) ? "postgresql" : "h2";
        return inLiquibase(
                connection,
                () -> new YamlChangeLogParser()
                                .parse(
                                        CHANGELOG,
                                        new ChangeLogParameters(),
                                        Scope.getCurrentScope().getResourceAccessor())
                                .getChangeSets()
                                .stream()
                                .filter(change -> DatabaseList.definitionMatches(change.getDbmsSet(), kind, true))
                                .anyMatch(change -> !applied.contains(change.getId())));
    }

    static boolean hasTable(Connection connection, String name) throws SQLException {
        DatabaseMetaData metadata = connection.getMetaData();
        String spelt = metadata.storesUpperCaseIdentifiers() ? name.toUpperCase(Locale.ROOT) : name;
        try (ResultSet tables = metadata.getTables(null, connection.getSchema(), spelt, null)) {
            return tables.next();
        }
    }

    private static liquibase.database.Database databaseOn(Connection connection) throws DatabaseException {
        return DatabaseFactory.getInstance().findCorrectDatabaseImplementation(new JdbcConnection(connection));
    }

    private static <T> T inLiquibase(Connection connection, Scope.ScopedRunnerWithReturn<T> work) throws SQLException {
        System.setProperty("liquibase.analytics.enabled", "false");
        LIQUIBASE_LOG.setLevel(Level.WARNING);
        try {
            T result = Scope.child(
                    Map.of(
                            Scope.Attr.resourceAccessor.name(),
                            new ClassLoaderResourceAccessor(Migrations.class.getClassLoader()),
                            Scope.Attr.ui.name(),
                            new LoggerUIService()),
                    work);
            connection.setAutoCommit(true);
            return result;
        } catch (Exception e) {
            String cause = String.valueOf(Throwables.getRootCause(e).getMessage());
            throw new SQLException(
                    "It cannot be migrated: " + cause
                            + (cause.contains("permission denied") ? "\n" + GRANT_CREATE : ""),
                    e);
        }
    }

    private static void execute(Connection connection, String statement) throws SQLException {
        try (Statement sql = connection.createStatement()) {
            sql.execute(statement);
        }
    }
}
