package dev.gatehouse.oauth.clients;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.audit.AuditEvent;
import dev.gatehouse.audit.AuditLog;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.http.Bodies;
import dev.gatehouse.platform.http.ClientAddresses;
import dev.gatehouse.platform.http.Headers;
import dev.gatehouse.platform.http.Reply;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.limits.RateLimits;
import dev.gatehouse.platform.settings.Setting;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.platform.text.Text;
import jakarta.enterprise.context.ApplicationScoped;
import jakarta.inject.Inject;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.Response;
import java.net.InetAddress;
import java.util.Optional;

/** Dynamic client registration (RFC 7591). Registering gives no access: only a Client Workload and a policy do. */
@Path("oauth/register")
@ApplicationScoped
public class RegistrationResource {
    // Anyone can cause the event, and it is kept for months.
    private static final int URIS_IN_EVENT = 5;
    private static final int URI_LENGTH_IN_EVENT = 200;

    @Inject
    RegisteredClients clients;

    @Inject
    Settings settings;

    @Inject
    RateLimits limits;

    @Inject
    ClientAddresses addresses;

    @Inject
    AuditLog audit;

    @POST
    public Response register(@Context HttpServletRequest request) {
        if (!settings.isOn(Setting.DYNAMIC_REGISTRATION)) {
            throw new Refusal(
                    403,
                    "access_denied",
                    "Dynamic registration is switched off. Ask your administrator for a client ID.");
        }
        InetAddress address = addresses.of(request);
        limits.take(Setting.RATE_LIMIT_REGISTRATION, address);
        String given = requireNonNullElse(Headers.credentials(request, "Bearer"), "");
        Optional<String> required = settings.optional(Setting.REGISTRATION_TOKEN);
        if (required.isPresent() && !Secrets.same(required.get(), given)) {
            throw new Refusal(401, "invalid_token", "Registration needs the initial access token.")
                    .withHeader("WWW-Authenticate", "Bearer error=\"invalid_token\"");
        }
        audit.awaitRoom();
        ObjectNode client = clients.register(Bodies.readJsonObject(request, "invalid_client_metadata"));
        audit.recordDone(AuditEvent.success("client.registered")
                .with("client", Json.text(client, "client_id"))
                .with("clientName", Json.text(client, "client_name"))
                .withJson(
                        "redirectUris",
                        Json.strings(client.path("redirect_uris")).stream()
                                .limit(URIS_IN_EVENT)
                                .map(uri -> Text.line(uri, URI_LENGTH_IN_EVENT))
                                .toList())
                .from(address));
        return Reply.json(201, client).toResponse();
    }
}
