package dev.gatehouse.oauth.grants;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.audit.AuditLog;
import dev.gatehouse.identity.Assertions;
import dev.gatehouse.oauth.clients.ClientAuthentication;
import dev.gatehouse.oauth.clients.Clients;
import dev.gatehouse.oauth.clients.OAuthClient;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.http.Params;
import dev.gatehouse.platform.http.Reply;
import dev.gatehouse.platform.settings.Setting;
import dev.gatehouse.policy.model.GrantType;
import dev.gatehouse.tokens.Dpop;
import jakarta.inject.Inject;
import jakarta.servlet.http.HttpServletRequest;
import java.util.List;

/** Reads a token request, authenticates its client, and hands it to its grant. */
@Service
public class TokenEndpoint {
    private final ClientAuthentication authentication;
    private final ClientRequests requests;
    private final Clients clients;
    private final Assertions assertions;
    private final Dpop dpop;
    private final AuditLog audit;
    private final DeviceGrant device;
    private final CodeGrant code;
    private final RefreshGrant refresh;
    private final ClientCredentialsGrant clientCredentials;
    private final JwtBearerGrant jwtBearer;

    @Inject
    public TokenEndpoint(
            ClientAuthentication authentication,
            ClientRequests requests,
            Clients clients,
            Assertions assertions,
            Dpop dpop,
            AuditLog audit,
            CodeGrant code,
            RefreshGrant refresh,
            ClientCredentialsGrant clientCredentials,
            DeviceGrant device,
            JwtBearerGrant jwtBearer) {
        this.authentication = authentication;
        this.requests = requests;
        this.clients = clients;
        this.assertions = assertions;
        this.dpop = dpop;
        this.audit = audit;
        this.device = device;
        this.code = code;
        this.refresh = refresh;
        this.clientCredentials = clientCredentials;
        this.jwtBearer = jwtBearer;
    }

    public Reply token(HttpServletRequest http) {
        ClientRequests.Posted posted = requests.read(http, Setting.RATE_LIMIT_TOKEN);
        Params form = posted.form();
        GrantType type = GrantType.named(form.required("grant_type"))
                .orElseThrow(() -> Refusal.badRequest(
                        "unsupported_grant_type", "grant_type must be one of " + List.of(GrantType.values()) + "."));
        ClientAuthentication.Authenticated sender = authentication.authenticate(
                http,
                form,
                () -> type == GrantType.JWT_BEARER ? assertions.assumedClient(form.required("assertion")) : null);
        OAuthClient client = sender.client();
        client.requireGrant(type);
        audit.awaitRoom();
        TokenRequest request =
                new TokenRequest(client, form, posted.address(), dpop.keyOf(http, null), sender.byPreviousSecret());
        if (client.promises().dpop() && request.key() == null) {
            // RFC 9449, 5.2.
            throw Refusal.badRequest(
                    Dpop.ERROR, "This client registered dpop_bound_access_tokens, so it must send a DPoP proof.");
        }
        ObjectNode response = switch (type) {
            case AUTHORIZATION_CODE -> code.exchange(request);
            case REFRESH_TOKEN -> refresh.exchange(request);
            case CLIENT_CREDENTIALS -> clientCredentials.exchange(request);
            case DEVICE_CODE -> device.exchange(request);
            case JWT_BEARER -> jwtBearer.exchange(request);
        };
        if (type != GrantType.REFRESH_TOKEN || client.origin() == OAuthClient.Origin.METADATA_DOCUMENT) {
            clients.markUsed(client);
        }
        return Reply.json(response).withHeader("Pragma", "no-cache");
    }

    public Reply deviceCode(HttpServletRequest http) {
        ClientRequests.Posted posted = requests.read(http, Setting.RATE_LIMIT_SIGN_IN);
        return Reply.json(device.begin(new TokenRequest(
                authentication.authenticate(http, posted.form()), posted.form(), posted.address(), null, false)));
    }
}
