package dev.gatehouse.credentials;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.net.WebUrl;
import dev.gatehouse.platform.outbound.ClientLogin;
import dev.gatehouse.platform.outbound.Outbound;
import dev.gatehouse.policy.model.CredentialProvider;
import dev.gatehouse.policy.model.ServerWorkload;
import jakarta.inject.Inject;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Works out where a user authorizes Gatehouse for a server, with which client, and for which scopes. */
@Service
public class OauthDiscovery {
    private final Outbound outbound;
    private final Registrations registrations;
    private final SecretIssuers secretIssuers;

    @Inject
    public OauthDiscovery(Outbound outbound, Registrations registrations, SecretIssuers secretIssuers) {
        this.outbound = outbound;
        this.registrations = registrations;
        this.secretIssuers = secretIssuers;
    }

    /**
     * Whether users could connect their own accounts at a server, for the guided set-up. It registers nothing.
     *
     * @param obstacle what the admin must see to before that works
     */
    public record Offer(boolean hasOauth, @Nullable String obstacle) {}

    public Offer offerOf(ServerWorkload server) {
        OauthMetadata metadata = new OauthMetadata(Fetchers.of(outbound, server, null));
        try {
            OauthMetadata.Found found = metadata.of(server);
            boolean takesNewClients = found.authorizationServer().has("registration_endpoint")
                    || found.authorizationServer()
                            .path("client_id_metadata_document_supported")
                            .asBoolean();
            return new Offer(
                    !found.isGuessed(),
                    takesNewClients
                            ? null
                            : "Its authorization server lets no client register itself. Make a client there, and enter it in the new Credential Provider.");
        } catch (CredentialFailure failure) {
            return new Offer(
                    metadata.challengeOf(server).resourceMetadata() != null,
                    "Users cannot connect yet: " + failure.forAdmin()
                            + ". For an inner address, see GATEHOUSE_FETCH_ALLOWED_NETWORKS.");
        }
    }

    /** The further scopes are those that the server has asked for in the middle of a call. */
    OauthEndpoints endpoints(ServerWorkload server, CredentialProvider.UserOauth provider, List<String> further) {
        if (provider.authorizationUrl() == null || provider.tokenUrl() == null) {
            return discovered(server, provider, further);
        }
        return new OauthEndpoints(
                        provider.authorizationUrl().text(),
                        provider.tokenUrl().text(),
                        false,
                        null,
                        false,
                        server.url().withoutQuery(),
                        provider.scopes(),
                        new ClientLogin(requireNonNull(provider.clientId()), null, provider.secretInBody()),
                        null)
                .steppedUpTo(further);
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
                ? discovered(server, provider, List.of()).issuerUrl()
                : secretIssuers.issuerFor(provider, earlier.issuerUrl());
        return present.equals(earlier.issuerUrl());
    }

    private OauthEndpoints discovered(
            ServerWorkload server, CredentialProvider.UserOauth provider, List<String> further) {
        Fetchers fetchers = Fetchers.of(outbound, server, provider);
        OauthMetadata.Found found = new OauthMetadata(fetchers).of(server);
        JsonNode authorizationServer = found.authorizationServer();
        requirePkce(authorizationServer, provider);
        requireExpectedIssuer(authorizationServer, provider);
        OauthEndpoints endpoints = new OauthEndpoints(
                        OauthMetadata.endpoint(authorizationServer, "authorization_endpoint"),
                        OauthMetadata.endpoint(authorizationServer, "token_endpoint"),
                        true,
                        authorizationServer.path("issuer").asText(),
                        authorizationServer
                                .path("authorization_response_iss_parameter_supported")
                                .asBoolean(),
                        found.resource(),
                        provider.scopes().isEmpty() ? defaultScopes(found) : provider.scopes(),
                        ClientLogin.choosing(requireNonNullElse(provider.clientId(), ""), null, authorizationServer),
                        null)
                .steppedUpTo(further);
        if (provider.clientId() != null) {
            return endpoints;
        }
        String callback = registrations.callback(server.name());
        return endpoints.with(registrations.clientFor(
                fetchers.guarded().followingWithinOrigin(),
                server.name(),
                authorizationServer,
                endpoints.scopes(),
                client -> endpoints
                        .with(client)
                        .authorizationRequest(provider, callback, Secrets.newToken(), Secrets.newToken())));
    }

    /** Many authorization servers give no refresh token without offline_access, which a server does not name since it needs none. */
    private static List<String> defaultScopes(OauthMetadata.Found found) {
        boolean offersOffline = Json.strings(found.authorizationServer().path("scopes_supported"))
                .contains(OauthEndpoints.OFFLINE_ACCESS);
        return offersOffline && !found.scopes().isEmpty()
                ? Stream.concat(found.scopes().stream(), Stream.of(OauthEndpoints.OFFLINE_ACCESS))
                        .distinct()
                        .toList()
                : found.scopes();
    }

    /** The MCP specification forbids going on without it. Only an admin can know that a server which does not say so has it. */
    private static void requirePkce(JsonNode authorizationServer, CredentialProvider.UserOauth provider) {
        List<String> methods = Json.strings(authorizationServer.path("code_challenge_methods_supported"));
        if (methods.isEmpty() ? !provider.assumePkce() : !methods.contains("S256")) {
            throw CredentialFailure.because("its authorization server does not offer PKCE with S256"
                    + (methods.isEmpty()
                            ? "; if it has PKCE without saying so, as Entra ID and Cognito do, set assumePkce on Credential Provider '"
                                    + provider.name() + "'"
                            : ""));
        }
    }

    private void requireExpectedIssuer(JsonNode authorizationServer, CredentialProvider.UserOauth provider) {
        WebUrl named = WebUrl.parse(authorizationServer.path("issuer").asText());
        WebUrl expected = secretIssuers.issuerFor(provider, named);
        if (!named.equals(expected)) {
            throw CredentialFailure.because("it names the authorization server " + named
                    + ", but the client of Credential Provider '" + provider.name() + "' belongs to " + expected
                    + "; if it has really moved, set issuer there");
        }
    }
}
