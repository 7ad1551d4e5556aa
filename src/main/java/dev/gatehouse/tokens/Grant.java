package dev.gatehouse.tokens;

import dev.gatehouse.policy.Audience;
import dev.gatehouse.policy.Caller;
import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What a user or an assertion allowed a client, as later requests must see it.
 *
 * @param askedScopes those of the first request
 * @param key the thumbprint of the DPoP key that the code or refresh token is bound to
 * @param boundLate whether the key was first shown at a refresh. Whoever held the bearer token could have chosen it.
 * @param confidential whether the client had a secret or keys, without which its refresh token is worth nothing
 * @param revision that of the configuration when the grant was made
 */
public record Grant(
        String id,
        Caller caller,
        String clientName,
        List<Audience> audiences,
        List<String> scopes,
        List<String> askedScopes,
        @Nullable String browserAddress,
        @Nullable CodeTerms code,
        @Nullable String key,
        Instant createdAt,
        boolean boundLate,
        boolean confidential,
        long revision) {
    /** What the authorization request bound its code to. Only a client with requirePkce: false may have no challenge. */
    public record CodeTerms(
            @Nullable String challenge, @Nullable String nonce) {}

    public Grant boundTo(@Nullable String thumbprint) {
        return with(code, thumbprint, false);
    }

    public Grant withCode(CodeTerms terms, @Nullable String thumbprint) {
        return with(terms, thumbprint, false);
    }

    Grant boundLateTo(String thumbprint) {
        return with(code, thumbprint, true);
    }

    private Grant with(@Nullable CodeTerms terms, @Nullable String thumbprint, boolean late) {
        return new Grant(
                id,
                caller,
                clientName,
                audiences,
                scopes,
                askedScopes,
                browserAddress,
                terms,
                thumbprint,
                createdAt,
                late,
                confidential,
                revision);
    }
}
