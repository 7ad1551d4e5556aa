package dev.gatehouse.policy.model;

import com.fasterxml.jackson.databind.JsonNode;
import com.nimbusds.jose.jwk.JWKSet;
import dev.gatehouse.platform.json.Json;
import java.text.ParseException;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** An OAuth client registered ahead of time. Its name is its client_id. Once stored, the secret is its hash. */
public record Client(
        String name,
        @Option("The name on the consent page.") @Nullable String displayName,

        @Option(value = "Its client secret. With no secret and no keys it is a public client.", secret = true) @Nullable
        String secret,

        @Option(
                value = "Its former secret, which also works until it is removed. For a rotation without a gap.",
                secret = true)
        @Nullable
        String previousSecret,

        @Option("Its public keys, for private_key_jwt.") @Nullable
        JsonNode jwks,

        @Option("Where its public keys are, for private_key_jwt.") @Nullable
        Url jwksUri,

        @Option(value = "The grants it may use.", or = "authorization_code refresh_token")
        List<GrantType> grantTypes,

        @Option("Where codes may be sent. The port of a loopback URI is ignored.")
        List<String> redirectUris,

        @Option(
                value = "The Server Workloads whose access tokens it may introspect, if it has a secret or keys.",
                or = "*")
        List<Glob> introspects,

        @Option(value = "Turn off for a client that cannot send PKCE. Only with a secret or keys.", or = "true")
        boolean requirePkce)
        implements Spec {
    public static final String HASH_PREFIX = "sha256:";

    /**
     * The prefix of a self-registered client's ID. No configured name has an underscore, so such a client cannot pass
     * for a pre-registered one.
     */
    public static final String DYNAMIC_PREFIX = "dcr_";

    /** Tells a pre-registered client's ID from a self-registered one's and from a metadata document's URL. */
    public static boolean isName(String clientId) {
        return !clientId.startsWith(DYNAMIC_PREFIX) && !clientId.contains("://");
    }

    public boolean isConfidential() {
        return secret != null || jwks != null || jwksUri != null;
    }

    /** True if every key of the earlier set is still there. */
    public static boolean keepsKeys(@Nullable JsonNode jwks, @Nullable JsonNode earlier) {
        return earlier == null
                || (jwks != null
                        && jwks.path("keys")
                                .valueStream()
                                .toList()
                                .containsAll(earlier.path("keys").valueStream().toList()));
    }

    @Override
    public void check(Mistakes mistakes) {
        long methods = Stream.of(secret, jwks, jwksUri).filter(Objects::nonNull).count();
        mistakes.addIf(methods > 1, "secret", "give only one of secret, jwks and jwksUri");
        mistakes.addIf(
                methods == 0 && grantTypes.contains(GrantType.CLIENT_CREDENTIALS),
                "grantTypes",
                "client_credentials needs a secret, jwks or jwksUri");

        mistakes.addIf(previousSecret != null && secret == null, "previousSecret", "needs a secret beside it");
        mistakes.addIf(
                methods == 0 && !requirePkce,
                "requirePkce",
                "can be false only with a secret, jwks or jwksUri; PKCE is all that protects a public client's code");
        Url.requireTls(jwksUri, "jwksUri", mistakes);
        checkKeys(jwks, mistakes);
    }

    static void checkKeys(@Nullable JsonNode jwks, Mistakes mistakes) {
        if (jwks == null) {
            return;
        }
        try {
            JWKSet keys = JWKSet.parse(Json.write(jwks));
            mistakes.addIf(keys.isEmpty(), "jwks", "has no key");
            mistakes.addIf(keys.containsNonPublicKeys(), "jwks", "holds a private key; give the public half only");
        } catch (ParseException | RuntimeException e) {
            mistakes.add("jwks", "is not a JSON Web Key Set, as in {\"keys\": [...]}");
        }
    }
}
