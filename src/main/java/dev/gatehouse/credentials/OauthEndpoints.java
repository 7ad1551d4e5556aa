package dev.gatehouse.credentials;

import static java.util.Objects.requireNonNull;

import dev.gatehouse.platform.net.WebUrl;
import dev.gatehouse.platform.outbound.ClientLogin;
import dev.gatehouse.platform.outbound.Outbound;
import dev.gatehouse.policy.model.CredentialProvider;
import dev.gatehouse.policy.model.Url;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** An upstream's authorization server, and Gatehouse's client there. Discovered URLs go through the guarded fetcher. */
record OauthEndpoints(
        String authorizationUrl,
        String tokenUrl,
        boolean discovered,
        @Nullable String issuer,
        boolean sendsIssuer,
        String resource,
        List<String> scopes,
        ClientLogin client) {

    /** False if the provider has been given other endpoints, another client or issuer, or fewer scopes since these were found. */
    boolean fit(CredentialProvider.UserOauth provider) {
        Url configured = provider.tokenUrl();
        return (configured == null
                        ? discovered
                        : !discovered && configured.form().equals(WebUrl.parse(tokenUrl)))
                && (provider.clientId() == null || provider.clientId().equals(client.clientId()))
                && (provider.issuer() == null || provider.issuer().form().equals(issuerUrl()))
                && (provider.scopes().isEmpty() || provider.scopes().containsAll(scopes));
    }

    /** Only discovered endpoints have an issuer. */
    WebUrl issuerUrl() {
        return WebUrl.parse(requireNonNull(issuer));
    }

    TokenReply requestTokens(Outbound outbound, CredentialProvider.UserOauth provider, Map<String, String> grant) {
        Map<String, String> form = new LinkedHashMap<>(grant);
        if (provider.sendResource()) {
            form.put("resource", resource);
        }
        // A configured client's secret may have been changed since the user connected.
        ClientLogin login = client.clientId().equals(provider.clientId())
                ? new ClientLogin(
                        client.clientId(), provider.clientSecret(), client.inBody() || provider.secretInBody())
                : client;
        return TokenReply.request(
                discovered ? outbound.guarded() : outbound.trusted(), login, tokenUrl, form, provider.tokenPath());
    }
}
