package dev.gatehouse.config;

import dev.gatehouse.policy.model.Kind;
import java.util.Optional;
import java.util.regex.Pattern;

/** What can be wrong with a secret that is accepted all the same. */
public enum SecretFlaw {
    /** It is the name of a variable, such as $KEY, which nothing has replaced. */
    VARIABLE,
    SHORT;

    public static final int MIN_CLIENT_SECRET = 16;

    private static final Pattern NAME_OF_VARIABLE =
            Pattern.compile("(?:\\w+ )?(?:\\$[A-Za-z_]\\w*|\\$[{(][\\w:]+[})]|%\\w+%|\\$env:\\w+)");

    /** Only a Client's secret can be too short here: it is stored as a fast hash, and other secrets are not the admin's choice. */
    public static Optional<SecretFlaw> of(Kind kind, String secret) {
        if (NAME_OF_VARIABLE.matcher(secret).matches()) {
            return Optional.of(VARIABLE);
        }
        return kind == Kind.CLIENT && secret.length() < MIN_CLIENT_SECRET ? Optional.of(SHORT) : Optional.empty();
    }
}
