package dev.gatehouse.oauth.authorize;

import com.fasterxml.jackson.databind.JsonNode;
import dev.gatehouse.oauth.SignInNeed;
import dev.gatehouse.oauth.Targets;
import dev.gatehouse.oauth.clients.OAuthClient;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.crypto.Jwts;
import dev.gatehouse.platform.http.Params;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.Audience;
import dev.gatehouse.policy.Caller;
import dev.gatehouse.policy.Place;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.GrantType;
import dev.gatehouse.tokens.Grant;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** A well-formed authorization request, and the browser that it belongs to. */
record AuthorizationRequest(
        String clientId,
        ReturnAddress returnTo,
        List<Audience> audiences,
        List<String> scopes,
        Grant.CodeTerms code,
        @Nullable String dpopKey,
        List<String> prompt,
        @Nullable Long maxAge,
        @Nullable String loginHint,
        @Nullable String expectedUser,
        String browser) {
    private static final Pattern SHA_256 = Pattern.compile("[A-Za-z0-9_-]{43}");
    static final int MAX_ECHOED = 4096;

    static AuthorizationRequest parse(
            Params query, OAuthClient client, Caller caller, ReturnAddress returnTo, Targets targets, String browser) {
        query.withoutRepeats();
        for (String unsupported : List.of("request", "request_uri")) {
            if (query.get(unsupported) != null) {
                throw Refusal.badRequest(
                        unsupported + "_not_supported", "Send the parameters themselves, not a request object.");
            }
        }
        if (!query.required("response_type").equals("code")) {
            throw Refusal.badRequest("unsupported_response_type", "response_type must be code.");
        }
        require(
                query.get("response_mode", "query").equals(returnTo.formPost() ? "form_post" : "query"),
                "response_mode must be query or, for an http(s) redirect URI, form_post.");
        String challenge = challengeIn(query, client);
        String dpopKey = query.get("dpop_jkt");
        require(dpopKey == null || SHA_256.matcher(dpopKey).matches(), "dpop_jkt must be a SHA-256 key thumbprint.");
        List<String> prompt = Text.words(query.get("prompt"));
        require(
                List.of("none", "login", "consent", "select_account").containsAll(prompt),
                "prompt may hold none, login, consent and select_account.");
        require(!prompt.contains("none") || prompt.size() == 1, "prompt=none cannot be combined with another value.");
        String maxAge = query.get("max_age");
        require(maxAge == null || maxAge.matches("\\d{1,10}"), "max_age must be a number of seconds.");
        for (String name : List.of("state", "nonce", "scope", "login_hint")) {
            require(
                    query.get(name, "").length() <= MAX_ECHOED,
                    name + " may have at most " + MAX_ECHOED + " characters.");
        }
        return new AuthorizationRequest(
                caller.clientId(),
                returnTo,
                targets.choose(caller, query.all("resource")),
                Text.words(query.get("scope")),
                new Grant.CodeTerms(challenge, query.get("nonce")),
                dpopKey,
                prompt,
                prompt.contains("login")
                        ? Long.valueOf(0)
                        : Optional.ofNullable(maxAge).map(Long::valueOf).orElse(null),
                query.get("login_hint"),
                userIn(query.get("id_token_hint")),
                browser);
    }

    /** A client that need not send PKCE is still held to it when it does. */
    private static @Nullable String challengeIn(Params query, OAuthClient client) {
        String challenge = query.get("code_challenge");
        String method = query.get("code_challenge_method");
        if (challenge == null && method == null && !client.promises().pkce()) {
            return null;
        }
        require(
                challenge != null && "S256".equals(method),
                "PKCE is required: send code_challenge with code_challenge_method=S256.");
        require(
                SHA_256.matcher(query.required("code_challenge")).matches(),
                "code_challenge must be a SHA-256 hash in base64url, 43 characters long.");
        return challenge;
    }

    /**
     * Returns the key of the user that id_token_hint names. The hint is not verified, because it can only narrow who
     * gets a code.
     */
    private static @Nullable String userIn(@Nullable String idTokenHint) {
        if (idTokenHint == null) {
            return null;
        }
        try {
            JsonNode claims = Jwts.claims(Jwts.parse(idTokenHint));
            return User.key(claims.path("idp").asText(), claims.path("sub").asText());
        } catch (IllegalArgumentException e) {
            throw Refusal.invalidRequest("id_token_hint is refused: " + e.getMessage() + ".");
        }
    }

    /**
     * False if id_token_hint named another user. A client that names its user must not get another's tokens (OpenID
     * Connect Core, 3.1.2.2).
     */
    boolean expects(User user) {
        return expectedUser == null || expectedUser.equals(user.key());
    }

    Caller caller(@Nullable User user) {
        return new Caller(clientId, returnTo.redirectUri(), GrantType.AUTHORIZATION_CODE, user);
    }

    boolean isSilent() {
        return prompt.contains("none");
    }

    boolean asksForAnotherAccount() {
        return prompt.contains("select_account");
    }

    SignInNeed signInNeed(OAuthClient client, Place place) {
        boolean wantsUser = maxAge != null || expectedUser != null || asksForAnotherAccount();
        return new SignInNeed(
                audiences, scopes, place, dpopKey != null || client.promises().dpop(), wantsUser);
    }

    /** Whether a sign-in made earlier, for something else, will do. One of unknown age never meets a maximum age. */
    boolean acceptsEarlier(User user, Instant now) {
        return expects(user)
                && !asksForAnotherAccount()
                && (maxAge == null
                        || (maxAge > 0
                                && user.hasKnownAuthTime()
                                && !user.authTime().plusSeconds(maxAge).isBefore(now)));
    }

    private static void require(boolean condition, String message) {
        if (!condition) {
            throw Refusal.invalidRequest(message);
        }
    }
}
