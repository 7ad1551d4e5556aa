package dev.gatehouse.oauth.grants;

import dev.gatehouse.audit.AuditEvent;
import dev.gatehouse.audit.AuditLog;
import dev.gatehouse.oauth.clients.ClientAuthentication;
import dev.gatehouse.oauth.clients.OAuthClient;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.http.Reply;
import dev.gatehouse.platform.settings.Setting;
import dev.gatehouse.tokens.AccessTokens;
import dev.gatehouse.tokens.Grant;
import dev.gatehouse.tokens.Grants;
import dev.gatehouse.tokens.Revocations;
import dev.gatehouse.tokens.Token;
import jakarta.inject.Inject;
import jakarta.servlet.http.HttpServletRequest;
import java.time.Clock;
import java.util.List;

/**
 * The revocation endpoint (RFC 7009). An access token is revoked alone; a refresh token takes its whole grant with it.
 */
@Service
public class Revocation {
    private final ClientRequests requests;
    private final ClientAuthentication authentication;
    private final AccessTokens accessTokens;
    private final Revocations revocations;
    private final Grants grants;
    private final AuditLog audit;
    private final Clock clock;

    @Inject
    public Revocation(
            ClientRequests requests,
            ClientAuthentication authentication,
            AccessTokens accessTokens,
            Revocations revocations,
            Grants grants,
            AuditLog audit,
            Clock clock) {
        this.requests = requests;
        this.authentication = authentication;
        this.accessTokens = accessTokens;
        this.revocations = revocations;
        this.grants = grants;
        this.audit = audit;
        this.clock = clock;
    }

    public Reply revoke(HttpServletRequest request) {
        ClientRequests.Posted posted = requests.read(request, Setting.RATE_LIMIT_TOKEN);
        OAuthClient client = authentication.authenticate(request, posted.form());
        String value = posted.form().required("token");
        AuditEvent event =
                AuditEvent.success("token.revoked").with("client", client.id()).from(posted.address());
        accessTokens.read(value).ifPresent(token -> revokeAccessToken(client, token, event));
        grants.find(Grants.SecretType.REFRESH_TOKEN, value).ifPresent(held -> revokeGrant(client, held.grant(), event));
        return Reply.empty(200);
    }

    private void revokeAccessToken(OAuthClient client, Token token, AuditEvent event) {
        if (!token.expiresAt().isAfter(clock.instant()) || revocations.contains(token.id())) {
            return;
        }
        requireOwner(client, token.clientId());
        revocations.revoke(entities -> List.of(token.id()));
        audit.recordDone(event.with("tokenId", token.id()).with("grantId", token.grantId()));
    }

    private void revokeGrant(OAuthClient client, Grant grant, AuditEvent event) {
        requireOwner(client, grant.caller().clientId());
        if (grants.revoke(grant.id())) {
            audit.recordDone(event.caller(grant.caller()).with("grantId", grant.id()));
        }
    }

    private static void requireOwner(OAuthClient client, String owner) {
        if (!client.id().equals(owner)) {
            throw TokenRequest.invalidGrant("The token was issued to another client.");
        }
    }
}
