package dev.gatehouse.platform.db;

import dev.gatehouse.platform.settings.Settings;
import java.io.PrintWriter;
import java.sql.Connection;
import java.util.logging.Logger;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;

/** The data source that the server pools; see {@link Transactions}. */
public class ConfiguredDataSource implements DataSource {
    private final Connector connector = new Connector(Settings.fromMicroProfileConfig());
    private int loginTimeout;

    @Override
    public Connection getConnection() {
        return HealingConnection.over(connector);
    }

    @Override
    public Connection getConnection(String user, String password) {
        return getConnection();
    }

    /** WildFly deploys a data source only if it has a property to set. */
    public void setDescription(String description) {
        // Nothing reads it.
    }

    @Override
    public @Nullable PrintWriter getLogWriter() {
        return null;
    }

    @Override
    public void setLogWriter(@Nullable PrintWriter writer) {
        // A driver's trace would show bound values.
    }

    @Override
    public void setLoginTimeout(int seconds) {
        loginTimeout = seconds;
    }

    @Override
    public int getLoginTimeout() {
        return loginTimeout;
    }

    @Override
    public Logger getParentLogger() {
        return Logger.getLogger(ConfiguredDataSource.class.getName());
    }

    @Override
    public <T> T unwrap(Class<T> type) {
        return type.cast(this);
    }

    @Override
    public boolean isWrapperFor(Class<?> type) {
        return type.isInstance(this);
    }
}
