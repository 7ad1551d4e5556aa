package dev.gatehouse.identity;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.nimbusds.jose.JOSEException;
import com.nimbusds.jose.KeySourceException;
import com.nimbusds.jose.proc.BadJOSEException;
import com.nimbusds.jose.proc.JWSVerificationKeySelector;
import com.nimbusds.jwt.SignedJWT;
import com.nimbusds.oauth2.sdk.id.ClientID;
import com.nimbusds.oauth2.sdk.id.Issuer;
import com.nimbusds.openid.connect.sdk.Nonce;
import com.nimbusds.openid.connect.sdk.validators.IDTokenValidator;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.crypto.Jwts;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.http.Params;
import dev.gatehouse.platform.http.Reply;
import dev.gatehouse.platform.outbound.ClientLogin;
import dev.gatehouse.platform.outbound.Fetcher;
import dev.gatehouse.platform.outbound.Outbound;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.IdentityProvider;
import dev.gatehouse.policy.model.Scopes;
import jakarta.inject.Inject;
import java.io.IOException;
import java.time.Clock;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The code flow towards an OIDC provider. Nothing of the MCP client's request, such as its resource or scopes, is passed on. */
@Service
public class OidcSignIn {
    private final OidcDiscovery discovery;
    private final Outbound outbound;
    private final Clock clock;
    private final String baseUrl;

    @Inject
    public OidcSignIn(OidcDiscovery discovery, Outbound outbound, Clock clock, Settings settings) {
        this.discovery = discovery;
        this.outbound = outbound;
        this.clock = clock;
        baseUrl = settings.baseUrl();
    }

    Reply start(IdentityProvider.Oidc provider, Attempt attempt, String state) throws SignInFailure {
        Map<String, String> query = new LinkedHashMap<>(provider.parameters());
        query.put("response_type", "code");
        query.put("client_id", provider.clientId());
        query.put("redirect_uri", callback(provider));
        query.put(
                "scope",
                Stream.concat(Stream.of(Scopes.OPENID), provider.scopes().stream())
                        .distinct()
                        .collect(Collectors.joining(" ")));
        query.put("state", state);
        query.put("nonce", attempt.nonce());
        query.put("code_challenge", Secrets.hash(attempt.verifier()));
        query.put("code_challenge_method", "S256");
        SignInRequest request = attempt.request();
        if (request.loginHint() != null) {
            query.put("login_hint", request.loginHint());
        }
        if (request.maxAge() != null) {
            query.put("max_age", String.valueOf(request.maxAge()));
        }
        OidcDiscovery.Metadata metadata = discovery.of(provider);
        if (request.isForced()) {
            query.put("prompt", !request.demandsNewSignIn() && letsUsersChoose(metadata) ? "select_account" : "login");
        }
        return Reply.redirect(Params.appendTo(metadata.endpoint("authorization_endpoint"), query));
    }

    /** Some providers refuse select_account, and others ignore it. A new sign-in lets the user choose an account at any. */
    private static boolean letsUsersChoose(OidcDiscovery.Metadata metadata) {
        return metadata.lists("prompt_values_supported", "select_account")
                || metadata.issuer().equals("https://accounts.google.com");
    }

    User finish(IdentityProvider.Oidc provider, Attempt attempt, Params answer) throws SignInFailure {
        OidcDiscovery.Metadata metadata = discovery.of(provider);
        String error = answer.get("error");
        SignInFailure.require(
                error == null, "it answered " + error + ": " + answer.get("error_description", "no description"));
        // The issuer is checked before the code is sent anywhere (RFC 9207).
        SignInFailure.require(
                isExpectedIssuer(answer.get("iss"), provider, metadata),
                "the iss parameter of its answer is missing or names another issuer");
        SignInFailure.require(answer.get("code") != null, "its answer has no code");
        ObjectNode tokens = redeem(provider, metadata, attempt, answer.required("code"));
        ObjectNode claims =
                verify(provider, metadata, attempt, tokens.path("id_token").asText());
        if (provider.userinfo()) {
            addUserinfo(claims, metadata, tokens.path("access_token").asText());
        }
        return Claims.user(provider.name(), claims, provider.trustEmail(), clock.instant());
    }

    /** True if the answer's iss names this provider. It may be missing only if the provider does not promise it. */
    private static boolean isExpectedIssuer(
            @Nullable String issuer, IdentityProvider.Oidc provider, OidcDiscovery.Metadata metadata) {
        if (issuer == null) {
            return !metadata.document()
                    .path("authorization_response_iss_parameter_supported")
                    .asBoolean();
        }
        return Stream.concat(Stream.of(""), provider.tenants().stream())
                .anyMatch(tenant -> issuer.equals(metadata.issuer().replace("{tenantid}", tenant)));
    }

    private ObjectNode redeem(
            IdentityProvider.Oidc provider, OidcDiscovery.Metadata metadata, Attempt attempt, String code)
            throws SignInFailure {
        var form = Map.of(
                "grant_type",
                "authorization_code",
                "code",
                code,
                "redirect_uri",
                callback(provider),
                "code_verifier",
                attempt.verifier());
        var client = ClientLogin.choosing(provider.clientId(), provider.clientSecret(), metadata.document());
        try {
            Fetcher.Fetched reply = client.post(outbound.trusted(), metadata.endpoint("token_endpoint"), form);
            ObjectNode tokens = reply.json();
            SignInFailure.require(
                    reply.status() == 200,
                    "its token endpoint answered HTTP " + reply.status() + " "
                            + Text.quote(tokens.path("error").asText()));
            return tokens;
        } catch (IOException e) {
            throw SignInFailure.unreachable("its token endpoint failed: " + e.getMessage());
        }
    }

    private ObjectNode verify(
            IdentityProvider.Oidc provider, OidcDiscovery.Metadata metadata, Attempt attempt, String idToken)
            throws SignInFailure {
        try {
            SignedJWT jwt = Jwts.parse(idToken);
            ObjectNode claims = Jwts.claims(jwt);
            new IDTokenValidator(
                            new Issuer(metadata.issuerFor(provider, claims)),
                            new ClientID(provider.clientId()),
                            new JWSVerificationKeySelector<>(new HashSet<>(Jwts.ALGORITHMS), discovery.keys(metadata)),
                            null)
                    .validate(jwt, new Nonce(attempt.nonce()));
            return claims;
        } catch (KeySourceException e) {
            throw SignInFailure.unreachable(String.valueOf(e.getMessage()));
        } catch (IllegalArgumentException | BadJOSEException | JOSEException e) {
            throw SignInFailure.refused("its ID token is refused: "
                    + String.valueOf(e.getMessage()).replaceFirst("(nonce.*?claim).*", "$1"));
        }
    }

    /**
     * Adds the claims from the userinfo endpoint. The ID token wins where both have a claim, and an e-mail address from
     * one never gets the other's email_verified.
     */
    private void addUserinfo(ObjectNode claims, OidcDiscovery.Metadata metadata, String accessToken)
            throws SignInFailure {
        ObjectNode userinfo;
        try {
            userinfo = outbound.trusted()
                    .send(
                            "GET",
                            metadata.endpoint("userinfo_endpoint"),
                            Map.of("Authorization", "Bearer " + accessToken, "Accept", "application/json"),
                            null)
                    .requireSuccess()
                    .json();
        } catch (IOException e) {
            throw SignInFailure.unreachable("its userinfo endpoint failed: " + e.getMessage()
                    + "; turn userinfo off if the ID token has the claims");
        }
        SignInFailure.require(
                claims.path("sub").equals(userinfo.path("sub")),
                "its userinfo is about another subject than its ID token");
        if (!claims.has("email")) {
            claims.remove("email_verified");
        } else if (!claims.path("email").equals(userinfo.path("email"))) {
            userinfo.remove("email_verified");
        }
        userinfo.remove(List.of("amr", "acr", "auth_time")).forEachEntry(claims::putIfAbsent);
    }

    private String callback(IdentityProvider provider) {
        return baseUrl + "/idp/" + provider.name() + "/callback";
    }
}
