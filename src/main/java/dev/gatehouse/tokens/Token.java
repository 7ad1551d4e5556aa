package dev.gatehouse.tokens;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.text.Text;
import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** An access token whose signature has been verified. */
public record Token(String keyId, ObjectNode claims) {
    public String id() {
        return claims.path("jti").asText();
    }

    public String clientId() {
        return claims.path("client_id").asText();
    }

    public @Nullable String grantId() {
        return Json.text(claims, "grant_id");
    }

    public List<String> audiences() {
        return Json.strings(claims.path("aud"));
    }

    public List<String> servers() {
        return Json.strings(claims.path("servers"));
    }

    public List<String> scopes() {
        return Text.words(Json.text(claims, "scope"));
    }

    /** The thumbprint of the DPoP key it is bound to. */
    public @Nullable String boundKey() {
        return Json.text(claims.path("cnf"), "jkt");
    }

    /** True for a token that the gateway minted for an upstream server. */
    public boolean isSecondHop() {
        return claims.has("via");
    }

    public Instant expiresAt() {
        return Instant.ofEpochSecond(claims.path("exp").asLong());
    }
}
