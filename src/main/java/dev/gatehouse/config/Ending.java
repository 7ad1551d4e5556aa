package dev.gatehouse.config;

import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.policy.model.Client;
import dev.gatehouse.policy.model.IdentityProvider;
import dev.gatehouse.policy.model.LocalAccount;
import dev.gatehouse.policy.model.ServerWorkload;
import dev.gatehouse.policy.model.Spec;
import dev.gatehouse.policy.model.Standing;
import org.jspecify.annotations.Nullable;

/**
 * What an edit of one entry ends for good. Most edits end nothing, because policy is asked again at every use; these are the ones
 * whose old value was trusted once, when a token, grant or session was made. docs/changes.md has the whole table.
 */
public enum Ending {
    NOTHING(""),
    TOKENS_OF_PREVIOUS_SECRET("the client_credentials tokens that the previous secret got"),
    MACHINE_TOKENS("its client_credentials tokens"),
    ALL_OF_CLIENT("its tokens, grants and consents"),
    TOKENS_FOR_SERVER("the tokens and grants for this server"),
    SIGN_INS("the sessions, grants and tokens of its users"),
    ALL_OF_USERS("the sessions, grants, tokens, consents and connections of its users");

    private final String words;

    Ending(String words) {
        this.words = words;
    }

    /** For an admin, as in "This ends …". */
    public String words() {
        return words;
    }

    static Ending of(Spec before, Spec after) {
        if (before instanceof Client old && after instanceof Client client) {
            return ofClient(old, client);
        }
        if (before instanceof IdentityProvider old && after instanceof IdentityProvider provider) {
            if (!provider.hasSameUsersAs(old)) {
                return ALL_OF_USERS;
            }
            return provider.trustsSignInsOf(old) ? NOTHING : SIGN_INS;
        }
        if (before instanceof LocalAccount old && after instanceof LocalAccount account) {
            return account.password().equals(old.password()) ? NOTHING : SIGN_INS;
        }
        if (before instanceof ServerWorkload old && after instanceof ServerWorkload server) {
            return server.url().form().equals(old.url().form()) ? NOTHING : TOKENS_FOR_SERVER;
        }
        return NOTHING;
    }

    /** Users' grants outlive a new secret, because each refresh needs it. They do not outlive the need for one. */
    private static Ending ofClient(Client old, Client client) {
        if (old.isConfidential() && !client.isConfidential()) {
            return ALL_OF_CLIENT;
        }
        if (!accepts(client, old.secret())
                || !Client.keepsKeys(client.jwks(), old.jwks())
                || (old.jwksUri() != null && !old.jwksUri().equals(client.jwksUri()))) {
            return MACHINE_TOKENS;
        }
        return accepts(client, old.previousSecret()) ? NOTHING : TOKENS_OF_PREVIOUS_SECRET;
    }

    private static boolean accepts(Client client, @Nullable String secret) {
        return secret == null || secret.equals(client.secret()) || secret.equals(client.previousSecret());
    }

    /** The standing of an entry that is made at this revision. Nothing that was issued under its name before counts. */
    static Standing standingOfNew(Spec spec, long revision) {
        return new Standing(revision, revision, revision, realmOf(spec, revision));
    }

    /** The standing of an entry after an edit that ends this. */
    Standing applyTo(Standing old, Spec after, long revision) {
        return switch (this) {
            case NOTHING -> new Standing(revision, old.since(), old.secretSince(), old.realm());
            // Tokens since the last edit say which secret got them. Of older ones that is not known.
            case TOKENS_OF_PREVIOUS_SECRET -> new Standing(revision, old.since(), old.edited(), old.realm());
            case MACHINE_TOKENS -> new Standing(revision, old.since(), revision, old.realm());
            case ALL_OF_CLIENT, TOKENS_FOR_SERVER, SIGN_INS -> new Standing(revision, revision, revision, old.realm());
            case ALL_OF_USERS -> standingOfNew(after, revision);
        };
    }

    /**
     * A provider's realm follows from its issuer, so that users keep their consents and connections if its entry is removed by
     * mistake and made again. A local account that is made again may be another person's.
     */
    private static @Nullable String realmOf(Spec spec, long revision) {
        if (spec instanceof IdentityProvider provider) {
            return Secrets.hash(provider.userSource());
        }
        return spec instanceof LocalAccount ? "account-" + revision : null;
    }
}
