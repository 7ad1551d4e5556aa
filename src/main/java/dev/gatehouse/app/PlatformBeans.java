package dev.gatehouse.app;

import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.outbound.Proxies;
import dev.gatehouse.platform.settings.Settings;
import jakarta.enterprise.inject.Produces;
import jakarta.inject.Singleton;
import java.time.Clock;

/** Makes the settings, the proxies and the clock injectable, which are plain classes. */
@Service
public class PlatformBeans {
    @Produces
    @Singleton
    Settings settings() {
        return Settings.fromMicroProfileConfig();
    }

    @Produces
    @Singleton
    Proxies proxies() {
        return Proxies.ofThisProcess();
    }

    @Produces
    @Singleton
    Clock clock() {
        return Clock.systemUTC();
    }
}
