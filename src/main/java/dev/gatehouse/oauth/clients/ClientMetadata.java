package dev.gatehouse.oauth.clients;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.nimbusds.jose.JWSAlgorithm;
import com.nimbusds.jose.jwk.JWKSet;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.crypto.Jwts;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.net.WebUrl;
import dev.gatehouse.platform.outbound.RemoteKeys;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.model.GrantType;
import dev.gatehouse.policy.model.RedirectUris;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Reads RFC 7591 metadata, from a registration or a metadata document. The result holds only members that Gatehouse
 * knows, none of them null or empty, with the defaults filled in.
 */
public final class ClientMetadata {
    public static final List<String> AUTH_METHODS =
            List.of("none", "client_secret_basic", "client_secret_post", "private_key_jwt");
    static final String AUTH_METHOD = "token_endpoint_auth_method";
    private static final String SIGNING_ALGORITHM = "token_endpoint_auth_signing_alg";
    private static final String ALWAYS_DPOP = "dpop_bound_access_tokens";
    private static final int MAX_ITEMS = 20;

    private ClientMetadata() {}

    static ObjectNode accept(JsonNode sent, String defaultAuthMethod, boolean strictRedirects) {
        ObjectNode kept = Json.object();
        for (String member : List.of("client_name", "software_id", "software_version", "application_type", "scope")) {
            text(sent, member)
                    .ifPresent(value -> kept.put(member, Text.line(value, member.equals("scope") ? 2000 : 200)));
        }
        for (String member : List.of("client_uri", "logo_uri", "tos_uri", "policy_uri")) {
            text(sent, member)
                    .filter(url -> WebUrl.tryParse(url.replaceFirst("#.*", "")).isPresent()
                            && url.length() <= WebUrl.MAX_LENGTH)
                    .ifPresent(url -> kept.put(member, url));
        }
        List<String> contacts = list(sent, "contacts").stream()
                .map(contact -> Text.line(contact, 200))
                .toList();
        if (!contacts.isEmpty()) {
            kept.set("contacts", Json.tree(contacts));
        }
        List<GrantType> grants = grantTypes(list(sent, "grant_types"));
        boolean codeFlow = grants.contains(GrantType.AUTHORIZATION_CODE);
        List<String> responseTypes = list(sent, "response_types");
        if (codeFlow && !responseTypes.isEmpty() && !responseTypes.contains("code")) {
            throw invalid("response_types must include code.");
        }
        kept.set("grant_types", Json.tree(grants));
        kept.set("response_types", Json.tree(codeFlow ? List.of("code") : List.of()));
        kept.set("redirect_uris", Json.tree(redirectUris(sent, codeFlow, strictRedirects)));
        String method = text(sent, AUTH_METHOD).orElse(defaultAuthMethod);
        if (!AUTH_METHODS.contains(method)) {
            throw invalid(AUTH_METHOD + " must be one of " + AUTH_METHODS + ".");
        }
        kept.put(AUTH_METHOD, method);
        if (method.equals("private_key_jwt")) {
            copyKeys(sent, kept);
            copySigningAlgorithm(sent, kept);
        } else if (sent.hasNonNull("jwks") && text(sent, "jwks_uri").isPresent()) {
            throw invalid("jwks and jwks_uri must not both be given.");
        }
        if (flag(sent, ALWAYS_DPOP)) {
            kept.put(ALWAYS_DPOP, true);
        }

        return kept;
    }

    static OAuthClient toClient(String id, OAuthClient.Origin origin, JsonNode kept, @Nullable String secretHash) {
        return new OAuthClient(
                id,
                kept.path("client_name").asText("An unnamed application"),
                origin,
                Json.strings(kept.path("redirect_uris")),
                grantTypes(Json.strings(kept.path("grant_types"))),
                secretHash,
                null,
                kept.get("jwks"),
                Json.text(kept, "jwks_uri"),
                new OAuthClient.Promises(true, kept.path(ALWAYS_DPOP).asBoolean(), Json.text(kept, SIGNING_ALGORITHM)));
    }

    /**
     * Returns the supported ones among the grant types. The others are dropped, because a client may list more than it
     * will use here.
     */
    private static List<GrantType> grantTypes(List<String> asked) {
        if (asked.isEmpty()) {
            return List.of(GrantType.AUTHORIZATION_CODE, GrantType.REFRESH_TOKEN);
        }
        List<GrantType> supported =
                asked.stream().flatMap(name -> GrantType.named(name).stream()).toList();
        if (supported.stream().allMatch(GrantType.REFRESH_TOKEN::equals)) {
            throw invalid("grant_types has no grant that Gatehouse supports, such as authorization_code.");
        }
        return supported;
    }

    private static List<String> redirectUris(JsonNode sent, boolean needed, boolean strict) {
        try {
            List<String> uris = list(sent, "redirect_uris");
            uris.forEach(uri -> RedirectUris.check(uri, strict));
            if (needed && uris.isEmpty()) {
                throw new IllegalArgumentException("the code flow needs at least one");
            }
            return uris;
        } catch (IllegalArgumentException | Refusal e) {
            throw Refusal.badRequest("invalid_redirect_uri", "redirect_uris is refused: " + e.getMessage());
        }
    }

    private static void copyKeys(JsonNode sent, ObjectNode kept) {
        Optional<String> uri = text(sent, "jwks_uri");
        if (uri.isPresent() == sent.path("jwks").isObject()) {
            throw invalid("private_key_jwt needs exactly one of jwks and jwks_uri.");
        }
        if (uri.isPresent()) {
            if (WebUrl.tryParse(uri.get()).filter(WebUrl::isSecureOrLoopback).isEmpty()) {
                throw invalid("jwks_uri must be an https URL.");
            }
            kept.put("jwks_uri", uri.get());
            return;
        }
        try {
            JWKSet keys = RemoteKeys.parse(sent.path("jwks"));

            if (keys.isEmpty()) {
                throw invalid("jwks has no public key.");
            }
            kept.set("jwks", Json.tree(keys.toJSONObject()));
        } catch (IllegalArgumentException e) {
            throw invalid("jwks is " + e.getMessage() + ".");
        }
    }

    private static void copySigningAlgorithm(JsonNode sent, ObjectNode kept) {
        text(sent, SIGNING_ALGORITHM).ifPresent(algorithm -> {
            if (!Jwts.ALGORITHMS.contains(JWSAlgorithm.parse(algorithm))) {
                throw invalid(SIGNING_ALGORITHM + " must be one of " + Jwts.ALGORITHMS + ".");
            }
            kept.put(SIGNING_ALGORITHM, algorithm);
        });
    }

    /** A value such as "true" is refused: read as false, it would drop a protection that the client asked for. */
    private static boolean flag(JsonNode sent, String member) {
        JsonNode value = sent.path(member);
        if (sent.hasNonNull(member) && !value.isBoolean() && !"".equals(value.textValue())) {
            throw invalid(member + " must be true or false.");
        }
        return value.booleanValue();
    }

    private static Optional<String> text(JsonNode sent, String member) {
        if (sent.hasNonNull(member) && !sent.path(member).isTextual()) {
            throw invalid(member + " must be a string.");
        }
        return Optional.ofNullable(Json.text(sent, member)).map(Text::trim).filter(value -> !value.isEmpty());
    }

    private static List<String> list(JsonNode sent, String member) {
        JsonNode list = sent.path(member);
        if (!sent.hasNonNull(member) || "".equals(list.textValue())) {
            return List.of();
        }
        if (!list.isArray() || list.size() > MAX_ITEMS || !list.valueStream().allMatch(JsonNode::isTextual)) {
            throw invalid(member + " must be an array of at most " + MAX_ITEMS + " strings.");
        }
        return Json.strings(list).stream().distinct().toList();
    }

    private static Refusal invalid(String message) {
        return Refusal.badRequest("invalid_client_metadata", message);
    }
}
