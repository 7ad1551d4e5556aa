package dev.gatehouse.policy.model;

import dev.gatehouse.platform.text.Text;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Who the user must be. Every rule must hold, each by any one of its values. */
public record TrustProvider(
        String name,

        @Option(value = "Where the user must have signed in.", names = Kind.IDENTITY_PROVIDER)
        String identityProvider,

        @Option("Patterns for the issuer of the token or assertion.")
        List<Glob> issuer,

        @Option("Patterns for its audience.") List<Glob> audience,
        @Option("Patterns for its subject.") List<Glob> subject,

        @Option("Patterns for claims or SAML attributes. Reach a nested claim with dots.")
        Map<String, List<Glob>> match,

        @Option(value = "Require a sign-in with more than one factor.", or = "false")
        boolean multiFactor,

        @Option("Lets the users who match into the console, with this role.") @Nullable
        Role role)
        implements Spec {

    /** The roles in the console, strongest first. A user who matches several gets the first. */
    public enum Role {
        ADMIN,
        AUDITOR;

        @Override
        public String toString() {
            return name().toLowerCase(Locale.ROOT);
        }
    }

    @Override
    public void check(Mistakes mistakes) {
        match.forEach((claim, patterns) -> mistakes.addIf(
                patterns.isEmpty(), "match", Text.quote(claim) + " has no value, so nobody would match"));
    }
}
