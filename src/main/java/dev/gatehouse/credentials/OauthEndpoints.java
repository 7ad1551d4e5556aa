package dev.gatehouse.credentials;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.http.Params;
import dev.gatehouse.platform.net.WebUrl;
import dev.gatehouse.platform.outbound.ClientLogin;
import dev.gatehouse.policy.model.CredentialProvider;
import dev.gatehouse.policy.model.Url;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * An upstream's authorization server, and Gatehouse's client there. Discovered URLs go through the guarded fetcher. It is stored, so
 * keep its names.
 *
 * @param steppedUp those of the scopes that are there only because the server asked for them in the middle of a call
 */
record OauthEndpoints(
        String authorizationUrl,
        String tokenUrl,
        boolean discovered,
        @Nullable String issuer,
        boolean sendsIssuer,
        String resource,
        List<String> scopes,
        ClientLogin client,
        @Nullable List<String> steppedUp) {
    static final String OFFLINE_ACCESS = "offline_access";

    /** False if the provider has been given other endpoints, another client or issuer, or other scopes since these were found. */
    boolean fit(CredentialProvider.UserOauth provider) {
        return belongTo(provider) && hasScopesOf(provider);
    }

    /** As {@link #fit}, whatever the scopes. */
    boolean belongTo(CredentialProvider.UserOauth provider) {
        Url configured = provider.tokenUrl();
        return (configured == null
                        ? discovered
                        : !discovered && configured.form().equals(WebUrl.parse(tokenUrl)))
                && (provider.clientId() == null || provider.clientId().equals(client.clientId()))
                && (provider.issuer() == null || provider.issuer().form().equals(issuerUrl()));
    }

    List<String> furtherScopes() {
        return requireNonNullElse(steppedUp, List.of());
    }

    OauthEndpoints steppedUpTo(List<String> wanted) {
        List<String> added = wanted.stream()
                .distinct()
                .filter(scope -> !scopes.contains(scope))
                .toList();
        List<String> all = Stream.concat(scopes.stream(), added.stream()).toList();
        return added.isEmpty()
                ? this
                : new OauthEndpoints(
                        authorizationUrl, tokenUrl, discovered, issuer, sendsIssuer, resource, all, client, added);
    }

    OauthEndpoints with(ClientLogin other) {
        return new OauthEndpoints(
                authorizationUrl, tokenUrl, discovered, issuer, sendsIssuer, resource, scopes, other, steppedUp);
    }

    /** Only discovered endpoints have an issuer. */
    WebUrl issuerUrl() {
        return WebUrl.parse(requireNonNull(issuer));
    }

    /** The URL to which a user is sent. */
    String authorizationRequest(CredentialProvider.UserOauth provider, String callback, String verifier, String state) {
        Map<String, String> query = new LinkedHashMap<>();
        if (provider.scopes().isEmpty() && scopes.contains(OFFLINE_ACCESS)) {
            // OpenID providers ignore offline_access without this (OpenID Connect Core, 11).
            query.put("prompt", "consent");
        }
        query.putAll(provider.parameters());
        query.put("response_type", "code");
        query.put("client_id", client.clientId());
        query.put("redirect_uri", callback);
        query.put("code_challenge", Secrets.hash(verifier));
        query.put("code_challenge_method", "S256");
        query.put("state", state);
        if (!scopes.isEmpty()) {
            query.put("scope", String.join(" ", scopes));
        }
        if (provider.sendResource()) {
            query.put("resource", resource);
        }
        return Params.setIn(authorizationUrl, query);
    }

    TokenReply requestTokens(Fetchers fetchers, CredentialProvider.UserOauth provider, Map<String, String> grant) {
        Map<String, String> form = new LinkedHashMap<>(grant);
        if (provider.sendResource()) {
            form.put("resource", resource);
        }
        return TokenReply.request(
                discovered ? fetchers.guarded() : fetchers.trusted(),
                loginOf(provider),
                tokenUrl,
                form,
                provider.tokenPath());
    }

    /** A configured client's secret may have been changed since the user connected. */
    ClientLogin loginOf(CredentialProvider.UserOauth provider) {
        return isConfiguredIn(provider)
                ? new ClientLogin(
                        client.clientId(), provider.clientSecret(), client.inBody() || provider.secretInBody())
                : client;
    }

    boolean isConfiguredIn(CredentialProvider.UserOauth provider) {
        return client.clientId().equals(provider.clientId());
    }

    private boolean hasScopesOf(CredentialProvider.UserOauth provider) {
        List<String> configured = provider.scopes();
        List<String> allowed = provider.stepUp() ? furtherScopes() : List.of();
        return configured.isEmpty()
                ? allowed.containsAll(furtherScopes())
                : scopes.containsAll(configured)
                        && scopes.stream().allMatch(scope -> configured.contains(scope) || allowed.contains(scope));
    }
}
