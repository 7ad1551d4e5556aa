package dev.gatehouse.platform.detect;

import java.util.regex.Pattern;

/** Tells from the name of a member or a variable that its value is a secret, for values that have no known format. */
public final class SecretNames {
    private static final Pattern NAME = Pattern.compile(
            "(?i)passw|passphrase|secret|token$|credential|authorization|cookie|(api|private|access).?key");

    private SecretNames() {}

    public static boolean isOne(String name) {
        return NAME.matcher(name).find();
    }
}
