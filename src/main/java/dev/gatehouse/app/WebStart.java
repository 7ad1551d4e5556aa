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

/** The last step of the start, which needs the servlet context: it checks where the WAR is deployed, and says that it runs. */
@WebListener
public class WebStart implements ServletContextListener {
    @Inject
    Instance<Settings> settings;

    @Override
    public void contextInitialized(ServletContextEvent event) {
        ServletContext context = event.getServletContext();
        try {
            if (!context.getContextPath().isEmpty()) {
                throw new StartupException(
                        "It is deployed at the context root " + context.getContextPath()
                                + ", and works only at /, where OAuth's well-known documents must be. Give it a host name of its own.");
            }
            Logger.getLogger(WebStart.class.getName())
                    .info("Gatehouse " + Version.TEXT + " runs at "
                            + settings.get().baseUrl() + " on "
                            + context.getServerInfo().strip() + ", Java "
                            + Runtime.version().feature() + ", with "
                            + new Connector(settings.get()).inWords());
        } catch (RuntimeException e) {
            throw StartFailure.report(e);
        }
    }
}
