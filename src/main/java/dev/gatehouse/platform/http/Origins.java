package dev.gatehouse.platform.http;

import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.net.WebUrl;
import dev.gatehouse.platform.settings.Setting;
import dev.gatehouse.platform.settings.Settings;
import jakarta.inject.Inject;
import java.util.Set;
import java.util.regex.Pattern;

/** Which web origins may call Gatehouse from a script. */
@Service
public class Origins {
    /** The wildcard, and the origins of desktop shells and browser extensions, such as tauri://localhost. */
    private static final Pattern AS_WRITTEN = Pattern.compile("\\*|(?!https?:)[a-z][a-z0-9+.-]*://[\\w.-]+");

    private final Set<String> listed;
    private final String own;

    @Inject
    public Origins(Settings settings) {
        listed = listedIn(settings);
        own = settings.baseUrl();
    }

    /** Throws if one of them is no origin. */
    public static Set<String> listedIn(Settings settings) {
        return Set.copyOf(settings.list(
                Setting.ALLOWED_ORIGINS,
                origin -> AS_WRITTEN.matcher(origin).matches()
                        ? origin
                        : WebUrl.parse(origin).origin()));
    }

    /**
     * True if a script from this origin may call the path. If no origins are configured, any may use the cookie-less
     * OAuth routes, and only loopback ones the MCP endpoint.
     */
    public boolean allows(String origin, String path) {
        if (origin.equals(own) || listed.contains("*") || listed.contains(origin)) {
            return true;
        }
        return listed.isEmpty()
                && (!Routes.isMcp(path)
                        || WebUrl.tryParse(origin).filter(WebUrl::isLoopback).isPresent());
    }
}
