package dev.gatehouse.identity;

import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.IdentityProvider;

/** Is told of each sign-in at an OIDC provider, before its session starts. The directory implements it. */
public interface SignInWatcher {
    void signedIn(IdentityProvider.Oidc provider, User user, ProviderTokens tokens);
}
