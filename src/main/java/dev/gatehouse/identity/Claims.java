package dev.gatehouse.identity;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.policy.User;
import java.time.Instant;
import java.util.List;

/** Turns a verified token's claims into the user's. */
public final class Claims {
    // These describe one token and not the user; _claim_sources can even hold an access token.
    private static final List<String> TOKEN_ONLY_CLAIMS = List.of(
            "nonce",
            "at_hash",
            "c_hash",
            "s_hash",
            "exp",
            "iat",
            "nbf",
            "jti",
            "sid",
            "_claim_sources",
            "aio",
            "rh",
            "uti",
            "cnf",
            "access_token",
            "refresh_token",
            "id_token");

    private Claims() {}

    public static User user(String provider, ObjectNode verified, boolean trustEmail, Instant now)
            throws SignInFailure {
        ObjectNode claims = verified.deepCopy().remove(TOKEN_ONLY_CLAIMS);
        if (claims.has("email")) {
            // email_verified is made a boolean. Some providers send it as a string, and Entra does not send it at all.
            claims.put(
                    "email_verified",
                    claims.hasNonNull("email_verified")
                            ? claims.path("email_verified").asText().equalsIgnoreCase("true")
                            : trustEmail);
        }
        if (claims.path("hasgroups").asBoolean()) {
            ObjectNode unknown =
                    claims.get("_claim_names") instanceof ObjectNode names ? names : claims.putObject("_claim_names");
            unknown.put("groups", "overage");
        }
        long authTime =
                Math.max(0, Math.min(claims.path("auth_time").asLong(now.getEpochSecond()), now.getEpochSecond()));
        try {
            return User.of(provider, claims.path("sub").textValue(), claims, Instant.ofEpochSecond(authTime));
        } catch (IllegalArgumentException e) {
            throw SignInFailure.refused(String.valueOf(e.getMessage()));
        }
    }
}
