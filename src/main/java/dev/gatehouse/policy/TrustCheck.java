package dev.gatehouse.policy;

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

    private TrustCheck() {}

    public static Check of(TrustProvider trust, User user) {
        if (!trust.identityProvider().equals(user.idp())) {
            return failed(
                    trust,
                    OTHER_PROVIDER,
                    "a user of '" + trust.identityProvider() + "'",
                    "a user of '" + user.idp() + "'");
        }
        List<Check> mismatches = new ArrayList<>();
        mismatch(trust, user, "iss", trust.issuer()).ifPresent(mismatches::add);
        mismatch(trust, user, "aud", trust.audience()).ifPresent(mismatches::add);
        mismatch(trust, user, "sub", trust.subject()).ifPresent(mismatches::add);
        trust.match()
                .forEach((claim, patterns) ->
                        mismatch(trust, user, claim, patterns).ifPresent(mismatches::add));
        if (trust.multiFactor()) {
            List<String> methods = Stream.of("amr", "acr")
                    .flatMap(claim -> Json.strings(user.claim(claim)).stream())
                    .toList();
            if (methods.stream().noneMatch(MULTI_FACTOR::contains)) {
                mismatches.add(failed(
                        trust,
                        "This server needs a sign-in with a second factor.",
                        "amr or acr that shows multi-factor sign-in",
                        "amr and acr: " + methods));
            }
        }
        // FAILED sorts before UNKNOWN, so a definite mismatch is reported ahead of a missing fact.
        return mismatches.stream()
                .min(Comparator.comparing(Check::result))
                .orElseGet(() -> Check.passed(Check.Part.TRUST, trust.name()));
    }

    /** Tests one claim against its patterns. Empty if it matches, or if there are no patterns. */
    private static Optional<Check> mismatch(TrustProvider trust, User user, String claim, List<Glob> patterns) {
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
        if (matches) {
            return Optional.of(failed(
                            trust,
                            "Your identity provider has not verified your e-mail address.",
                            "a verified " + expected,
                            values
                                    + ", not verified; set trustEmail on the Identity Provider if it never sends email_verified")
                    .asUnknown());
        }
        if (values.isEmpty() && user.claims().path("_claim_names").has(claim)) {
            return Optional.of(failed(
                            trust,
                            "Your identity provider left out your groups, because you are in too many.",
                            expected,
                            claim
                                    + " unknown: the provider sent an overage marker instead; match on app roles, or send only the groups assigned to the application")
                    .asUnknown());
        }
        return Optional.of(
                failed(trust, NOT_ENTITLED, expected, values.isEmpty() ? "no claim " + claim : claim + ": " + values));
    }

    private static Check failed(TrustProvider trust, String summary, String expected, String actual) {
        return Check.failed(Check.Part.TRUST, trust.name(), summary, expected, actual);
    }
}
