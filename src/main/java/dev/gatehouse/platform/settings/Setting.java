package dev.gatehouse.platform.settings;

import java.util.Locale;

/** Every setting with its default. The constant BASE_URL is read as gatehouse.base.url or GATEHOUSE_BASE_URL. */
public enum Setting {
    PORT(Form.NUMBER, "8080"),
    BIND(Form.TEXT, "127.0.0.1"),
    BASE_URL(Form.TEXT, ""),
    DATA_DIR(Form.TEXT, "./data"),
    DB_URL(Form.TEXT_OR_FILE, ""),
    DB_USER(Form.TEXT_OR_FILE, ""),
    DB_PASSWORD(Form.TEXT_OR_FILE, ""),
    DB_POOL_SIZE(Form.NUMBER, "32"),
    DB_JNDI(Form.TEXT, ""),
    MASTER_KEY(Form.KEY, ""),
    PREVIOUS_MASTER_KEY(Form.KEY, ""),
    ADMIN_PASSWORD(Form.TEXT_OR_FILE, ""),
    CONFIG(Form.TEXT, ""),
    STARTER(Form.TEXT, ""),
    TRUSTED_PROXIES(Form.NETWORKS, ""),
    CA_CERTIFICATES(Form.TEXT_OR_FILE, ""),
    GEOIP_DB(Form.TEXT, ""),
    FETCH_ALLOWED_NETWORKS(Form.NETWORKS, ""),
    ALLOWED_ORIGINS(Form.TEXT, ""),
    STRICT_REDIRECT_URIS(Form.SWITCH, "true"),
    DEFAULT_RESOURCE(Form.URLS, ""),
    DYNAMIC_REGISTRATION(Form.SWITCH, "true"),
    REGISTRATION_TOKEN(Form.TEXT_OR_FILE, ""),
    UNUSED_CLIENT_LIFETIME(Form.DURATION, "7d"),
    CLIENT_METADATA_DOCUMENTS(Form.SWITCH, "true"),
    ADVERTISE_ISS(Form.SWITCH, "true"),
    REFRESH_GRACE(Form.DURATION, "30s"),
    SESSION_LIFETIME(Form.DURATION, "8h"),
    CONSOLE_SESSION_LIFETIME(Form.DURATION, ""),
    CONSOLE_UNCHECKED_LIFETIME(Form.DURATION, "30m"),
    KEY_ROTATION(Form.DURATION, "30d"),
    KEY_PUBLISH_AHEAD(Form.DURATION, "1h"),
    TOOL_NAME_LENGTH(Form.NUMBER, "64"),
    LIST_PAGE_SIZE(Form.NUMBER, "5000"),
    MAX_IDLE_STREAMS(Form.NUMBER, "1000"),
    MAX_PROCESSES(Form.NUMBER, "100"),
    AUDIT_RETENTION(Form.DURATION, "90d"),
    RATE_LIMIT_ENABLED(Form.SWITCH, "true"),
    RATE_LIMIT_REGISTRATION(Form.NUMBER, "120"),
    RATE_LIMIT_SIGN_IN(Form.NUMBER, "600"),
    RATE_LIMIT_TOKEN(Form.NUMBER, "6000"),
    RATE_LIMIT_DEVICE_ENTRY(Form.NUMBER, "30"),
    NATIVE_CRYPTO(Form.SWITCH, "false"),
    METRICS_TOKEN(Form.TEXT_OR_FILE, ""),
    LOG_FORMAT(Form.LOG_FORMAT, "json"),
    ACCESS_LOG(Form.SWITCH, "false"),
    SHUTDOWN_GRACE(Form.DURATION, "20s"),
    OWNS_PROCESS(Form.SWITCH, "false");

    /** How a value is written. A key, and a text that is secret or long, may also come from {@link ValueFiles a file}. */
    public enum Form {
        TEXT,
        TEXT_OR_FILE,
        KEY,
        SWITCH,
        NUMBER,
        DURATION,
        NETWORKS,
        URLS,
        LOG_FORMAT
    }

    private final Form form;
    private final String fallback;

    Setting(Form form, String fallback) {
        this.form = form;
        this.fallback = fallback;
    }

    public Form form() {
        return form;
    }

    boolean mayComeFromFile() {
        return form == Form.TEXT_OR_FILE || form == Form.KEY;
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
