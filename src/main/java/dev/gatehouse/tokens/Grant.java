package dev.gatehouse.tokens;

import dev.gatehouse.policy.Audience;
import dev.gatehouse.policy.Caller;
import dev.gatehouse.policy.ConsentLimits;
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
 * @param limits how the user has narrowed it, if they have
 * @param edition counts the changes of its limits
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
        long revision,
        @Nullable ConsentLimits limits,
        int edition) {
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
                revision,
                limits,
                edition);
    }

    public Grant limitedTo(ConsentLimits chosen) {
        return withLimits(chosen.orNull(), edition);
    }

    Grant withLimits(@Nullable ConsentLimits others, int otherEdition) {
        return new Grant(
                id,
                caller,
                clientName,
                audiences,
                scopes,
                askedScopes,
                browserAddress,
                code,
                key,
                createdAt,
                boundLate,
                confidential,
                revision,
                others,
                otherEdition);
    }

    /** Revoking this ID tells every node that its copy of the grant is out of date. */
    String editionId() {
        return id + "@" + edition;
    }
}
