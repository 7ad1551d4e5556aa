package dev.gatehouse.identity;

import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.Snapshot;
import dev.gatehouse.policy.model.CredentialProvider;
import dev.gatehouse.policy.model.IdentityProvider;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.Scopes;
import java.util.Map;

/** Asks an OIDC provider for a refresh token, in that provider's way. */
public final class OfflineAccess {
    private static final String ACCESS_TYPE = "access_type";

    private OfflineAccess() {}

    /** Tokens are kept only where something uses them: the recheck, or a credential that is made from the sign-in. */
    public static boolean isWanted(IdentityProvider.Oidc provider, Snapshot snapshot) {
        return provider.recheck() != null
                || !snapshot.enabled(Kind.CREDENTIAL_PROVIDER, CredentialProvider.FromSignIn.class)
                        .isEmpty();
    }

    /** Adds to the parameters of an authorization request. What the admin has set under parameters stays. */
    static void addTo(Map<String, String> query, IdentityProvider.Oidc provider, OidcDiscovery.Metadata metadata) {
        if (!provider.offlineAccess()) {
            return;
        }
        boolean listed = metadata.lists("scopes_supported", Scopes.OFFLINE_ACCESS);
        if (!listed && provider.recheck() == null) {
            return;
        }
        // Google refuses the scope, and has a parameter in its place.
        if (listed || !(metadata.document().has("scopes_supported") || query.containsKey(ACCESS_TYPE))) {
            query.merge("scope", Scopes.OFFLINE_ACCESS, OfflineAccess::withWord);
        } else {
            query.putIfAbsent(ACCESS_TYPE, "offline");
        }
        // Google and the specification demand this. Entra ID would ask users for what an admin has granted already.
        boolean isEntra = metadata.document().has("tenant_region_scope")
                || metadata.document().has("msgraph_host");
        if (!isEntra && !provider.parameters().containsKey("prompt")) {
            query.merge("prompt", "consent", OfflineAccess::withWord);
        }
    }

    private static String withWord(String words, String word) {
        return Text.words(words).contains(word) ? words : words + " " + word;
    }
}
