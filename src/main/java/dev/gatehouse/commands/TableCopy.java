package dev.gatehouse.commands;

import dev.gatehouse.platform.settings.StartupException;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/** Copies all of Gatehouse's tables between two databases of the same schema, in one transaction that commits only if the counts agree. */
final class TableCopy {
    private static final int ROWS_AT_ONCE = 1000;

    /** The migrations fill this one, so an unused database has rows there. */
    private static final String COUNTERS = "counter";

    private final Connection source;
    private final Connection target;

    TableCopy(Connection source, Connection target) {
        this.source = source;
        this.target = target;
    }

    /** Returns the number of rows in each table. */
    Map<String, Long> copyAll() throws SQLException {
        List<String> tables = tables();
        target.setAutoCommit(false);
        try (Statement sql = target.createStatement()) {
            // A node that starts meanwhile must wait.
            sql.execute("LOCK TABLE " + String.join(", ", tables));
            requireEmpty(tables);
            sql.execute("DELETE FROM " + COUNTERS);
        }
        Map<String, Long> counts = new LinkedHashMap<>();
        for (String table : tables) {
            copy(table);
            long expected = count(source, table);
            long found = count(target, table);
            if (found != expected) {
                throw new StartupException(
                        "Nothing was moved: " + table + " has " + expected + " rows in H2, and " + found + " arrived.");
            }
            counts.put(table, found);
        }
        target.commit();
        return counts;
    }

    private List<String> tables() throws SQLException {
        List<String> tables = new ArrayList<>();
        try (ResultSet found = source.getMetaData().getTables(null, "PUBLIC", null, new String[] {"BASE TABLE"})) {
            while (found.next()) {
                tables.add(found.getString("TABLE_NAME").toLowerCase(Locale.ROOT));
            }
        }
        tables.removeIf(table -> table.startsWith("databasechangelog"));
        return tables;
    }

    private void requireEmpty(List<String> tables) throws SQLException {
        for (String table : tables) {
            if (!table.equals(COUNTERS) && count(target, table) > 0) {
                throw new StartupException(
                        "Nothing was moved, because Gatehouse has already used that PostgreSQL database. Create an empty one.");
            }
        }
    }

    private void copy(String table) throws SQLException {
        try (Statement select = source.createStatement();
                ResultSet rows = select.executeQuery("SELECT * FROM " + table);
                PreparedStatement insert = target.prepareStatement(insertFor(table, rows.getMetaData()))) {
            int columns = rows.getMetaData().getColumnCount();
            for (long copied = 1; rows.next(); copied++) {
                for (int column = 1; column <= columns; column++) {
                    insert.setObject(column, rows.getObject(column));
                }
                insert.addBatch();
                if (copied % ROWS_AT_ONCE == 0) {
                    insert.executeBatch();
                }
            }
            insert.executeBatch();
        } catch (SQLException e) {
            // The driver's message would quote the row.
            throw new StartupException(
                    "Nothing was moved: copying " + table + " failed with SQL state " + e.getSQLState() + ".");
        }
    }

    private static String insertFor(String table, ResultSetMetaData columns) throws SQLException {
        List<String> names = new ArrayList<>();
        for (int column = 1; column <= columns.getColumnCount(); column++) {
            names.add(columns.getColumnName(column));
        }
        return "INSERT INTO %s (%s) VALUES (%s)"
                .formatted(table, String.join(", ", names), String.join(", ", Collections.nCopies(names.size(), "?")));
    }

    private static long count(Connection connection, String table) throws SQLException {
        try (Statement sql = connection.createStatement();
                ResultSet row = sql.executeQuery("SELECT COUNT(*) FROM " + table)) {
            row.next();
            return row.getLong(1);
        }
    }
}
