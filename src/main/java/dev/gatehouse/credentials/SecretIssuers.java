package dev.gatehouse.credentials;

import static java.util.Objects.requireNonNull;

import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.crypto.Vault;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.net.WebUrl;
import dev.gatehouse.platform.state.RecordStore;
import dev.gatehouse.platform.state.SharedState;
import dev.gatehouse.policy.model.CredentialProvider;
import jakarta.inject.Inject;
import java.util.List;

/**
 * Ties a configured client secret to one authorization server. The server names its authorization server itself, so without this
 * it could have the secret sent anywhere. The issuer is the Credential Provider's, or else the first that the secret was used at.
 */
@Service
public class SecretIssuers {
    private final RecordStore<String> issuers;
    private final Vault vault;

    @Inject
    public SecretIssuers(SharedState state, Vault vault) {
        this.vault = vault;
        issuers = state.store("upstream-secret-issuer", String.class);
    }

    /** True if the secret has not been used at any issuer yet, and so would be tied to the next. */
    boolean isUntied(CredentialProvider.UserOauth provider) {
        return provider.issuer() == null
                && provider.clientSecret() != null
                && issuers.get(key(provider)).isEmpty();
    }

    /** The issuer that the provider's client belongs to. If it has none yet, that is the named one from now on. */
    WebUrl issuerFor(CredentialProvider.UserOauth provider, WebUrl named) {
        if (provider.issuer() != null) {
            return provider.issuer().form();
        }
        if (provider.clientSecret() == null) {
            return named;
        }
        issuers.add(key(provider), named.toString(), RecordStore.FOR_EVER);
        return WebUrl.parse(issuers.get(key(provider)).orElseThrow());
    }

    /** Keyed, because a row's ID is a plain hash of its key, against which a secret could be guessed. */
    private String key(CredentialProvider.UserOauth provider) {
        return vault.derive(
                "upstream-secret",
                Json.write(List.of(
                        provider.name(),
                        requireNonNull(provider.clientId()),
                        requireNonNull(provider.clientSecret()))));
    }
}
