package dev.gatehouse.platform.db;

import static java.util.Objects.requireNonNull;

import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.concurrent.TimeUnit;
import java.util.logging.Logger;
import org.jspecify.annotations.Nullable;

/**
 * The connection that the server's pool holds. Between transactions it replaces the real connection if that is broken.
 * The application servers have their own ways to weed out dead connections, but those cannot be set from a WAR that
 * must run on both.
 */
final class HealingConnection implements InvocationHandler {
    private static final long VALIDATE_AFTER_IDLE_NANOS = TimeUnit.MILLISECONDS.toNanos(500);

    private final Connector connector;
    private @Nullable Connection real;
    private boolean autoCommit = true;
    private boolean inTransaction;
    private boolean closed;
    private long usedAt;

    private HealingConnection(Connector connector) {
        this.connector = connector;
    }

    static Connection over(Connector connector) {
        return (Connection) Proxy.newProxyInstance(
                HealingConnection.class.getClassLoader(),
                new Class<?>[] {Connection.class},
                new HealingConnection(connector));
    }

    @Override
    public synchronized @Nullable Object invoke(Object proxy, Method method, Object[] arguments) throws Throwable {
        switch (method.getName()) {
            case "getAutoCommit" -> {
                return autoCommit;
            }
            case "isClosed" -> {
                return closed;
            }
            case "getTransactionIsolation" -> {
                return Connection.TRANSACTION_READ_COMMITTED;
            }
            case "hashCode", "toString" -> {
                return method.invoke(this);
            }
            case "equals" -> {
                return Proxy.isProxyClass(arguments[0].getClass()) && equals(Proxy.getInvocationHandler(arguments[0]));
            }
            case "setAutoCommit" -> setAutoCommit((Boolean) arguments[0]);
            case "commit" -> commit();
            case "rollback" -> rollback();
            case "close" -> {
                closed = true;
                discard();
            }
            case "clearWarnings", "getWarnings", "beginRequest", "endRequest" -> {
                // The pool calls these around every use, and none is worth connecting for.
            }
            default -> {
                return forward(method, arguments);
            }
        }
        return null;
    }

    private @Nullable Object forward(Method method, Object[] arguments) throws Throwable {
        Connection connection = live();
        inTransaction = !autoCommit;
        try {
            return method.invoke(connection, arguments);
        } catch (InvocationTargetException e) {
            throw requireNonNull(e.getCause());
        }
    }

    /**
     * Returns the real connection, opened anew if it is broken. It is never replaced within a transaction, whose rest
     * would then commit without its beginning.
     */
    private Connection live() throws SQLException {
        if (real != null
                && !inTransaction
                && (real.isClosed() || (System.nanoTime() - usedAt > VALIDATE_AFTER_IDLE_NANOS && !real.isValid(2)))) {
            discard();
        }
        if (real == null) {
            real = connector.open();
        }
        if (!inTransaction && real.getAutoCommit() != autoCommit) {
            real.setAutoCommit(autoCommit);
        }
        usedAt = System.nanoTime();
        return real;
    }

    private void setAutoCommit(boolean on) throws SQLException {
        if (on) {
            commit();
        }
        autoCommit = on;
    }

    private void commit() throws SQLException {
        if (inTransaction) {
            inTransaction = false;
            requireNonNull(real).commit();
        }
    }

    /**
     * Rolls back. A failure only discards the connection, since a transaction on a broken one is rolled back already.
     */
    private void rollback() {
        try {
            if (inTransaction) {
                inTransaction = false;
                requireNonNull(real).rollback();
            }
        } catch (SQLException e) {
            discard();
        }
    }

    private void discard() {
        Connection broken = real;
        real = null;
        try {
            if (broken != null) {
                broken.close();
            }
        } catch (SQLException e) {
            Logger.getLogger(HealingConnection.class.getName()).fine("A broken connection did not close cleanly");
        }
    }
}
