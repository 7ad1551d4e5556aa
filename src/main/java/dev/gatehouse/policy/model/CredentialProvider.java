package dev.gatehouse.policy.model;

import com.fasterxml.jackson.databind.JsonNode;
import dev.gatehouse.platform.text.Text;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** What is handed over: a token to the client, or a credential to the upstream server. */
public sealed interface CredentialProvider extends Spec {

    /** True if it does not tell the server who is calling. */
    default boolean isTheSameForAll() {
        return this instanceof ApiKey || this instanceof ClientCredentials;
    }

    @Variant("access-token")
    record AccessToken(
            String name,

            @Option(value = "How the JWT is signed.", or = "ES256")
            SigningAlgorithm algorithm,

            @Option(value = "How long it is valid, at most 24h.", or = "10m")
            Duration lifetime,

            @Option("How long it can be refreshed, counted from the authorization. Leave out for no refresh token.")
            @Nullable
            Duration refreshLifetime,

            @Option("A refresh token that is not used for this long ends early. Default: no such limit.") @Nullable
            Duration refreshIdleTimeout,

            @Option("Its aud claim. Default: the Server Workload identifier that was asked for.") @Nullable
            String audience,

            @Option("Extra claims with fixed values.") Map<String, JsonNode> claims,

            @Option("Extra claims copied from the user: the token's claim, and the user's claim it comes from.")
            Map<String, String> userClaims)
            implements CredentialProvider {
        /**
         * The longest lifetime of an access token. Retired keys and revocations are kept this long, so no token may
         * outlive it.
         */
        public static final Duration MAX_LIFETIME = Duration.ofHours(24);

        private static final Set<String> RESERVED_CLAIMS = Set.copyOf(
                Text.words(
                        "iss sub aud exp nbf iat jti client_id scope type idp cnf auth_time grant_id servers via active token_type"));

        @Override
        public void check(Mistakes mistakes) {
            mistakes.addIf(
                    lifetime.toSeconds() < 1 || lifetime.compareTo(MAX_LIFETIME) > 0,
                    "lifetime",
                    "must be from 1s to 24h");
            mistakes.addIf(
                    refreshLifetime != null && refreshLifetime.compareTo(lifetime) <= 0,
                    "refreshLifetime",
                    "must be longer than lifetime");
            mistakes.addIf(
                    refreshIdleTimeout != null && refreshLifetime == null,
                    "refreshIdleTimeout",
                    "needs a refreshLifetime");
            mistakes.addIf(
                    refreshIdleTimeout != null && refreshIdleTimeout.compareTo(lifetime) <= 0,
                    "refreshIdleTimeout",
                    "must be longer than lifetime, because a client refreshes only when its token has expired");
            Map.of("claims", claims.keySet(), "userClaims", userClaims.keySet())
                    .forEach((key, names) -> names.forEach(claim -> mistakes.addIf(
                            RESERVED_CLAIMS.contains(claim), key, "Gatehouse sets the claim '" + claim + "' itself")));
            userClaims
                    .keySet()
                    .forEach(claim -> mistakes.addIf(
                            claims.containsKey(claim), "userClaims", Text.quote(claim) + " is also in claims"));
        }
    }

    @Variant("api-key")
    record ApiKey(
            String name,

            @Option(value = "The header that carries it.", or = "Authorization")
            String header,

            @Option(
                    value = "The header's whole value, such as Bearer abc123, or the value of the query parameter.",
                    secret = true)
            @Nullable
            String value,

            @Option(value = "Several secret headers with their values, in place of header and value.", secret = true)
            Map<String, String> headers,

            @Option("The query parameter that carries the value, in place of a header.") @Nullable
            String query,

            @Option(Key.ABOUT_ENV) @Nullable String env)
            implements CredentialProvider, Key {
        @Override
        public void check(Mistakes mistakes) {
            HttpNames.checkCredentialHeader(header, mistakes);
            HttpNames.checkHeaders(headers, mistakes);
            HttpNames.checkQuery(query, header, mistakes);
            Variables.checkCarrier(
                    env, query != null || !headers.isEmpty() || !header.equalsIgnoreCase("Authorization"), mistakes);
            if (value == null) {
                mistakes.addIf(
                        headers.isEmpty() || query != null || !header.equalsIgnoreCase("Authorization"),
                        "value",
                        "is missing. Give the key as value, or only headers");
            } else {
                mistakes.addIf(!isHeaderValue(value), "value", "must be one line of ASCII text");
                mistakes.addIf(
                        !headers.isEmpty() && query == null,
                        "headers",
                        "stands in place of header and value; give one or the other");
            }
        }
    }

    @Variant("client-credentials")
    record ClientCredentials(
            String name,

            @Option("The token endpoint of the server's authorization server.")
            Url tokenUrl,

            @Option("Gatehouse's client ID there.") String clientId,

            @Option(value = "Gatehouse's client secret there.", secret = true)
            String clientSecret,

            @Option(value = "Send the secret in the body instead of the Authorization header.", or = "false")
            boolean secretInBody,

            @Option("The scopes to ask for.") List<String> scopes,

            @Option(value = "Send the server's URL as resource. Entra refuses it.", or = "true")
            boolean sendResource,

            @Option("Extra parameters for the token request, such as audience.")
            Map<String, String> parameters,

            @Option(value = HasOwnCa.ABOUT, multiline = true) @Nullable
            String caCertificate)
            implements FromTokenEndpoint {}

    @Variant("token-exchange")
    record TokenExchange(
            String name,

            @Option("The token endpoint that does the exchange (RFC 8693). It must trust Gatehouse's keys.")
            Url tokenUrl,

            @Option("Gatehouse's client ID there.") String clientId,

            @Option(value = "Gatehouse's client secret there.", secret = true) @Nullable
            String clientSecret,

            @Option(value = "Send the secret in the body instead of the Authorization header.", or = "false")
            boolean secretInBody,

            @Option("The scopes to ask for.") List<String> scopes,

            @Option(value = "Send the server's URL as resource.", or = "true")
            boolean sendResource,

            @Option("Extra parameters for the token request, such as audience.")
            Map<String, String> parameters,

            @Option("The aud claim of the subject token that Gatehouse mints. Default: tokenUrl.") @Nullable
            String subjectAudience,

            @Option(value = "How the subject token is signed.", or = "RS256")
            SigningAlgorithm algorithm,

            @Option(value = HasOwnCa.ABOUT, multiline = true) @Nullable
            String caCertificate)
            implements FromTokenEndpoint {}

    @Variant("personal-api-key")
    record PersonalApiKey(
            String name,

            @Option(value = "The header that carries it.", or = "Authorization")
            String header,

            @Option("The word before the key. Default: Bearer for the header Authorization, else none.") @Nullable
            String scheme,

            @Option("Tells users where to get their key.") @Nullable
            String instructions,

            @Option("The query parameter that carries it, in place of a header.") @Nullable
            String query,

            @Option(Key.ABOUT_ENV) @Nullable String env)
            implements Personal, Key {
        public String headerValue(String key) {
            String word = scheme == null && header.equalsIgnoreCase("Authorization") ? "Bearer" : scheme;
            return word == null || key.startsWith(word + " ") ? key : word + " " + key;
        }

        @Override
        public void check(Mistakes mistakes) {
            HttpNames.checkCredentialHeader(header, mistakes);
            HttpNames.checkQuery(query, header, mistakes);
            Variables.checkCarrier(
                    env, query != null || scheme != null || !header.equalsIgnoreCase("Authorization"), mistakes);
            mistakes.addIf(scheme != null && query != null, "scheme", "applies only to a header; remove it, or query");
            mistakes.addIf(scheme != null && !isHeaderValue(scheme), "scheme", "must be one line of ASCII text");
        }
    }

    @Variant("user-oauth")
    record UserOauth(
            String name,

            @Option("The scopes to ask for. Default: those that the server names.")
            List<String> scopes,

            @Option("The authorization endpoint. Default: discovered from the server.") @Nullable
            Url authorizationUrl,

            @Option("The token endpoint. Default: discovered from the server.") @Nullable
            Url tokenUrl,

            @Option("The only authorization server that the server may name. Default: the first that it names.")
            @Nullable
            Url issuer,

            @Option("Gatehouse's client ID there. Default: Gatehouse registers itself.") @Nullable
            String clientId,

            @Option(value = "Gatehouse's client secret there.", secret = true) @Nullable
            String clientSecret,

            @Option(value = "Send the secret in the body instead of the Authorization header.", or = "false")
            boolean secretInBody,

            @Option(value = "Send the server's URL as resource. Entra refuses it.", or = "true")
            boolean sendResource,

            @Option("Extra parameters for the authorization request, such as access_type or user_scope.")
            Map<String, String> parameters,

            @Option("The member of the token response that holds the tokens, such as Slack's authed_user.") @Nullable
            String tokenPath,

            @Option(
                    value = "The word before the token in the Authorization header, whatever token_type says.",
                    or = "Bearer")
            String scheme,

            @Option(
                    "The endpoint at which a disconnected account's tokens are revoked. Default: discovered, where the others are.")
            @Nullable
            Url revocationUrl,

            @Option(
                    value = "When the server asks for a scope that is not among these, let the user grant it.",
                    or = "true")
            boolean stepUp,

            @Option(
                    value =
                            "Go on with an authorization server whose metadata does not mention PKCE, as that of Entra ID.",
                    or = "false")
            boolean assumePkce,

            @Option(value = HasOwnCa.ABOUT, multiline = true) @Nullable
            String caCertificate)
            implements Personal, HasOwnCa {
        @Override
        public void check(Mistakes mistakes) {
            Url.requireTls(revocationUrl, "revocationUrl", mistakes);
            mistakes.addIf(
                    revocationUrl != null && tokenUrl == null && issuer == null,
                    "revocationUrl",
                    "needs tokenUrl or issuer, so that only that server's tokens are sent there");
            Url.requireTls(authorizationUrl, "authorizationUrl", mistakes);
            Url.requireTls(tokenUrl, "tokenUrl", mistakes);
            Scopes.check(scopes, "scopes", mistakes);
            mistakes.addIf(
                    (authorizationUrl == null) != (tokenUrl == null),
                    "tokenUrl",
                    "give both authorizationUrl and tokenUrl, or neither");
            mistakes.addIf(
                    issuer != null && tokenUrl != null,
                    "issuer",
                    "applies only to discovered endpoints; remove it, or tokenUrl and authorizationUrl");
            mistakes.addIf(
                    clientId == null && (tokenUrl != null || clientSecret != null),
                    "clientId",
                    "is needed with endpoints or a secret of your own");
            mistakes.addIf(!isHeaderValue(scheme), "scheme", "must be one line of ASCII text");
        }
    }

    @Variant("id-jag")
    record IdJag(
            String name,

            @Option(
                    "The issuer of the server's authorization server, for which the user's provider is to make an ID-JAG.")
            String audience,

            @Option("The token endpoint of that authorization server.")
            Url tokenUrl,

            @Option("Gatehouse's client ID there.") String clientId,

            @Option(value = "Gatehouse's client secret there.", secret = true) @Nullable
            String clientSecret,

            @Option(value = "Send the secret in the body instead of the Authorization header.", or = "false")
            boolean secretInBody,

            @Option("The scopes to ask for.") List<String> scopes,

            @Option(value = "Name the server's URL as resource.", or = "true")
            boolean sendResource,

            @Option(value = HasOwnCa.ABOUT, multiline = true) @Nullable
            String caCertificate)
            implements FromSignIn, HasOwnCa {
        @Override
        public void check(Mistakes mistakes) {
            Url.requireTls(tokenUrl, "tokenUrl", mistakes);
            Scopes.check(scopes, "scopes", mistakes);
        }
    }

    @Variant("on-behalf-of")
    record OnBehalfOf(
            String name,

            @Option(value = "The scopes of the server's API, such as api://tracker/.default.", atLeastOne = true)
            List<String> scopes)
            implements FromSignIn {
        @Override
        public void check(Mistakes mistakes) {
            Scopes.check(scopes, "scopes", mistakes);
        }
    }

    /** A token that is made from the user's sign-in at their OIDC provider. */
    sealed interface FromSignIn extends CredentialProvider {
        List<String> scopes();
    }

    /** A fixed key, which a program can be given too. */
    sealed interface Key extends CredentialProvider {
        String ABOUT_ENV =
                "For a server with a command: the environment variable that carries it, in place of a header.";

        @Nullable
        String env();
    }

    /** Each user connects an account of their own. */
    sealed interface Personal extends CredentialProvider {}

    /** A token that Gatehouse asks another authorization server for. */
    sealed interface FromTokenEndpoint extends CredentialProvider, HasOwnCa {
        Url tokenUrl();

        String clientId();

        @Nullable
        String clientSecret();

        boolean secretInBody();

        List<String> scopes();

        boolean sendResource();

        Map<String, String> parameters();

        @Override
        default void check(Mistakes mistakes) {
            Url.requireTls(tokenUrl(), "tokenUrl", mistakes);
            Scopes.check(scopes(), "scopes", mistakes);
        }
    }

    static boolean isHeaderValue(String value) {
        return value.matches("[\\x20-\\x7e]{1,8192}");
    }
}
