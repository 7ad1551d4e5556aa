package dev.gatehouse.audit;

import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Inserts a batch of events into PostgreSQL in one statement, with an array for each column. Every tool call makes two events, and row
 * by row they cost about as much as the rest of the call.
 */
final class BulkInsert {
    /** As in {@link AuditLog}, the counter stays locked until the commit. */
    private static final String SQL = """
            WITH raised AS (UPDATE counter SET amount = amount + ? WHERE name = 'AUDIT' RETURNING amount)
            INSERT INTO audit_event (occurred_at, id, event_type, outcome, user_id, client_id, server, tool, body, seq)
            SELECT time, id, type, outcome, user_id, client_id, server, tool, body, (SELECT amount FROM raised) - ? + position
            FROM unnest(?, ?, ?, ?, ?, ?, ?, ?, ?) WITH ORDINALITY
                AS event (time, id, type, outcome, user_id, client_id, server, tool, body, position)""";

    private BulkInsert() {}

    static int run(Connection connection, List<AuditRow> rows) throws SQLException {
        try (PreparedStatement insert = connection.prepareStatement(SQL)) {
            insert.setLong(1, rows.size());
            insert.setLong(2, rows.size());
            insert.setArray(
                    3,
                    connection.createArrayOf(
                            "int8", rows.stream().map(row -> row.occurredAt).toArray(Long[]::new)));
            List<Function<AuditRow, @Nullable String>> columns = List.of(
                    row -> row.id,
                    row -> row.type,
                    row -> row.outcome,
                    row -> row.userId,
                    row -> row.clientId,
                    row -> row.server,
                    row -> row.tool,
                    row -> row.body);
            int parameter = 4;
            for (Function<AuditRow, @Nullable String> column : columns) {
                insert.setArray(
                        parameter++,
                        connection.createArrayOf(
                                "varchar", rows.stream().map(column).toArray(String[]::new)));
            }
            return insert.executeUpdate();
        }
    }
}
