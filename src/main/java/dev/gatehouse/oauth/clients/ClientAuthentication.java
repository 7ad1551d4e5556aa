package dev.gatehouse.oauth.clients;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.nimbusds.jose.KeySourceException;
import com.nimbusds.jose.jwk.source.JWKSource;
import com.nimbusds.jose.proc.SecurityContext;
import com.nimbusds.jwt.SignedJWT;
import dev.gatehouse.audit.AuditEvent;
import dev.gatehouse.audit.AuditLog;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.crypto.Jwts;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.http.ClientAddresses;
import dev.gatehouse.platform.http.Headers;
import dev.gatehouse.platform.http.Params;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.outbound.Outbound;
import dev.gatehouse.platform.outbound.RemoteKeys;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.platform.state.SharedState;
import jakarta.inject.Inject;
import jakarta.servlet.http.HttpServletRequest;
import java.net.URLDecoder;
import java.time.Clock;
import java.time.Duration;
import java.util.Base64;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Establishes which client sent a request to the token, device, introspection or revocation endpoint. */
@Service
public class ClientAuthentication {
    private static final String JWT_ASSERTION = "urn:ietf:params:oauth:client-assertion-type:jwt-bearer";
    private static final Duration MAX_ASSERTION_LIFETIME = Duration.ofHours(1);

    /** A client that has proved who it is, and whether it did so with its previousSecret. */
    public record Authenticated(OAuthClient client, boolean byPreviousSecret) {}

    private final Clients clients;
    private final SharedState state;
    private final RemoteKeys remoteKeys;
    private final Outbound outbound;
    private final ClientAddresses addresses;
    private final AuditLog audit;
    private final Clock clock;
    private final String issuer;

    @Inject
    public ClientAuthentication(
            Clients clients,
            SharedState state,
            RemoteKeys remoteKeys,
            Outbound outbound,
            ClientAddresses addresses,
            AuditLog audit,
            Clock clock,
            Settings settings) {
        this.clients = clients;
        this.state = state;
        this.remoteKeys = remoteKeys;
        this.outbound = outbound;
        this.addresses = addresses;
        this.audit = audit;
        this.clock = clock;
        issuer = settings.baseUrl();
    }

    public OAuthClient authenticate(HttpServletRequest request, Params form) {
        return authenticate(request, form, () -> null).client();
    }

    /**
     * Returns the client that sent the request, or refuses. The supplier names the client to assume if the request
     * names none; only a public client can pass that way.
     */
    public Authenticated authenticate(HttpServletRequest request, Params form, Supplier<@Nullable String> assumedId) {
        String basic = Headers.credentials(request, "Basic");
        String assertion = form.get("client_assertion");
        String secret = form.get("client_secret");
        if ((basic == null ? 0 : 1) + (assertion == null ? 0 : 1) + (secret == null ? 0 : 1) > 1) {
            throw Refusal.invalidRequest("The request uses more than one way of client authentication.");
        }
        String id = form.get("client_id");
        try {
            Authenticated sender;
            if (assertion != null) {
                sender = new Authenticated(
                        byAssertion(assertion, form.get("client_assertion_type", ""), request.getRequestURI()), false);
            } else if (basic != null) {
                sender = byBasic(basic);
            } else {
                sender = bySecret(id == null ? assumedId.get() : id, secret == null ? List.of() : List.of(secret));
            }
            if (id != null && !id.equals(sender.client().id())) {
                throw Clients.invalid("client_id names another client than the credentials do.");
            }
            return sender;
        } catch (Refusal refusal) {
            if (!refusal.code().equals("invalid_client")) {
                throw refusal;
            }
            throw unauthorized(refusal, request, basic != null);
        }
    }

    /** Turns an invalid_client refusal into its 401, and records the failure unless it has an audit event already. */
    private Refusal unauthorized(Refusal refusal, HttpServletRequest request, boolean triedBasic) {
        String event = refusal.eventId();
        if (event == null) {
            event = audit.record(AuditEvent.failure("client.authentication", refusal.reason())
                    .with("client", (String) refusal.details().get("client"))
                    .from(addresses.of(request)));
        }
        Refusal unauthorized = new Refusal(401, "invalid_client", refusal.reason()).withEvent(event);
        // Only a client that tried the header gets a challenge (RFC 6749, 5.2). Some libraries report nothing else
        // once they see one.
        if (triedBasic) {
            return unauthorized.withHeader("WWW-Authenticate", "Basic realm=\"Gatehouse\", error=\"invalid_client\"");
        }
        return unauthorized;
    }

    private Authenticated byBasic(String encoded) {
        String pair;
        try {
            pair = new String(Base64.getDecoder().decode(encoded), UTF_8);
        } catch (IllegalArgumentException e) {
            throw Clients.invalid("The Basic credentials are not base64.");
        }
        int colon = pair.indexOf(':');
        if (colon < 1) {
            throw Clients.invalid("The Basic credentials are not of the form client_id:secret.");
        }
        // RFC 6749 wants both parts form-encoded, but many clients send them as they are.
        String secret = pair.substring(colon + 1);
        return bySecret(
                formDecoded(pair.substring(0, colon)),
                secret.isEmpty() ? List.of() : List.of(secret, formDecoded(secret)));
    }

    /**
     * Authenticates a client by its secret. The readings are the ways to read the secret that was sent; with none, only
     * a public client passes.
     */
    private Authenticated bySecret(@Nullable String id, List<String> readings) {
        if (id == null) {
            throw Clients.invalid("The request names no client: client_id is missing.");
        }
        OAuthClient client = clients.require(id);
        if (readings.isEmpty()) {
            if (!client.isPublic()) {
                throw Clients.invalid("This client must authenticate.").withDetail("client", id);
            }
            return new Authenticated(client, false);
        }
        boolean current = isOneOf(readings, client.secretHash());
        if (!current && !isOneOf(readings, client.previousSecretHash())) {
            throw Clients.invalid("The client secret is wrong.").withDetail("client", id);
        }
        return new Authenticated(client, !current);
    }

    private static boolean isOneOf(List<String> readings, @Nullable String hash) {
        return hash != null && readings.stream().anyMatch(secret -> Secrets.same(hash, Secrets.hash(secret)));
    }

    /** Authenticates a client by a JWT that it signed (RFC 7523, 3). Each JWT is accepted once. */
    private OAuthClient byAssertion(String assertion, String type, String path) {
        if (!type.equals(JWT_ASSERTION)) {
            throw Clients.invalid("client_assertion_type must be " + JWT_ASSERTION + ".");
        }
        try {
            SignedJWT jwt = Jwts.parse(assertion);
            OAuthClient client = clients.require(Jwts.claims(jwt).path("sub").asText());
            if (!client.hasKeys()) {
                throw new IllegalArgumentException("the client has no keys registered");
            }
            if (!Set.of("jwt", "client-authentication+jwt").contains(Jwts.type(jwt))) {
                throw new IllegalArgumentException("its typ is that of another kind of token");
            }
            String algorithm = client.promises().signingAlgorithm();
            if (algorithm != null
                    && !algorithm.equals(jwt.getHeader().getAlgorithm().getName())) {
                throw new IllegalArgumentException("the client said that it signs with " + algorithm);
            }
            Set<String> audiences = new HashSet<>(List.of(issuer, issuer + "/oauth/token", issuer + path));
            ObjectNode claims =
                    Jwts.verify(jwt, keysOf(client), client.id(), audiences, Set.of("exp", "jti"), clock.instant());
            if (!audiences.containsAll(Json.strings(claims.path("aud")))) {
                throw new IllegalArgumentException("it is also addressed to another server");
            }
            if (!state.useOnce(
                    "client-assertion",
                    client.id() + " " + claims.path("jti").asText(),
                    Jwts.usableUntil(claims, MAX_ASSERTION_LIFETIME, clock.instant()))) {
                throw new IllegalArgumentException("it was used before");
            }
            return client;
        } catch (IllegalArgumentException e) {
            throw Clients.invalid("The client assertion is refused: " + e.getMessage() + ".");
        }
    }

    private JWKSource<SecurityContext> keysOf(OAuthClient client) {
        if (client.jwks() != null) {
            return RemoteKeys.of(client.jwks());
        }
        var keys = remoteKeys.at(
                client.origin() == OAuthClient.Origin.PRE_REGISTERED ? outbound.trusted() : outbound.guarded(),
                requireNonNull(client.jwksUri()));
        return (selector, context) -> {
            try {
                return keys.get(selector, context);
            } catch (KeySourceException e) {
                throw Clients.invalid("The client's keys could not be fetched from its jwks_uri.")
                        .withEvent(
                                audit.record(AuditEvent.failure("client.authentication", String.valueOf(e.getMessage()))
                                        .with("client", client.id())));
            }
        };
    }

    private static String formDecoded(String text) {
        try {
            return URLDecoder.decode(text, UTF_8);
        } catch (IllegalArgumentException e) {
            return text;
        }
    }
}
