package dev.gatehouse.policy;

import com.fasterxml.jackson.databind.JsonNode;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.policy.model.Glob;
import dev.gatehouse.policy.model.TrustProvider;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/** Tests a user against one Trust Provider. */
public final class TrustCheck {
    static final String OTHER_PROVIDER = "This server needs an account from another identity provider.";
    static final String NOT_ENTITLED = "Your account does not meet the requirements for this server.";

    // The amr and acr values that show a multi-factor sign-in: those of RFC 8176, Okta, Entra, ADFS, REFEDS, OpenID
    // PAPE and SAML. phr and TimeSyncToken are left out, because a security key or a code generator can be the only
    // factor.
    private static final Set<String> MULTI_FACTOR = Set.of(
            "mfa",
            "urn:okta:loa:2fa:any",
            "http://schemas.microsoft.com/claims/multipleauthn",
            "https://refeds.org/profile/mfa",
            "http://schemas.openid.net/pape/policies/2007/06/multi-factor",
            "urn:oasis:names:tc:SAML:2.0:ac:classes:MobileTwoFactorContract",
            "urn:oasis:names:tc:SAML:2.0:ac:classes:MobileTwoFactorUnregistered",
            "urn:oasis:names:tc:SAML:2.0:ac:classes:SmartcardPKI");

    /** Where a user's claims come from, which decides what an absent one means. */
    enum Source {
        /** A sign-in or a workload's token. The provider sends what it has, so an absent claim means none. */
        SIGN_IN,
        /** The provider chooses for each audience what to put in, so an absent claim is unknown. */
        ID_JAG
    }

    private TrustCheck() {}

    public static Check of(TrustProvider trust, User user) {
        return of(trust, user, Source.SIGN_IN);
    }

    static Check of(TrustProvider trust, User user, Source source) {
        if (!trust.identityProvider().equals(user.idp())) {
            return failed(
                    trust,
                    OTHER_PROVIDER,
                    "a user of '" + trust.identityProvider() + "'",
                    "a user of '" + user.idp() + "'");
        }
        return ofClaims(trust, user, source);
    }

    /** Tests the rules alone, whichever provider the user comes from. */
    static Check ofClaims(TrustProvider trust, User user, Source source) {
        List<Check> mismatches = new ArrayList<>();
        mismatch(trust, user, source, "iss", trust.issuer()).ifPresent(mismatches::add);
        mismatch(trust, user, source, "aud", trust.audience()).ifPresent(mismatches::add);
        mismatch(trust, user, source, "sub", trust.subject()).ifPresent(mismatches::add);
        trust.match()
                .forEach((claim, patterns) ->
                        mismatch(trust, user, source, claim, patterns).ifPresent(mismatches::add));
        if (trust.multiFactor()) {
            missingSecondFactor(trust, user, source).ifPresent(mismatches::add);
        }
        // FAILED sorts before UNKNOWN, so a definite mismatch is reported ahead of a missing fact.
        return mismatches.stream()
                .min(Comparator.comparing(Check::result))
                .orElseGet(() -> Check.passed(Check.Part.TRUST, trust.name()));
    }

    private static Optional<Check> missingSecondFactor(TrustProvider trust, User user, Source source) {
        List<String> methods = Stream.of("amr", "acr")
                .flatMap(claim -> Json.strings(user.claim(claim)).stream())
                .toList();
        if (methods.stream().anyMatch(MULTI_FACTOR::contains)) {
            return Optional.empty();
        }
        Check failure = failed(
                trust,
                "This server needs a sign-in with a second factor.",
                "amr or acr that shows multi-factor sign-in",
                "amr and acr: " + methods);
        boolean unknown = source == Source.ID_JAG && (isAbsent(user, "amr") || isAbsent(user, "acr"));
        return Optional.of(unknown ? failure.asUnknown() : failure);
    }

    /** Tests one claim against its patterns. Empty if it matches, or if there are no patterns. */
    private static Optional<Check> mismatch(
            TrustProvider trust, User user, Source source, String claim, List<Glob> patterns) {
        if (patterns.isEmpty()) {
            return Optional.empty();
        }
        List<String> values = claim.equals("sub") ? List.of(user.subject()) : Json.strings(user.claim(claim));
        boolean email = claim.equals("email");
        boolean matches = values.stream()
                .anyMatch(value -> patterns.stream()
                        .anyMatch(glob -> email ? glob.matchesIgnoringCase(value) : glob.matches(value)));
        if (matches && (!email || user.hasVerifiedEmail())) {
            return Optional.empty();
        }
        String expected = claim + " matching one of " + patterns;
        // An address that users can set themselves says nothing, whether it matches or not.
        if (email && !values.isEmpty() && !user.hasVerifiedEmail()) {
            return Optional.of(failed(
                            trust,
                            matches ? "Your identity provider has not verified your e-mail address." : NOT_ENTITLED,
                            "a verified " + expected,
                            values
                                    + ", not verified; set trustEmail on the Identity Provider if it never sends email_verified")
                    .asUnknown());
        }
        if (claim.equals(DirectoryNote.GROUPS)
                && DirectoryNote.groupsInDoubt(user).stream().anyMatch(group -> Glob.anyMatches(patterns, group))) {
            return Optional.of(failed(
                            trust,
                            NOT_ENTITLED,
                            expected,
                            "groups unknown: SCIM does not confirm " + DirectoryNote.groupsInDoubt(user))
                    .asUnknown());
        }
        if (values.isEmpty() && user.claims().path(DirectoryNote.LEFT_OUT).has(claim)) {
            return Optional.of(failed(
                            trust,
                            "Your identity provider left out your groups, because you are in too many.",
                            expected,
                            claim
                                    + " unknown: the provider sent an overage marker instead; push the groups by SCIM, match on app roles, or send only the groups assigned to the application")
                    .asUnknown());
        }
        // An ID-JAG's aud is always Gatehouse's issuer, and so tells nothing of the audience of the user's sign-in.
        if (source == Source.ID_JAG && (claim.equals("aud") || (values.isEmpty() && isAbsent(user, claim)))) {
            return Optional.of(failed(trust, NOT_ENTITLED, expected, claim + " unknown: the ID-JAG does not tell it")
                    .asUnknown());
        }
        return Optional.of(
                failed(trust, NOT_ENTITLED, expected, values.isEmpty() ? "no claim " + claim : claim + ": " + values));
    }

    private static boolean isAbsent(User user, String claim) {
        JsonNode value = user.claim(claim);
        return value.isMissingNode() || value.isNull();
    }

    private static Check failed(TrustProvider trust, String summary, String expected, String actual) {
        return Check.failed(Check.Part.TRUST, trust.name(), summary, expected, actual);
    }
}
