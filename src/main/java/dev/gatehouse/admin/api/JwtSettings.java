package dev.gatehouse.admin.api;

import dev.gatehouse.platform.settings.Setting;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.platform.settings.StartupException;
import dev.gatehouse.policy.model.SigningAlgorithm;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import org.eclipse.microprofile.config.spi.ConfigSource;
import org.jspecify.annotations.Nullable;

/** Tells the server's MicroProfile JWT to trust Gatehouse's own tokens. Any other source overrides these values. */
public class JwtSettings implements ConfigSource {
    private final Map<String, String> values;

    public JwtSettings() {
        // Not through MicroProfile Config, which is being built just now.
        Function<Setting, Optional<String>> source = setting ->
                Optional.ofNullable(System.getProperty(setting.property(), System.getenv(setting.variable())));
        Settings settings;
        try {
            settings = new Settings(source);
        } catch (StartupException reportedByTheStart) {
            settings = new Settings(setting -> Optional.empty());
        }
        String bind = settings.text(Setting.BIND).replaceFirst("^(0\\.0\\.0\\.0|::)$", "127.0.0.1");
        String self = "http://" + (bind.contains(":") ? "[" + bind + "]" : bind) + ":" + settings.text(Setting.PORT);
        values = Map.of(
                "mp.jwt.verify.issuer",
                settings.baseUrl(),
                "mp.jwt.verify.audiences",
                settings.baseUrl() + "/api",
                // The server fetches the keys from this very node, uncached, so that a new key works at once.
                "mp.jwt.verify.publickey.location",
                self + "/.well-known/jwks-now.json",
                "mp.jwt.verify.publickey.algorithm",
                SigningAlgorithm.ES256.name(),
                "smallrye.jwt.jwks.forced-refresh-interval",
                "0");
    }

    @Override
    public Set<String> getPropertyNames() {
        return values.keySet();
    }

    @Override
    public @Nullable String getValue(String name) {
        return values.get(name);
    }

    @Override
    public String getName() {
        return "gatehouse-jwt";
    }

    @Override
    public int getOrdinal() {
        return 50;
    }
}
