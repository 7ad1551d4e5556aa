package dev.gatehouse.policy.model;

import static java.util.Objects.requireNonNullElse;

import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A server that Gatehouse protects: an MCP server at a URL, a program that it starts, or a REST API. */
public record ServerWorkload(
        String name,

        @Option("Its MCP endpoint, which is also its resource identifier; with openapi, the API's base URL.") @Nullable
        Url url,

        @Option("The scopes it understands.") List<String> scopes,

        @Option(value = "How long the gateway waits for a call that shows no progress.", or = "60s")
        Duration timeout,

        @Option(
                "How long the gateway waits for its list of tools, prompts or resources. Default: 5s, or 20s with command or openapi.")
        @Nullable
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
        Map<String, String> headers,

        @Option("For a REST API: the URL of its OpenAPI document or, in the configuration file only, its path.")
        @Nullable
        String openapi,

        @Option(value = ServerWorkload.ABOUT_LISTED, or = "false")
        boolean listed,

        @Option(
                value = "In place of url: a program and its arguments. Only the configuration file may have this.",
                fileOnly = true)
        List<String> command,

        @Option(value = "The program's environment variables.", secret = true, fileOnly = true)
        Map<String, String> env,

        @Option(value = "How many of the program's processes a node may run.", or = "20", fileOnly = true)
        Integer maxProcesses,

        @Option(
                value = "A user's process is stopped when it has not been used for this long.",
                or = "10m",
                fileOnly = true)
        Duration idleTimeout)
        implements Spec, HasOwnCa {

    public static final String GATEWAY = "gateway";
    public static final String ADMIN_API = "admin-api";
    /** The prefix of the gateway's own tools. */
    public static final String RESERVED = "gatehouse";

    public static final String GATEWAY_SCOPE = "mcp";
    public static final String ADMIN_SCOPE = "admin";
    public static final String AUDITOR_SCOPE = "auditor";

    static final String ABOUT_LISTED =
            "Show its name, description and gateway URL in the registry, which needs no token.";

    public enum Pinning {
        WATCH,
        ENFORCE,
        OFF;

        @Override
        public String toString() {
            return name().toLowerCase(Locale.ROOT);
        }
    }

    /** Sessions, tasks and users' keys are kept by their server's URL, so a program gets one that leads nowhere. */
    public ServerWorkload {
        if (url == null && !command.isEmpty()) {
            url = urlOfProgram(name);
        }
    }

    public static ServerWorkload builtIn(String name, String url, List<String> scopes) {
        return new ServerWorkload(
                name,
                Url.parse(url),
                scopes,
                Duration.ZERO,
                Duration.ZERO,
                null,
                Pinning.OFF,
                Map.of(),
                null,
                false,
                List.of(),
                Map.of(),
                1,
                Duration.ZERO);
    }

    private static Url urlOfProgram(String name) {
        return Url.parse("https://program.invalid/" + name.replaceAll("[^a-z0-9-]", "-"));
    }

    /** An entry with neither url nor command is refused, but is looked at for its other mistakes first. */
    @Override
    public Url url() {
        return url == null ? urlOfProgram(name) : url;
    }

    /** A program has to start first, and a document to be read. */
    @Override
    public Duration listTimeout() {
        return requireNonNullElse(listTimeout, Duration.ofSeconds(isProgram() || openapi != null ? 20 : 5));
    }

    /** The same entry at another address, for a trial. */
    public ServerWorkload at(Url other, @Nullable String document) {
        return new ServerWorkload(
                name,
                other,
                scopes,
                timeout,
                listTimeout,
                caCertificate,
                pinning,
                headers,
                document,
                listed,
                command,
                env,
                maxProcesses,
                idleTimeout);
    }

    public boolean isProgram() {
        return !command.isEmpty();
    }

    /** Null if it has no document, or that is a file. */
    public @Nullable Url openapiUrl() {
        return openapi != null && openapi.matches("(?is)https?://.*") ? Url.parse(openapi) : null;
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
        mistakes.addIf(
                url == null, "url", "is missing. Give its MCP endpoint or, in the configuration file, a command");
        Scopes.check(scopes, "scopes", mistakes);
        HttpNames.checkHeaders(headers, mistakes);
        Map.of("timeout", timeout, "listTimeout", listTimeout())
                .forEach((key, limit) -> mistakes.addIf(
                        limit.isZero() || limit.compareTo(Duration.ofHours(1)) > 0,
                        key,
                        "must be more than 0 and at most 1h"));
        mistakes.parse("openapi", this::openapiUrl);
        if (isProgram()) {
            checkProgram(mistakes);
        } else {
            mistakes.addIf(!env.isEmpty(), "env", "applies only to a command");
        }
    }

    private void checkProgram(Mistakes mistakes) {
        Map.of(
                        "url",
                        !url().equals(urlOfProgram(name)),
                        "openapi",
                        openapi != null,
                        "headers",
                        !headers.isEmpty(),
                        "caCertificate",
                        caCertificate != null)
                .forEach((key, set) -> mistakes.addIf(set, key, "does not apply to a program; remove it, or command"));
        mistakes.addIf(
                command.size() == 1 && command.get(0).matches("(?s)[^/]*\\s.*|.*\\s[-/].*"),
                "command",
                "is not given to a shell; write the program and each argument as a list, as in [node, /opt/server.js]");
        mistakes.addIf(
                Stream.concat(command.stream(), env.values().stream()).anyMatch(text -> text.indexOf('\0') >= 0),
                "command",
                "has a zero byte in it or in env");
        env.keySet().forEach(variable -> Variables.checkName(variable, "env", mistakes));
        mistakes.addIf(idleTimeout.toSeconds() < 1, "idleTimeout", "must be at least 1s");
    }
}
