package dev.gatehouse.platform.http;

import java.util.regex.Pattern;

/** Tells the routes that programs call, which use no cookies, from the pages that people open. */
public final class Routes {
    public static final String REGISTRY = "/v0.1/servers";

    private static final Pattern SCIM = Pattern.compile("/idp/[^/]+/scim(/.*)?");

    private Routes() {}

    public static boolean isForPrograms(String path) {
        return isMcp(path)
                || path.startsWith("/.well-known/")
                || (path.startsWith("/oauth/") && !path.startsWith("/oauth/authorize"));
    }

    public static boolean isScim(String path) {
        return SCIM.matcher(path).matches();
    }

    /** A provider's server posts here, and reads OAuth errors. */
    public static boolean isLogout(String path) {
        return path.startsWith("/idp/") && path.endsWith("/logout");
    }

    public static boolean isMcp(String path) {
        return path.equals("/mcp") || path.startsWith("/mcp/");
    }
}
