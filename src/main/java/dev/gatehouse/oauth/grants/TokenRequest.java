package dev.gatehouse.oauth.grants;

import dev.gatehouse.oauth.clients.OAuthClient;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.http.Params;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.model.GrantType;
import dev.gatehouse.tokens.Dpop;
import dev.gatehouse.tokens.Grant;
import java.net.InetAddress;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A token request from an authenticated client. The key is the thumbprint of its DPoP proof, if it sent one. */
public record TokenRequest(
        OAuthClient client,
        Params form,
        InetAddress address,
        @Nullable String key,
        boolean byPreviousSecret) {
    private static final int MAX_SCOPE_LENGTH = 4096;

    /** Limits the length of scope before any grant runs, because the scopes asked for are stored with the grant. */
    public TokenRequest {
        if (form.get("scope", "").length() > MAX_SCOPE_LENGTH) {
            throw Refusal.invalidRequest("scope may have at most " + MAX_SCOPE_LENGTH + " characters.");
        }
    }

    List<String> resources() {
        return form.all("resource");
    }

    List<String> scopes() {
        return Text.words(form.get("scope"));
    }

    /**
     * The DPoP key to bind a refresh token to, which only a public client has. A confidential client's refresh token is
     * bound by its authentication, and that client may change keys (RFC 9449, 5).
     */
    @Nullable
    String refreshKey() {
        return client.isPublic() ? key : null;
    }

    /**
     * True if the request has a proof that says nothing of who got the grant. Whoever holds a public client's bearer refresh token
     * can make a key, so there a key counts only if the grant had it from the start.
     */
    boolean hasLateKeyFor(Grant grant) {
        return isRefresh() && refreshKey() != null && (grant.key() == null || grant.boundLate());
    }

    boolean isRefresh() {
        return GrantType.REFRESH_TOKEN.toString().equals(form.get("grant_type"));
    }

    void requireKeyOf(Grant grant) {
        if (grant.key() != null && !grant.key().equals(key)) {
            throw key == null
                    ? Refusal.badRequest(Dpop.ERROR, "This grant is bound to a key; send a DPoP proof.")
                    : invalidGrant("This grant is bound to another DPoP key.");
        }
    }

    static Refusal invalidGrant(String message) {
        return Refusal.badRequest("invalid_grant", message);
    }
}
