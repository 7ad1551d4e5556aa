package dev.gatehouse.app;

import dev.gatehouse.platform.db.Connector;
import dev.gatehouse.platform.monitoring.Version;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.platform.settings.StartupException;
import jakarta.enterprise.inject.Instance;
import jakarta.inject.Inject;
import jakarta.servlet.ServletContext;
import jakarta.servlet.ServletContextEvent;
import jakarta.servlet.ServletContextListener;
import jakarta.servlet.annotation.WebListener;
import java.util.logging.Logger;

/** The steps of the start and the end that are tied to the servlet context. {@link Lifecycle} has the others. */
@WebListener
public class WebLifecycle implements ServletContextListener {
    @Inject
    Instance<Settings> settings;

    @Inject
    Instance<Shutdown> shutdown;

    /** Checks where the WAR is deployed, and says that it runs. */
    @Override
    public void contextInitialized(ServletContextEvent event) {
        ServletContext context = event.getServletContext();
        try {
            if (!context.getContextPath().isEmpty()) {
                throw new StartupException(
                        "It is deployed at the context root " + context.getContextPath()
                                + ", and works only at /, where OAuth's well-known documents must be. Give it a host name of its own.");
            }
            Logger.getLogger(WebLifecycle.class.getName())
                    .info("Gatehouse " + Version.TEXT + " runs at "
                            + settings.get().baseUrl() + " on "
                            + context.getServerInfo().strip() + ", Java "
                            + Runtime.version().feature() + ", with "
                            + new Connector(settings.get()).inWords());
        } catch (RuntimeException e) {
            throw StartFailure.report(e);
        }
    }

    /** Payara calls {@link Lifecycle#stop} only after it has closed the WAR's class loader, and stopping needs classes that are not loaded yet. */
    @Override
    public void contextDestroyed(ServletContextEvent event) {
        shutdown.get().stop();
    }
}
