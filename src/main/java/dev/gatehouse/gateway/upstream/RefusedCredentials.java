package dev.gatehouse.gateway.upstream;

import dev.gatehouse.credentials.CredentialFailure;
import dev.gatehouse.policy.model.CredentialProvider;

/** Says who can mend a credential that could not be had or was refused: the user, by a link, or an admin. */
final class RefusedCredentials {
    private RefusedCredentials() {}

    /** Any failure that is not about the credential is returned as it is. */
    static RuntimeException explain(Route route, RuntimeException failure) {
        if (failure instanceof CredentialFailure missing) {
            return switch (missing.connecting()) {
                case MENDS_IT -> NotConnected.noAccess(route);
                case MAY_MEND_IT -> NotConnected.inDoubt(route, missing);
                case DOES_NOT_HELP -> missing;
            };
        }
        CredentialProvider provider = route.decision().credential();
        if (!(failure instanceof UpstreamFailure refusal) || !(provider instanceof CredentialProvider.Personal)) {
            return failure;
        }
        return switch (refusal.fault()) {
            case UNAUTHORIZED -> NotConnected.noAccess(route);
            case FORBIDDEN -> NotConnected.inDoubt(route, refusal);
            case NEEDS_SCOPE -> ofMissingScope(route, provider, refusal);
            default -> failure;
        };
    }

    private static RuntimeException ofMissingScope(Route route, CredentialProvider provider, UpstreamFailure refusal) {
        if (provider instanceof CredentialProvider.UserOauth oauth && !oauth.stepUp()) {
            return new UpstreamFailure(
                    UpstreamFailure.Fault.NEEDS_SCOPE,
                    refusal.getMessage() + ". An admin must add it to the scopes of Credential Provider '"
                            + provider.name() + "', which allows no others");
        }
        return NotConnected.tooNarrow(route, refusal.scopes());
    }
}
