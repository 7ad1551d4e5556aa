package dev.gatehouse.gateway.naming;

import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.settings.Setting;
import dev.gatehouse.platform.settings.Settings;
import jakarta.inject.Inject;
import java.util.Base64;
import java.util.HexFormat;

/** The names of tools and prompts on the shared endpoint: server_name, in the alphabet and length that every client accepts. */
@Service
public class ShownNames {
    private static final int HASH_LENGTH = 8;

    private final int maxLength;

    @Inject
    public ShownNames(Settings settings) {
        maxLength = settings.number(Setting.TOOL_NAME_LENGTH);
    }

    /** A name that must be changed gets a hash of the original, so that it stays unique and stable. */
    public String shown(String server, String name) {
        String whole = server + "_" + name;
        String safe = whole.replaceAll("[^A-Za-z0-9_-]", "_");
        if (safe.equals(whole) && whole.length() <= maxLength) {
            return whole;
        }
        // The server's name is never cut, since calls are routed by it.
        int kept = Math.min(safe.length(), Math.max(server.length(), maxLength - HASH_LENGTH - 1));
        return safe.substring(0, kept) + "_"
                + HexFormat.of().formatHex(Base64.getUrlDecoder().decode(Secrets.hash(name)), 0, HASH_LENGTH / 2);
    }

    public static boolean mayBeShortened(String shown) {
        int hash = shown.length() - HASH_LENGTH;
        return hash > 0
                && shown.charAt(hash - 1) == '_'
                && shown.substring(hash).chars().allMatch(HexFormat::isHexDigit);
    }

    /** A server's name has no underscore, so the first one ends it. */
    public static String serverOf(String shown) {
        return shown.substring(0, Math.max(0, shown.indexOf('_')));
    }
}
