package dev.gatehouse.credentials;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.net.WebUrl;
import dev.gatehouse.platform.outbound.ClientLogin;
import dev.gatehouse.platform.outbound.Outbound;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.platform.state.RecordStore;
import dev.gatehouse.platform.state.SharedState;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.model.CredentialProvider;
import dev.gatehouse.policy.model.ServerWorkload;
import jakarta.inject.Inject;
import java.io.IOException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Finds an upstream server's authorization server as an MCP client would, and registers there once. */
@Service
public class OauthDiscovery {
    private static final Pattern CHALLENGE_PARAMETER = Pattern.compile("(resource_metadata|scope)=\"([^\"]+)\"");

    private final RecordStore<ClientLogin> registrations;
    private final SecretIssuers secretIssuers;
    private final Outbound outbound;
    private final String baseUrl;

    @Inject
    public OauthDiscovery(SharedState state, SecretIssuers secretIssuers, Outbound outbound, Settings settings) {
        registrations = state.store("upstream-client", ClientLogin.class);
        this.secretIssuers = secretIssuers;
        this.outbound = outbound;
        baseUrl = settings.baseUrl();
    }

    /**
     * The redirect URI for a server. Each has its own, so that an answer cannot be taken for another server's (RFC
     * 9700, 4.4.2).
     */
    String callback(String server) {
        return baseUrl + "/connect/" + server + "/callback";
    }

    OauthEndpoints endpoints(ServerWorkload server, CredentialProvider.UserOauth provider) {
        if (provider.authorizationUrl() != null && provider.tokenUrl() != null) {
            return new OauthEndpoints(
                    provider.authorizationUrl().text(),
                    provider.tokenUrl().text(),
                    false,
                    null,
                    false,
                    server.url().text(),
                    provider.scopes(),
                    new ClientLogin(requireNonNull(provider.clientId()), null, provider.secretInBody()));
        }
        Map<String, String> challenge = challenge(server);
        JsonNode resource = resourceMetadata(server, challenge);
        JsonNode metadata = authorizationServerMetadata(resource);
        if (!Json.strings(metadata.path("code_challenge_methods_supported")).contains("S256")) {
            throw CredentialFailure.because("its authorization server does not offer PKCE with S256");
        }
        WebUrl named = WebUrl.parse(metadata.path("issuer").asText());
        WebUrl expected = secretIssuers.issuerFor(provider, named);
        if (!named.equals(expected)) {
            throw CredentialFailure.because("it names the authorization server " + named
                    + ", but the client of Credential Provider '" + provider.name() + "' belongs to " + expected
                    + "; if it has really moved, set issuer there");
        }
        List<String> scopes = Stream.of(
                        provider.scopes(),
                        Text.words(challenge.get("scope")),
                        Json.strings(resource.path("scopes_supported")))
                .filter(list -> !list.isEmpty())
                .findFirst()
                .orElse(List.of());
        ClientLogin client = provider.clientId() == null
                ? registered(server.name(), metadata)
                : ClientLogin.choosing(provider.clientId(), null, metadata);
        return new OauthEndpoints(
                endpoint(metadata, "authorization_endpoint"),
                endpoint(metadata, "token_endpoint"),
                true,
                metadata.path("issuer").asText(),
                metadata.path("authorization_response_iss_parameter_supported").asBoolean(),
                resource.path("resource").asText(),
                scopes,
                client);
    }

    /**
     * True if the provider's secret may be sent to endpoints that were found earlier. A new secret may be meant for a new
     * authorization server, so the server is first asked which it has now.
     */
    boolean mayGetSecret(OauthEndpoints earlier, ServerWorkload server, CredentialProvider.UserOauth provider) {
        if (!earlier.discovered()) {
            return true;
        }
        WebUrl present = secretIssuers.isUntied(provider)
                ? endpoints(server, provider).issuerUrl()
                : secretIssuers.issuerFor(provider, earlier.issuerUrl());
        return present.equals(earlier.issuerUrl());
    }

    /** Fetches the server's protected resource metadata (RFC 9728), which names its authorization server. */
    private JsonNode resourceMetadata(ServerWorkload server, Map<String, String> challenge) {
        WebUrl url = server.url().form();
        String wellKnown = url.origin() + "/.well-known/oauth-protected-resource";
        List<String> candidates = Stream.of(challenge.get("resource_metadata"), wellKnown + url.path(), wellKnown)
                .filter(Objects::nonNull)
                .toList();
        try {
            return firstDocument(candidates, document -> describes(document, url));
        } catch (CredentialFailure e) {
            // Servers of revision 2025-03-26 have no such document, and are their own authorization server.
            return Json.object().put("resource", server.url().text()).put("authorization_servers", url.origin());
        }
    }

    private JsonNode authorizationServerMetadata(JsonNode resource) {
        WebUrl issuer = Json.strings(resource.path("authorization_servers")).stream()
                .flatMap(named -> WebUrl.tryParse(named).stream())
                .findFirst()
                .orElseThrow(() -> CredentialFailure.because("its resource metadata names no authorization server"));
        List<String> candidates = List.of(
                issuer.origin() + "/.well-known/oauth-authorization-server" + issuer.path(),
                issuer.origin() + "/.well-known/openid-configuration" + issuer.path(),
                issuer + "/.well-known/openid-configuration");
        return firstDocument(
                candidates,
                document -> WebUrl.tryParse(document.path("issuer").asText()).equals(Optional.of(issuer)));
    }

    /** Forgets a registration that the other server has lost, so that the next user to connect makes a new one. */
    void forgetIfUnknown(String server, OauthEndpoints endpoints, TokenReply reply) {
        String key = callback(server) + " " + endpoints.issuer();
        if (reply.error().equals("invalid_client")
                && registrations.get(key).filter(endpoints.client()::equals).isPresent()) {
            registrations.remove(key);
        }
    }

    /**
     * Pings the server without a credential, and returns resource_metadata and scope from its WWW-Authenticate header.
     */
    private Map<String, String> challenge(ServerWorkload server) {
        try {
            String header = outbound.trusted()
                    .send(
                            "POST",
                            server.url().text(),
                            Map.of("Content-Type", "application/json", "Accept", "application/json, text/event-stream"),
                            "{\"jsonrpc\":\"2.0\",\"id\":1,\"method\":\"ping\"}".getBytes(UTF_8))
                    .header("www-authenticate");
            return CHALLENGE_PARAMETER
                    .matcher(header)
                    .results()
                    .collect(Collectors.toMap(
                            match -> match.group(1), match -> match.group(2), (first, second) -> first));
        } catch (IOException e) {
            return Map.of();
        }
    }

    /**
     * True if the metadata is about this server (RFC 9728, 3.3). Without this check, a server could have the tokens for
     * another one sent to itself.
     */
    private static boolean describes(JsonNode document, WebUrl server) {
        return WebUrl.tryParse(document.path("resource").asText())
                .filter(named ->
                        named.origin().equals(server.origin()) && (server.path() + "/").startsWith(named.path() + "/"))
                .isPresent();
    }

    private JsonNode firstDocument(List<String> urls, Predicate<JsonNode> fits) {
        List<String> faults = new ArrayList<>();
        for (String url : new LinkedHashSet<>(urls)) {
            try {
                JsonNode document = outbound.guarded().getJson(url);
                if (fits.test(document)) {
                    return document;
                }
                faults.add(url + ": it describes another server");
            } catch (IOException e) {
                faults.add(url + ": " + e.getMessage());
            }
        }
        throw CredentialFailure.because("its metadata was not found. " + String.join("; ", faults));
    }

    private ClientLogin registered(String server, JsonNode metadata) {
        String key = callback(server) + " " + metadata.path("issuer").asText();
        return registrations.get(key).orElseGet(() -> register(server, metadata, key));
    }

    /** Registers Gatehouse at the authorization server (RFC 7591), and stores the client under the key. */
    private ClientLogin register(String server, JsonNode metadata, String key) {
        if (!metadata.has("registration_endpoint")) {
            throw CredentialFailure.because(
                    "its authorization server has no dynamic registration; set clientId on the Credential Provider");
        }
        List<String> offered = Json.strings(metadata.path("token_endpoint_auth_methods_supported"));
        String method = Stream.of("client_secret_basic", "client_secret_post", "none")
                .filter(offered::contains)
                .findFirst()
                .orElse("client_secret_basic");
        var request = Map.of(
                "client_name",
                "Gatehouse",
                "application_type",
                "web",
                "redirect_uris",
                List.of(callback(server)),
                "grant_types",
                List.of("authorization_code", "refresh_token"),
                "response_types",
                List.of("code"),
                "token_endpoint_auth_method",
                method);
        try {
            ObjectNode client = outbound.guarded()
                    .send(
                            "POST",
                            endpoint(metadata, "registration_endpoint"),
                            Map.of("Content-Type", "application/json"),
                            Json.bytes(request))
                    .requireSuccess()
                    .json();
            if (Json.text(client, "client_id") == null) {
                throw new IOException("the answer has no client_id");
            }
            String granted = client.path("token_endpoint_auth_method").asText(method);
            long expiry =
                    Math.min(client.path("client_secret_expires_at").asLong(), RecordStore.FOR_EVER.getEpochSecond());
            ClientLogin login = new ClientLogin(
                    client.path("client_id").asText(),
                    granted.equals("none") ? null : Json.text(client, "client_secret"),
                    granted.equals("client_secret_post"));
            registrations.put(key, null, login, expiry > 0 ? Instant.ofEpochSecond(expiry) : RecordStore.FOR_EVER);
            return login;
        } catch (IOException e) {
            throw CredentialFailure.because("registering at its authorization server failed: " + e.getMessage());
        }
    }

    private static String endpoint(JsonNode metadata, String name) {
        String url = metadata.path(name).asText();
        if (WebUrl.tryParse(url).filter(WebUrl::isSecureOrLoopback).isEmpty()) {
            throw CredentialFailure.because("its authorization server has no https " + name);
        }
        return url;
    }
}
