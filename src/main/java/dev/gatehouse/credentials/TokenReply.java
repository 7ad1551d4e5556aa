package dev.gatehouse.credentials;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import dev.gatehouse.platform.async.Outcome;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.outbound.ClientLogin;
import dev.gatehouse.platform.outbound.Fetcher;
import dev.gatehouse.platform.outbound.StatedReason;
import dev.gatehouse.platform.text.Text;
import java.io.IOException;
import java.time.Duration;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Another server's token response. Some servers answer an error with HTTP 200, so only an access token shows success.
 *
 * @param blamesScope true if it refuses the request's scope parameter
 * @param statedReason its error_description, for admins only
 */
record TokenReply(
        @Nullable String accessToken,
        @Nullable String refreshToken,
        @Nullable Duration lifetime,
        int status,
        String error,
        boolean blamesScope,
        String statedReason) {
    /** A token that lists a user's groups can be several times as long as other header values. */
    private static final Pattern TOKEN = Pattern.compile("[\\x20-\\x7e]{1,32768}");

    private static final Set<String> FINAL_ERRORS = Set.of(
            "invalid_grant",
            "invalid_client",
            "unauthorized_client",
            "invalid_refresh_token",
            "bad_refresh_token",
            "token_revoked");

    private static final Set<Integer> OUTAGES = Set.of(408, 429, 502, 503, 504);

    static TokenReply request(
            Fetcher fetcher, ClientLogin client, String url, Map<String, String> form, @Nullable String tokenPath) {
        try {
            return of(client.post(fetcher.followingWithinOrigin(), url, form), client, form, tokenPath);
        } catch (IOException e) {
            throw CredentialFailure.because("its token endpoint failed: " + e.getMessage());
        }
    }

    static TokenReply of(
            Fetcher.Fetched reply, ClientLogin client, Map<String, String> form, @Nullable String tokenPath) {
        return of(reply.status(), bodyOf(reply), tokenPath, StatedReason.ofTokenEndpoint(reply, client, form));
    }

    static TokenReply of(int status, JsonNode body, @Nullable String tokenPath, String statedReason) {
        // The tokens may be nested or not: Slack nests them in its first answer, but not in the answer to a refresh.
        JsonNode nested = tokenPath == null ? body : body.at("/" + tokenPath.replace('.', '/'));
        JsonNode tokens = nested.isObject() ? nested : body;
        String accessToken = Json.text(tokens, "access_token");
        long seconds = Math.min(
                tokens.path("expires_in").asLong(), Duration.ofDays(3650).toSeconds());
        boolean succeeded = status / 100 == 2;
        String error = requireNonNullElse(Json.text(body, "error"), "no access token");
        return new TokenReply(
                succeeded && accessToken != null && TOKEN.matcher(accessToken).matches() ? accessToken : null,
                succeeded ? Json.text(tokens, "refresh_token") : null,
                seconds > 0 ? Duration.ofSeconds(seconds) : null,
                status,
                error,
                error.equals("invalid_scope")
                        || (error.equals("invalid_request")
                                && body.path("error_description")
                                        .asText()
                                        .toLowerCase(Locale.ROOT)
                                        .contains("scope")),
                statedReason);
    }

    String requireAccessToken() {
        if (accessToken == null) {
            throw CredentialFailure.because(problem()).stating(this);
        }
        return accessToken;
    }

    /** It finishes a sentence about the server. */
    String problem() {
        return "its token endpoint answered HTTP " + status + " " + Text.quote(Text.line(error, 60));
    }

    /** True if trying again with the same grant is pointless. */
    boolean endsGrant() {
        return accessToken == null && status < 500 && FINAL_ERRORS.contains(error);
    }

    /** True if it says nothing about the grant, and the same request may work later. */
    boolean isOutage() {
        return OUTAGES.contains(status) || error.equals("temporarily_unavailable");
    }

    /** A refusal need not be in any OAuth form. Its status still tells something. */
    private static JsonNode bodyOf(Fetcher.Fetched reply) {
        return Outcome.of(() -> Json.parse(reply.body())).value().orElse(Json.object());
    }

    @Override
    public String toString() {
        return "HTTP " + status;
    }
}
