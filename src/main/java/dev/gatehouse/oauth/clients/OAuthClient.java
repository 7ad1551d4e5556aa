package dev.gatehouse.oauth.clients;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.policy.model.Client;
import dev.gatehouse.policy.model.GrantType;
import dev.gatehouse.policy.model.RedirectUris;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A client of any origin. With neither a secret nor keys it is a public one. */
public record OAuthClient(
        String id,
        String name,
        Origin origin,
        List<String> redirectUris,
        List<GrantType> grantTypes,
        @Nullable String secretHash,
        @Nullable String previousSecretHash,
        @Nullable JsonNode jwks,
        @Nullable String jwksUri,
        Promises promises) {
    public enum Origin {
        PRE_REGISTERED,
        SELF_REGISTERED,
        METADATA_DOCUMENT
    }

    /**
     * What the client always does, so that a request without it is not the client's.
     *
     * @param signingAlgorithm that of its assertions, if it named one
     */
    public record Promises(
            boolean pkce, boolean dpop, @Nullable String signingAlgorithm) {}

    public static OAuthClient of(Client client) {
        return new OAuthClient(
                client.name(),
                requireNonNullElse(client.displayName(), client.name()),
                Origin.PRE_REGISTERED,
                client.redirectUris(),
                client.grantTypes(),
                hashIn(client.secret()),
                hashIn(client.previousSecret()),
                client.jwks(),
                client.jwksUri() == null ? null : client.jwksUri().text(),
                new Promises(client.requirePkce(), false, null));
    }

    private static @Nullable String hashIn(@Nullable String storedSecret) {
        return storedSecret == null ? null : storedSecret.substring(Client.HASH_PREFIX.length());
    }

    public boolean isPublic() {
        return secretHash == null && !hasKeys();
    }

    public boolean hasKeys() {
        return jwks != null || jwksUri != null;
    }

    public boolean redirectsTo(String uri) {
        return RedirectUris.contains(redirectUris, uri);
    }

    public void requireGrant(GrantType type) {
        if (!grantTypes.contains(type)) {
            throw Refusal.badRequest(
                    "unauthorized_client", "This client is not registered for the grant " + type + ".");
        }
    }
}
