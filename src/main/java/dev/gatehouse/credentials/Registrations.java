package dev.gatehouse.credentials;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.net.WebUrl;
import dev.gatehouse.platform.outbound.ClientLogin;
import dev.gatehouse.platform.outbound.Fetcher;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.platform.state.RecordStore;
import dev.gatehouse.platform.state.SharedState;
import dev.gatehouse.policy.User;
import jakarta.inject.Inject;
import java.io.IOException;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Gatehouse's clients at the authorization servers of upstream servers (RFC 7591). One registration serves all users of a server. It
 * is made again when it no longer covers the scopes, or when the other side has forgotten it.
 */
@Service
public class Registrations {
    /** The errors by which an authorization server says that it will not serve a registered client. */
    private static final Pattern ABOUT_THE_CLIENT = Pattern.compile("invalid_client|unauthorized_client|invalid_scope");

    /** The Python SDK's server wants client_id in the body even with Basic, and others refuse that. All take the secret in the body. */
    private static final List<String> METHODS_BY_PREFERENCE =
            List.of("client_secret_post", "client_secret_basic", "none");

    /**
     * It is stored, so keep its names.
     *
     * @param scopes those that were named when it was made; null if that is not known
     */
    record Registration(
            String clientId,
            @Nullable String secret,
            boolean inBody,
            @Nullable List<String> scopes) {
        ClientLogin login() {
            return new ClientLogin(clientId, secret, inBody);
        }
    }

    private final RecordStore<Registration> stored;
    private final RecordStore<String> openAttempts;
    private final SharedState state;
    private final Clock clock;
    private final String baseUrl;

    @Inject
    public Registrations(SharedState state, Settings settings, Clock clock) {
        openAttempts = state.store("connect-under-way", String.class);
        this.state = state;
        this.clock = clock;
        stored = state.store("upstream-client", Registration.class);
        baseUrl = settings.baseUrl();
    }

    /** Each server has its own redirect URI, so that an answer cannot be taken for another server's (RFC 9700, 4.4.2). */
    String callback(String server) {
        return baseUrl + "/connect/" + server + "/callback";
    }

    /** Gatehouse's Client ID Metadata Document for one server. */
    ObjectNode document(String server) {
        return description(server, "none").put("client_id", documentUrl(server));
    }

    /** The client to use. The function gives the URL to which a user would be sent with a client. */
    ClientLogin clientFor(
            Fetcher fetcher,
            String server,
            JsonNode metadata,
            List<String> scopes,
            Function<ClientLogin, String> authorizationRequest) {
        if (!metadata.has("registration_endpoint")
                && metadata.path("client_id_metadata_document_supported").asBoolean()) {
            return new ClientLogin(documentUrl(server), null, false);
        }
        String key = keyOf(server, metadata.path("issuer").asText());
        Registration known = stored.get(key).orElse(null);
        List<String> knownScopes = known == null ? null : known.scopes();
        if (known != null
                && (knownScopes == null || knownScopes.containsAll(scopes))
                && !isRefused(fetcher, authorizationRequest.apply(known.login()))) {
            return known.login();
        }
        // The earlier scopes stay, or two Credential Providers of one server would register in turn for ever.
        List<String> all = Stream.concat(requireNonNullElse(knownScopes, List.<String>of()).stream(), scopes.stream())
                .distinct()
                .toList();
        return register(fetcher, server, metadata, all, key);
    }

    /**
     * Called when a user sets out to connect. If their last attempt never came back, the provider may have shown them an error page that
     * {@link #isRefused} cannot tell from a sign-in page. The registration is then made anew, at most once a minute.
     */
    void beginAttempt(User user, String server) {
        String last = openAttempts.get(server + " " + user.key()).orElse(null);
        if (last != null
                && state.useOnce("registration-renewed", last, clock.instant().plus(Duration.ofMinutes(1)))) {
            stored.remove(last);
        }
    }

    void noteSentAway(User user, String server, OauthEndpoints endpoints) {
        openAttempts.put(
                server + " " + user.key(),
                null,
                keyOf(server, endpoints.issuer()),
                clock.instant().plus(Duration.ofDays(1)));
    }

    void noteReturned(User user, String server) {
        openAttempts.remove(server + " " + user.key());
    }

    /** Forgets the registration if the error is about it, so that the next attempt to connect makes a new one. */
    boolean forgetIfRefused(String server, OauthEndpoints endpoints, String error) {
        String key = keyOf(server, endpoints.issuer());
        return ABOUT_THE_CLIENT.matcher(error).matches()
                && stored.get(key)
                        .filter(known ->
                                known.clientId().equals(endpoints.client().clientId()))
                        .isPresent()
                && stored.remove(key);
    }

    /**
     * An authorization server shows an unknown client an error page and never sends the user back, so Gatehouse would not learn of it.
     * It therefore makes the request itself first. Any other answer, or none, leaves the registration in use.
     */
    private static boolean isRefused(Fetcher fetcher, String authorizationRequest) {
        try {
            Fetcher.Fetched answer = fetcher.get(authorizationRequest);
            return Set.of(400, 401, 404, 410).contains(answer.status())
                    || ABOUT_THE_CLIENT.matcher(answer.header("location")).find()
                    || (answer.status() / 100 != 3 && new String(answer.body(), UTF_8).contains("invalid_client"));
        } catch (IOException e) {
            return false;
        }
    }

    private ClientLogin register(Fetcher fetcher, String server, JsonNode metadata, List<String> scopes, String key) {
        if (!metadata.has("registration_endpoint")) {
            throw CredentialFailure.because(
                    "its authorization server has no dynamic registration; set clientId on the Credential Provider");
        }
        List<String> offered = Json.strings(metadata.path("token_endpoint_auth_methods_supported"));
        String method = METHODS_BY_PREFERENCE.stream()
                .filter(candidate -> offered.isEmpty() || offered.contains(candidate))
                .findFirst()
                .orElse("client_secret_basic");
        try {
            ObjectNode client = post(fetcher, metadata, description(server, method), scopes);
            // A server that names no method anywhere may have ignored the wish, and must take Basic (RFC 8414, 2).
            String granted = requireNonNullElse(
                    Json.text(client, "token_endpoint_auth_method"),
                    offered.isEmpty() ? "client_secret_basic" : method);
            long expiry =
                    Math.min(client.path("client_secret_expires_at").asLong(), RecordStore.FOR_EVER.getEpochSecond());
            Registration made = new Registration(
                    client.path("client_id").asText(),
                    granted.equals("none") ? null : Json.text(client, "client_secret"),
                    granted.equals("client_secret_post"),
                    scopes);
            stored.put(key, null, made, expiry > 0 ? Instant.ofEpochSecond(expiry) : RecordStore.FOR_EVER);
            return made.login();
        } catch (IOException e) {
            throw CredentialFailure.because("registering at its authorization server failed: " + e.getMessage());
        }
    }

    /** Some servers allow only the scopes named here, and some refuse a registration that names any. */
    private static ObjectNode post(Fetcher fetcher, JsonNode metadata, ObjectNode description, List<String> scopes)
            throws IOException {
        ObjectNode request =
                scopes.isEmpty() ? description : description.deepCopy().put("scope", String.join(" ", scopes));
        Fetcher.Fetched answer = fetcher.send(
                "POST",
                OauthMetadata.endpoint(metadata, "registration_endpoint"),
                Map.of("Content-Type", "application/json", "Accept", "application/json"),
                Json.bytes(request));
        if (!scopes.isEmpty() && Set.of(400, 403, 422).contains(answer.status())) {
            return post(fetcher, metadata, description, List.of());
        }
        ObjectNode client = answer.requireSuccess().json();
        if (Json.text(client, "client_id") == null) {
            throw new IOException("the answer has no client_id");
        }
        return client;
    }

    /** OpenID providers refuse a web client whose redirect URI is on loopback. */
    private ObjectNode description(String server, String method) {
        ObjectNode description = Json.object()
                .put("client_name", "Gatehouse")
                .put("application_type", WebUrl.parse(baseUrl).isLoopback() ? "native" : "web")
                .put("token_endpoint_auth_method", method);
        description.putArray("redirect_uris").add(callback(server));
        description.putArray("grant_types").add("authorization_code").add("refresh_token");
        description.putArray("response_types").add("code");
        return description;
    }

    private String documentUrl(String server) {
        return baseUrl + "/connect/" + server + "/client.json";
    }

    private String keyOf(String server, @Nullable String issuer) {
        return callback(server) + " " + issuer;
    }
}
