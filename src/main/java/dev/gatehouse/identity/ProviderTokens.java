package dev.gatehouse.identity;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.primitives.Longs;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.state.RecordStore;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What an OIDC provider last gave Gatehouse for one user. It is stored, so keep its names.
 *
 * @param idTokenClaims those of the last ID token, to which the userinfo endpoint adds
 * @param userinfoClaims the names of the claims that the userinfo endpoint has given  since the sign-in
 */
public record ProviderTokens(
        @Nullable String refreshToken,
        String idToken,
        Instant idTokenExpiresAt,
        JsonNode idTokenClaims,
        @Nullable String accessToken,
        Instant accessTokenExpiresAt,
        List<String> userinfoClaims) {
    private static final long DEFAULT_ACCESS_SECONDS = 300;

    static ProviderTokens of(ObjectNode reply, ObjectNode idTokenClaims, Instant now) {
        return new ProviderTokens(null, "", now, idTokenClaims, null, now, List.of())
                .after(reply, now)
                .withIdToken(reply.path("id_token").asText(), idTokenClaims);
    }

    /** A reply without a refresh token leaves the old one. Its ID token counts only once it is verified. */
    public ProviderTokens after(JsonNode reply, Instant now) {
        long seconds = Longs.constrainToRange(
                reply.path("expires_in").asLong(DEFAULT_ACCESS_SECONDS),
                0,
                Duration.ofDays(1).toSeconds());
        String rotated = Json.text(reply, "refresh_token");
        return new ProviderTokens(
                rotated == null ? refreshToken : rotated,
                idToken,
                idTokenExpiresAt,
                idTokenClaims,
                Json.text(reply, "access_token"),
                now.plusSeconds(seconds),
                userinfoClaims);
    }

    ProviderTokens withIdToken(String token, ObjectNode claims) {
        Instant expiresAt = Instant.ofEpochSecond(
                Longs.constrainToRange(claims.path("exp").asLong(), 0, RecordStore.FOR_EVER.getEpochSecond()));
        return new ProviderTokens(
                refreshToken, token, expiresAt, claims.deepCopy(), accessToken, accessTokenExpiresAt, userinfoClaims);
    }

    ProviderTokens afterUserinfo(JsonNode userinfo) {
        List<String> names = Stream.concat(
                        userinfoClaims.stream(), userinfo.propertyStream().map(Map.Entry::getKey))
                .distinct()
                .toList();
        return new ProviderTokens(
                refreshToken, idToken, idTokenExpiresAt, idTokenClaims, accessToken, accessTokenExpiresAt, names);
    }

    ProviderTokens orRefreshTokenOf(ProviderTokens older) {
        return refreshToken != null
                ? this
                : new ProviderTokens(
                        older.refreshToken,
                        idToken,
                        idTokenExpiresAt,
                        idTokenClaims,
                        accessToken,
                        accessTokenExpiresAt,
                        userinfoClaims);
    }

    @Override
    public String toString() {
        return "tokens of an identity provider";
    }
}
