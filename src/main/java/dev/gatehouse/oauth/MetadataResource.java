package dev.gatehouse.oauth;

import com.nimbusds.jose.JWSAlgorithm;
import com.nimbusds.jose.jwk.JWKSet;
import dev.gatehouse.oauth.clients.ClientMetadata;
import dev.gatehouse.platform.crypto.Jwts;
import dev.gatehouse.platform.http.Reply;
import dev.gatehouse.platform.settings.Setting;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.policy.model.GrantType;
import dev.gatehouse.policy.model.Scopes;
import dev.gatehouse.policy.model.ServerWorkload;
import dev.gatehouse.policy.model.SigningAlgorithm;
import dev.gatehouse.tokens.KeyRing;
import dev.gatehouse.tokens.SigningKey;
import jakarta.enterprise.context.ApplicationScoped;
import jakarta.inject.Inject;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.core.Response;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;

/** The discovery documents and the public keys. They advertise only what is switched on. */
@Path(".well-known")
@ApplicationScoped
public class MetadataResource {
    @Inject
    Settings settings;

    @Inject
    KeyRing keys;

    /** Serves the RFC 8414 metadata. It also answers with the MCP endpoint's path appended, as some clients ask. */
    @GET
    @Path("oauth-authorization-server{rest:(/mcp(/[^/]+)?)?}")
    public Response oauth() {
        return cached(common(), Duration.ofMinutes(5));
    }

    @GET
    @Path("openid-configuration{rest:(/mcp(/[^/]+)?)?}")
    public Response openId() {
        Map<String, Object> metadata = common();
        metadata.put("userinfo_endpoint", settings.baseUrl() + "/oauth/userinfo");
        metadata.put("subject_types_supported", List.of("public"));
        metadata.put("id_token_signing_alg_values_supported", List.of(SigningAlgorithm.RS256));
        metadata.put(
                "claims_supported",
                List.of(
                        "iss",
                        "sub",
                        "aud",
                        "exp",
                        "iat",
                        "auth_time",
                        "nonce",
                        "idp",
                        "name",
                        "preferred_username",
                        "email",
                        "email_verified"));
        metadata.put("prompt_values_supported", List.of("none", "login", "consent", "select_account"));
        metadata.put("request_uri_parameter_supported", false);
        return cached(metadata, Duration.ofMinutes(5));
    }

    @GET
    @Path("jwks.json")
    public Response jwks() {
        return cached(
                new JWKSet(keys.published().stream().map(SigningKey::publicKey).toList()).toJSONObject(),
                keys.cacheLifetime());
    }

    @GET
    @Path("jwks-now.json")
    public Response jwksForOwnApi() {
        return cached(
                new JWKSet(keys.published().stream().map(SigningKey::publicKey).toList()).toJSONObject(),
                Duration.ZERO);
    }

    @GET
    @Path("openid-configuration/jwks")
    public Response jwksBesideMetadata() {
        return jwks();
    }

    private Map<String, Object> common() {
        String base = settings.baseUrl();
        List<String> algorithms =
                Jwts.ALGORITHMS.stream().map(JWSAlgorithm::getName).toList();
        Map<String, Object> metadata = new LinkedHashMap<>();
        metadata.put("issuer", base);
        metadata.put("authorization_endpoint", base + "/oauth/authorize");
        metadata.put("device_authorization_endpoint", base + "/oauth/device/code");
        if (settings.isOn(Setting.DYNAMIC_REGISTRATION)) {
            metadata.put("registration_endpoint", base + "/oauth/register");
        }
        new TreeMap<>(Map.of("token", "token", "revocation", "revoke", "introspection", "introspect"))
                .forEach((endpoint, path) -> {
                    metadata.put(endpoint + "_endpoint", base + "/oauth/" + path);
                    metadata.put(
                            endpoint + "_endpoint_auth_methods_supported",
                            ClientMetadata.AUTH_METHODS.stream()
                                    .filter(method -> !endpoint.equals("introspection") || !method.equals("none"))
                                    .toList());
                    metadata.put(endpoint + "_endpoint_auth_signing_alg_values_supported", algorithms);
                });
        metadata.put("jwks_uri", base + "/.well-known/jwks.json");
        metadata.put(
                "scopes_supported",
                Stream.concat(Stream.of(ServerWorkload.GATEWAY_SCOPE), Scopes.STANDARD.stream())
                        .toList());
        metadata.put("response_types_supported", List.of("code"));
        metadata.put("response_modes_supported", List.of("query", "form_post"));
        metadata.put("grant_types_supported", List.of(GrantType.values()));
        metadata.put("authorization_grant_profiles_supported", List.of("urn:ietf:params:oauth:grant-profile:id-jag"));
        metadata.put("code_challenge_methods_supported", List.of("S256"));
        metadata.put("dpop_signing_alg_values_supported", algorithms);
        if (settings.isOn(Setting.CLIENT_METADATA_DOCUMENTS)) {
            metadata.put("client_id_metadata_document_supported", true);
        }
        if (settings.isOn(Setting.ADVERTISE_ISS)) {
            metadata.put("authorization_response_iss_parameter_supported", true);
        }
        return metadata;
    }

    private static Response cached(Object document, Duration lifetime) {
        return Reply.json(document)
                .withHeader("Cache-Control", "public, max-age=" + lifetime.toSeconds())
                .toResponse();
    }
}
