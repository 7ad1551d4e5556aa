package dev.gatehouse.policy;

import static java.util.Objects.requireNonNull;

import dev.gatehouse.policy.Check.Part;
import dev.gatehouse.policy.model.Entry;
import dev.gatehouse.policy.model.GrantType;
import dev.gatehouse.policy.model.IdentityProvider;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.TrustProvider;
import java.util.List;

/** Tests one signed-in user against the Trust Providers of a configuration. */
final class UserCheck {
    private final Snapshot snapshot;
    private final User user;
    private final TrustCheck.Source source;

    UserCheck(Snapshot snapshot, User user, GrantType grant) {
        this.snapshot = snapshot;
        this.user = user;
        boolean idJag = grant == GrantType.JWT_BEARER
                && snapshot.enabled(Kind.IDENTITY_PROVIDER, user.idp(), IdentityProvider.Oidc.class)
                        .isPresent();
        source = idJag ? TrustCheck.Source.ID_JAG : TrustCheck.Source.SIGN_IN;
    }

    boolean isFromIdJag() {
        return source == TrustCheck.Source.ID_JAG;
    }

    /** Passes if any of them does. Otherwise an unknown one is reported first, and then one for the user's own provider. */
    Check anyOf(List<String> trustProviders) {
        Check best = null;
        int bestRank = -1;
        for (String name : trustProviders) {
            Check check = against(name);
            if (check.isPassed()) {
                return check;
            }
            int rank = (check.result() == Check.Result.UNKNOWN ? 2 : 0)
                    + (TrustCheck.OTHER_PROVIDER.equals(check.summary()) ? 0 : 1);
            if (rank > bestRank) {
                best = check;
                bestRank = rank;
            }
        }
        return requireNonNull(best);
    }

    /** True unless the user is known to be an admin, or known to be no auditor. */
    boolean mayBeOnlyAnAuditor() {
        boolean auditor = false;
        for (TrustProvider trust : snapshot.all(Kind.TRUST_PROVIDER, TrustProvider.class)) {
            if (trust.role() == TrustProvider.Role.ADMIN
                    && against(trust.name()).isPassed()) {
                return false;
            }
            auditor |= trust.role() == TrustProvider.Role.AUDITOR
                    && against(trust.name()).result() != Check.Result.FAILED;
        }
        return auditor && !user.isBuiltInAdmin();
    }

    /** A disabled Trust Provider is unknown for the users it describes, or disabling it would lift a policy's denials from them. */
    private Check against(String name) {
        Entry entry = snapshot.entry(Kind.TRUST_PROVIDER, name).orElse(null);
        Check check = entry == null ? null : against((TrustProvider) entry.spec());
        if (check != null && requireNonNull(entry).enabled()) {
            return check;
        }
        Check disabled = Check.disabled(Part.TRUST, Kind.TRUST_PROVIDER, name, TrustCheck.NOT_ENTITLED);
        return check != null && check.result() == Check.Result.FAILED ? disabled : disabled.asUnknown();
    }

    /** Coming through a second entry for the same issuer gives none of the first one's access, and sheds none of its denials. */
    private Check against(TrustProvider trust) {
        Check check = TrustCheck.of(trust, user, source);
        boolean sameAtTwin = snapshot.users().areTwins(user.idp(), trust.identityProvider())
                && TrustCheck.ofClaims(trust, user, source).result() != Check.Result.FAILED;
        return sameAtTwin ? check.asUnknown() : check;
    }
}
