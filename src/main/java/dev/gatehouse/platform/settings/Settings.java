package dev.gatehouse.platform.settings;

import com.google.common.base.Splitter;
import dev.gatehouse.platform.net.Cidr;
import dev.gatehouse.platform.net.WebUrl;
import dev.gatehouse.platform.text.Durations;
import java.nio.file.Path;
import java.time.Duration;
import java.util.EnumMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import org.eclipse.microprofile.config.ConfigProvider;

/** Typed access to the settings. A value that cannot be read stops the start and names its variable. */
public final class Settings {
    private final Map<Setting, String> values = new EnumMap<>(Setting.class);
    private final String baseUrl;

    public Settings(Function<Setting, Optional<String>> source) {
        for (Setting setting : Setting.values()) {
            source.apply(setting)
                    .map(String::strip)
                    .filter(value -> !value.isEmpty())
                    .ifPresent(value -> values.put(setting, value));
        }
        values.forEach((setting, value) -> {
            if (Environment.isGarbled(value)) {
                throw new StartupException(setting.variable()
                        + " could not be read as UTF-8; set it in UTF-8, under a locale such as C.UTF-8");
            }
        });
        baseUrl = parsed(
                Setting.BASE_URL, url -> url.isEmpty() ? "http://localhost:" + number(Setting.PORT) : issuerOf(url));
    }

    public static Settings fromMicroProfileConfig() {
        var config = ConfigProvider.getConfig();
        // The raw value, so that a password containing ${ or a backslash arrives as it was typed.
        return withFiles(
                Environment.variables(),
                setting -> Optional.ofNullable(Environment.variables().get(setting.variable()))
                        .filter(unused -> System.getProperty(setting.property()) == null)
                        .or(() -> config.getOptionalValue(setting.property(), String.class)));
    }

    /** For commands that run outside a server. */
    public static Settings from(Map<String, String> environment) {
        return withFiles(
                environment,
                setting -> Optional.ofNullable(
                        System.getProperty(setting.property(), environment.get(setting.variable()))));
    }

    private static Settings withFiles(Map<String, String> environment, Function<Setting, Optional<String>> source) {
        try {
            return new Settings(setting -> setting.mayComeFromFile()
                    ? ValueFiles.valueOf(setting.variable(), source.apply(setting), environment)
                    : source.apply(setting));
        } catch (IllegalArgumentException e) {
            throw new StartupException(String.valueOf(e.getMessage()));
        }
    }

    /** Reads every value that is set, so that a mistake shows at the start and not when the value is first needed. */
    public void checkForms() {
        for (Setting setting : values.keySet()) {
            switch (setting.form()) {
                case KEY -> parsed(setting, MasterKey::decode);
                case LOG_FORMAT -> logFormat();
                case SWITCH -> isOn(setting);
                case NUMBER -> number(setting);
                case DURATION -> duration(setting);
                case NETWORKS -> list(setting, Cidr::parse);
                case URLS -> list(setting, WebUrl::parse);
                default -> { // Any text will do, or the class that uses it checks it.
                }
            }
        }
        checkRanges();
    }

    private void checkRanges() {
        if (number(Setting.TOOL_NAME_LENGTH) < 32 || number(Setting.TOOL_NAME_LENGTH) > 128) {
            throw new StartupException(Setting.TOOL_NAME_LENGTH.variable() + " must be from 32 to 128.");
        }
        Duration publishAhead = duration(Setting.KEY_PUBLISH_AHEAD);
        if (publishAhead.toSeconds() < 5 || duration(Setting.KEY_ROTATION).compareTo(publishAhead) < 0) {
            throw new StartupException(
                    "GATEHOUSE_KEY_PUBLISH_AHEAD must be at least 5s, and no longer than GATEHOUSE_KEY_ROTATION.");
        }
    }

    /** The issuer: an origin with no final slash. */
    public String baseUrl() {
        return baseUrl;
    }

    public boolean isHttps() {
        return baseUrl.startsWith("https:");
    }

    public String logFormat() {
        String format = text(Setting.LOG_FORMAT).toLowerCase(Locale.ROOT);
        if (!Set.of("json", "text", "server").contains(format)) {
            throw new StartupException(Setting.LOG_FORMAT.variable() + " must be json, text or server.");
        }
        return format;
    }

    public Path dataDirectory() {
        return Path.of(text(Setting.DATA_DIR)).toAbsolutePath().normalize();
    }

    public String text(Setting setting) {
        return values.getOrDefault(setting, setting.fallback());
    }

    public Optional<String> optional(Setting setting) {
        return Optional.of(text(setting)).filter(value -> !value.isEmpty());
    }

    public boolean isOn(Setting setting) {
        return parsed(setting, value -> switch (value.toLowerCase(Locale.ROOT)) {
            case "true", "yes", "on", "1" -> true;
            case "false", "no", "off", "0" -> false;
            default -> throw new IllegalArgumentException("must be true or false");
        });
    }

    public int number(Setting setting) {
        return parsed(setting, value -> {
            if (!value.matches("[1-9]\\d{0,8}")) {
                throw new IllegalArgumentException("must be a whole number from 1 to 999999999");
            }
            return Integer.parseInt(value);
        });
    }

    public Duration duration(Setting setting) {
        return parsed(setting, Durations::parse);
    }

    public <T> List<T> list(Setting setting, Function<String, T> parser) {
        return parsed(
                setting,
                value -> Splitter.onPattern("[,\\s]")
                        .omitEmptyStrings()
                        .splitToStream(value)
                        .map(parser)
                        .toList());
    }

    public <T> T parsed(Setting setting, Function<String, T> parser) {
        try {
            return parser.apply(text(setting));
        } catch (IllegalArgumentException e) {
            throw new StartupException(setting.variable() + ": " + e.getMessage());
        }
    }

    private static String issuerOf(String text) {
        WebUrl url = WebUrl.parse(text);
        if (!url.isOrigin()) {
            throw new IllegalArgumentException("must have no path or query, as in https://auth.example.com");
        }
        if (!url.isSecureOrLoopback()) {
            throw new IllegalArgumentException("must be https unless the host is loopback");
        }
        return url.origin();
    }
}
