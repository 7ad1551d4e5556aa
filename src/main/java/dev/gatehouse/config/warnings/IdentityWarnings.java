package dev.gatehouse.config.warnings;

import dev.gatehouse.config.SecretFlaw;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.Snapshot;
import dev.gatehouse.policy.model.BlockedUser;
import dev.gatehouse.policy.model.IdentityProvider;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.Spec;
import dev.gatehouse.policy.model.TrustProvider;
import java.util.Set;
import java.util.regex.Pattern;

/** Warns of providers, and rules on their users, that could take one person for another or let strangers in. */
final class IdentityWarnings {
    /** Issuers at which anyone in the world can get a token. */
    private static final Set<String> PUBLIC_ISSUERS =
            Set.of("https://accounts.google.com", "https://token.actions.githubusercontent.com", "https://gitlab.com");

    private static final Pattern DOUBTFUL_SIGN =
            Pattern.compile("^[\u2018-\u201f][^\u2018-\u201f]*$|^[^\u2018-\u201f]*[\u201c-\u201f]$|\\p{Cf}");

    private static final Pattern GROUP_ATTRIBUTE = Pattern.compile("memberOf|.*/claims/(groups|Group)");

    private IdentityWarnings() {}

    static void find(Spec spec, Snapshot snapshot, Warnings.Notes notes) {
        if (spec instanceof IdentityProvider.Interactive provider) {
            checkLeavers(provider, notes);
        }
        if (spec instanceof IdentityProvider.Saml saml) {
            checkSaml(saml, notes);
        } else if (spec instanceof TrustProvider trust) {
            snapshot.enabled(Kind.IDENTITY_PROVIDER, trust.identityProvider(), IdentityProvider.class)
                    .ifPresent(provider -> checkRules(trust, provider, notes));
            trust.subject().forEach(glob -> checkValue("subject", glob.pattern(), notes));
            trust.match().forEach((claim, globs) -> globs.forEach(glob -> checkValue("match", glob.pattern(), notes)));
        } else if (spec instanceof BlockedUser blocked) {
            checkValue("subject", blocked.subject(), notes);
            if (blocked.identityProvider().equals(IdentityProvider.LOCAL)
                    && snapshot.entry(Kind.LOCAL_ACCOUNT, blocked.subject()).isEmpty()) {
                notes.add(
                        "No Local Account is named " + Text.quote(Text.visible(blocked.subject()))
                                + ", so it blocks nobody.",
                        "Write the account's name, in lower case.");
            }
        }
    }

    /** Such a value can be right, so it is not refused. A comma is at home in a distinguished name, which has an equals sign. */
    private static void checkValue(String key, String value, Warnings.Notes notes) {
        if (DOUBTFUL_SIGN.matcher(value).find() || (value.contains(", ") && !value.contains("="))) {
            notes.add(
                    "Under " + key + ", " + Text.quote(Text.visible(value))
                            + " has a comma, a curly quotation mark or an invisible character, and matches only a value with the same.",
                    "Write several values as a list, [one, two], and type a pasted one anew.");
        }
    }

    private static void checkLeavers(IdentityProvider.Interactive provider, Warnings.Notes notes) {
        String token = provider.scimToken();
        boolean rechecks = provider instanceof IdentityProvider.Oidc oidc && oidc.recheck() != null;
        if (token == null && !rechecks) {
            notes.add(
                    "Gatehouse has no way to learn of leavers there, so a user who is disabled keeps their grants until those expire.",
                    provider instanceof IdentityProvider.Oidc
                            ? "Set recheck, such as to 10m, or push users by SCIM with a scimToken."
                            : "Set a scimToken, and have the provider push its users by SCIM.");
        }
        if (token != null && token.length() < SecretFlaw.MIN_CLIENT_SECRET) {
            notes.add(
                    "Its scimToken is short, and whoever guesses it can put anyone into any group.",
                    "Use a random one, such as from: openssl rand -hex 32");
        }
    }

    private static void checkSaml(IdentityProvider.Saml saml, Warnings.Notes notes) {
        if (saml.subjectAttribute() == null && !IdentityProvider.Saml.PERSISTENT_NAME_ID.equals(saml.nameIdFormat())) {
            notes.add(
                    "It does not ask for a persistent NameID. If the NameID is a user name or an address, a new person who gets it inherits the former one's consents and connections.",
                    "Set nameIdFormat to " + IdentityProvider.Saml.PERSISTENT_NAME_ID
                            + ", or subjectAttribute to an ID that is never reused. Its users then start afresh.");
        }
        if (saml.allowSha1()) {
            notes.add(
                    "It accepts signatures made with SHA-1, which can be forged.",
                    "Have the provider sign with SHA-256, and remove allowSha1.");
        }
    }

    private static void checkRules(TrustProvider trust, IdentityProvider provider, Warnings.Notes notes) {
        if (PUBLIC_ISSUERS.contains(provider.userSource())
                && trust.subject().isEmpty()
                && trust.match().isEmpty()) {
            notes.add(
                    "It matches everyone with an account at " + provider.userSource() + ", not only your organization.",
                    "Add a rule under match, such as hd for Google or repository_owner for GitHub.");
        }
        if (provider instanceof IdentityProvider.Saml saml && saml.scimToken() != null) {
            trust.match().keySet().stream()
                    .filter(claim -> GROUP_ATTRIBUTE.matcher(claim).matches()
                            || (!claim.equals("groups")
                                    && claim.equals(saml.attributes().get("groups"))))
                    .forEach(claim -> notes.add(
                            "It matches on the attribute " + Text.quote(claim)
                                    + ", which changes to groups by SCIM do not reach.",
                            "Match on groups instead."));
        }
        if (provider instanceof IdentityProvider.Saml saml
                && saml.trustsEmailByDefault()
                && trust.match().containsKey("email")) {
            notes.add(
                    "It matches on email, and Identity Provider '" + saml.name()
                            + "' counts every address as verified, even one that users set themselves.",
                    "Set trustEmail there: true if only admins can change an address at the provider, and otherwise false.");
        }
    }
}
