package dev.gatehouse.platform.settings;

import java.util.Locale;

/** Every setting with its default. The constant BASE_URL is read as gatehouse.base.url or GATEHOUSE_BASE_URL. */
public enum Setting {
    PORT("8080"),
    BIND("127.0.0.1"),
    BASE_URL(""),
    DATA_DIR("./data"),
    DB_URL(""),
    DB_USER(""),
    DB_PASSWORD(""),
    DB_JNDI(""),
    MASTER_KEY(""),
    PREVIOUS_MASTER_KEY(""),
    ADMIN_PASSWORD(""),
    CONFIG(""),
    TRUSTED_PROXIES(""),
    GEOIP_DB(""),
    FETCH_ALLOWED_NETWORKS(""),
    ALLOWED_ORIGINS(""),
    STRICT_REDIRECT_URIS("true"),
    DEFAULT_RESOURCE(""),
    DYNAMIC_REGISTRATION("true"),
    REGISTRATION_TOKEN(""),
    UNUSED_CLIENT_LIFETIME("7d"),
    CLIENT_METADATA_DOCUMENTS("true"),
    ADVERTISE_ISS("true"),
    REFRESH_GRACE("30s"),
    SESSION_LIFETIME("8h"),
    CONSOLE_SESSION_LIFETIME(""),
    CONSOLE_UNCHECKED_LIFETIME("30m"),
    KEY_ROTATION("30d"),
    KEY_PUBLISH_AHEAD("1h"),
    TOOL_NAME_LENGTH("64"),
    LIST_PAGE_SIZE("5000"),
    MAX_IDLE_STREAMS("1000"),
    AUDIT_RETENTION("90d"),
    RATE_LIMIT_ENABLED("true"),
    RATE_LIMIT_REGISTRATION("120"),
    RATE_LIMIT_SIGN_IN("600"),
    RATE_LIMIT_TOKEN("6000"),
    RATE_LIMIT_DEVICE_ENTRY("30"),
    NATIVE_CRYPTO("false"),
    METRICS_TOKEN(""),
    LOG_FORMAT("json"),
    ACCESS_LOG("false"),
    SHUTDOWN_GRACE("20s"),
    OWNS_PROCESS("false");

    private final String fallback;

    Setting(String fallback) {
        this.fallback = fallback;
    }

    public String fallback() {
        return fallback;
    }

    public String variable() {
        return "GATEHOUSE_" + name();
    }

    public String property() {
        return variable().toLowerCase(Locale.ROOT).replace('_', '.');
    }
}
