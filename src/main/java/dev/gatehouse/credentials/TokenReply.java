package dev.gatehouse.credentials;

import com.fasterxml.jackson.databind.JsonNode;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.outbound.ClientLogin;
import dev.gatehouse.platform.outbound.Fetcher;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.model.CredentialProvider;
import java.io.IOException;
import java.time.Duration;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Another server's token response. Some servers answer an error with HTTP 200, so only an access token shows success.
 */
record TokenReply(
        @Nullable String accessToken,
        @Nullable String refreshToken,
        @Nullable Duration lifetime,
        int status,
        String error) {

    static TokenReply request(
            Fetcher fetcher, ClientLogin client, String url, Map<String, String> form, @Nullable String tokenPath) {
        try {
            Fetcher.Fetched reply = client.post(fetcher, url, form);
            return of(reply.status(), reply.json(), tokenPath);
        } catch (IOException e) {
            throw CredentialFailure.because("its token endpoint failed: " + e.getMessage());
        }
    }

    static TokenReply of(int status, JsonNode body, @Nullable String tokenPath) {
        // The tokens may be nested or not: Slack nests them in its first answer, but not in the answer to a refresh.
        JsonNode nested = tokenPath == null ? body : body.at("/" + tokenPath.replace('.', '/'));
        JsonNode tokens = nested.isObject() ? nested : body;
        String accessToken = Json.text(tokens, "access_token");
        long seconds = Math.min(
                tokens.path("expires_in").asLong(), Duration.ofDays(3650).toSeconds());
        return new TokenReply(
                status == 200 && accessToken != null && CredentialProvider.isHeaderValue(accessToken)
                        ? accessToken
                        : null,
                status == 200 ? Json.text(tokens, "refresh_token") : null,
                seconds > 0 ? Duration.ofSeconds(seconds) : null,
                status,
                body.path("error").asText("no access token"));
    }

    String requireAccessToken() {
        if (accessToken == null) {
            throw CredentialFailure.because(
                    "its token endpoint answered HTTP " + status + " " + Text.quote(Text.line(error, 60)));
        }
        return accessToken;
    }

    /** True if trying again with the same grant is pointless. */
    boolean endsGrant() {
        return accessToken == null
                && status < 500
                && Set.of(
                                "invalid_grant",
                                "invalid_client",
                                "invalid_refresh_token",
                                "bad_refresh_token",
                                "token_revoked")
                        .contains(error);
    }

    @Override
    public String toString() {
        return "HTTP " + status;
    }
}
