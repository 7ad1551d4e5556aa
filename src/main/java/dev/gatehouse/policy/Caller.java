package dev.gatehouse.policy;

import dev.gatehouse.policy.model.GrantType;
import org.jspecify.annotations.Nullable;

/** Who is asking, and through which grant. A redirect URI is given only in the code flow, where it was really used. */
public record Caller(
        String clientId,
        @Nullable String redirectUri,
        GrantType grantType,
        @Nullable User user) {
    public Caller as(@Nullable User other) {
        return new Caller(clientId, redirectUri, grantType, other);
    }

    public String subject() {
        return user == null ? User.CLIENT_PREFIX + clientId : user.subject();
    }

    /** The key that limits, sessions and caches belong to: the user's, or the client's if there is no user. */
    public String principal() {
        return user == null ? ":" + clientId : user.principal();
    }
}
