package dev.gatehouse.policy.model;

import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** An MCP server that Gatehouse protects. */
public record ServerWorkload(
        String name,

        @Option("Its MCP endpoint, which is also its resource identifier.")
        Url url,

        @Option("The scopes it understands.") List<String> scopes,

        @Option(value = "How long the gateway waits for a call that shows no progress.", or = "60s")
        Duration timeout,

        @Option(value = "How long the gateway waits for its list of tools, prompts or resources.", or = "5s")
        Duration listTimeout,

        @Option(
                value =
                        "The PEM certificate of a private CA, trusted for this server instead of the system's, and also for OAuth endpoints on its host.",
                multiline = true)
        @Nullable
        String caCertificate,

        @Option(
                value =
                        "watch records a new or changed tool, prompt or instructions; enforce also hides it until an admin accepts it.",
                or = "watch")
        Pinning pinning,

        @Option("Fixed headers for every request to it. They are not secret: keys belong in a Credential Provider.")
        Map<String, String> headers)
        implements Spec, HasOwnCa {
    public static final String GATEWAY = "gateway";
    public static final String ADMIN_API = "admin-api";
    /** The prefix of the gateway's own tools. */
    public static final String RESERVED = "gatehouse";

    public static final String GATEWAY_SCOPE = "mcp";
    public static final String ADMIN_SCOPE = "admin";
    public static final String AUDITOR_SCOPE = "auditor";

    public enum Pinning {
        WATCH,
        ENFORCE,
        OFF;

        @Override
        public String toString() {
            return name().toLowerCase(Locale.ROOT);
        }
    }

    public static ServerWorkload builtIn(String name, String url, List<String> scopes) {
        return new ServerWorkload(
                name, Url.parse(url), scopes, Duration.ZERO, Duration.ZERO, null, Pinning.OFF, Map.of());
    }

    /** What a request without a scope asks for. The gateway's step-up scopes must be asked for by name. */
    public List<String> defaultScopes() {
        return name.equals(GATEWAY) ? List.of(GATEWAY_SCOPE) : scopes;
    }

    public boolean enforcesPins() {
        return pinning == Pinning.ENFORCE;
    }

    public boolean isBuiltIn() {
        return name.equals(GATEWAY) || name.equals(ADMIN_API);
    }

    @Override
    public void check(Mistakes mistakes) {
        mistakes.addIf(
                name.equals(RESERVED), "name", "'gatehouse' is the prefix of the built-in tools; choose another name");
        Scopes.check(scopes, "scopes", mistakes);
        HttpNames.checkHeaders(headers, mistakes);
        Map.of("timeout", timeout, "listTimeout", listTimeout)
                .forEach((key, limit) -> mistakes.addIf(
                        limit.isZero() || limit.compareTo(Duration.ofHours(1)) > 0,
                        key,
                        "must be more than 0 and at most 1h"));
    }
}
