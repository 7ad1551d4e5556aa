package dev.gatehouse.identity;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.http.Params;
import dev.gatehouse.platform.http.Reply;
import dev.gatehouse.platform.outbound.ClientLogin;
import dev.gatehouse.platform.outbound.Fetcher;
import dev.gatehouse.platform.outbound.StatedReason;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.model.IdentityProvider;
import dev.gatehouse.policy.model.Scopes;
import jakarta.inject.Inject;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The code flow towards an OIDC provider. Nothing of the MCP client's request, such as its resource or scopes, is passed on. */
@Service
public class OidcSignIn {
    private final OidcDiscovery discovery;
    private final OidcClaims claims;
    private final PolicyEngine engine;
    private final String baseUrl;

    @Inject
    public OidcSignIn(OidcDiscovery discovery, OidcClaims claims, PolicyEngine engine, Settings settings) {
        this.discovery = discovery;
        this.claims = claims;
        this.engine = engine;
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
        if (OfflineAccess.isWanted(provider, engine.snapshot())) {
            OfflineAccess.addTo(query, provider, metadata);
        }
        return Reply.redirect(Params.appendTo(metadata.endpoint("authorization_endpoint"), query));
    }

    /** Some providers refuse select_account, and others ignore it. A new sign-in lets the user choose an account at any. */
    private static boolean letsUsersChoose(OidcDiscovery.Metadata metadata) {
        return metadata.lists("prompt_values_supported", "select_account")
                || metadata.issuer().equals("https://accounts.google.com");
    }

    OidcClaims.Vouched finish(IdentityProvider.Oidc provider, Attempt attempt, Params answer) throws SignInFailure {
        OidcDiscovery.Metadata metadata = discovery.of(provider);
        String error = answer.get("error");
        SignInFailure.require(
                error == null, "it answered " + error + ": " + answer.get("error_description", "no description"));
        // The issuer is checked before the code is sent anywhere (RFC 9207).
        SignInFailure.require(
                isExpectedIssuer(answer.get("iss"), provider, metadata),
                "the iss parameter of its answer is missing or names another issuer");
        SignInFailure.require(answer.get("code") != null, "its answer has no code");
        return claims.ofSignIn(provider, redeem(provider, metadata, attempt, answer.required("code")), attempt.nonce());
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
            Fetcher.Fetched reply = client.post(metadata.fetcher(), metadata.endpoint("token_endpoint"), form);
            ObjectNode tokens = reply.json();
            SignInFailure.require(
                    reply.status() == 200,
                    "its token endpoint answered HTTP " + reply.status() + " "
                            + Text.quote(tokens.path("error").asText())
                            + StatedReason.ofTokenEndpoint(reply, client, form));
            return tokens;
        } catch (IOException e) {
            throw SignInFailure.unreachable("its token endpoint failed: " + e.getMessage());
        }
    }

    private String callback(IdentityProvider provider) {
        return baseUrl + "/idp/" + provider.name() + "/callback";
    }
}
