package dev.gatehouse.tokens;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.text.Text;
import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** An access token whose signature has been verified. It is asked the same things on every request, so those are read once. */
public final class Token {
    private final String keyId;
    private final ObjectNode claims;
    private final String id;
    private final TokenId origin;
    private final String clientId;
    private final @Nullable String grantId;
    private final List<String> audiences;
    private final List<String> servers;
    private final List<String> scopes;
    private final @Nullable String boundKey;
    private final Instant expiresAt;

    public Token(String keyId, ObjectNode claims) {
        this.keyId = keyId;
        this.claims = claims;
        id = claims.path("jti").asText();
        origin = TokenId.parse(id);
        clientId = claims.path("client_id").asText();
        grantId = Json.text(claims, "grant_id");
        audiences = Json.strings(claims.path("aud"));
        servers = Json.strings(claims.path("servers"));
        scopes = Text.words(Json.text(claims, "scope"));
        boundKey = Json.text(claims.path("cnf"), "jkt");
        expiresAt = Instant.ofEpochSecond(claims.path("exp").asLong());
    }

    public String keyId() {
        return keyId;
    }

    public ObjectNode claims() {
        return claims;
    }

    public String id() {
        return id;
    }

    public TokenId origin() {
        return origin;
    }

    public String clientId() {
        return clientId;
    }

    public @Nullable String grantId() {
        return grantId;
    }

    public List<String> audiences() {
        return audiences;
    }

    public List<String> servers() {
        return servers;
    }

    public List<String> scopes() {
        return scopes;
    }

    /** The thumbprint of the DPoP key it is bound to. */
    public @Nullable String boundKey() {
        return boundKey;
    }

    /** True if it meets a policy's requireDpop. A key that was first shown at a refresh proves nothing of who got the grant. */
    public boolean countsAsDpop() {
        return boundKey != null && !origin.marks().contains(TokenId.Mark.LATE_KEY);
    }

    /** True for a token that the gateway minted for an upstream server. */
    public boolean isSecondHop() {
        return claims.has("via");
    }

    public Instant expiresAt() {
        return expiresAt;
    }
}
