package dev.gatehouse.oauth.grants;

import static dev.gatehouse.oauth.grants.TokenRequest.invalidGrant;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.audit.AuditEvent;
import dev.gatehouse.audit.AuditLog;
import dev.gatehouse.oauth.Authorizer;
import dev.gatehouse.oauth.Permission;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.settings.Setting;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.tokens.Grant;
import dev.gatehouse.tokens.Grants;
import jakarta.inject.Inject;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.List;

/** grant_type=refresh_token. A token is single-use, but several processes of one client may present it within a grace period. */
@Service
public class RefreshGrant {
    private final Grants grants;
    private final TokenIssuer issuer;
    private final AuditLog audit;
    private final Clock clock;
    private final Duration grace;

    @Inject
    public RefreshGrant(Grants grants, TokenIssuer issuer, AuditLog audit, Clock clock, Settings settings) {
        this.grants = grants;
        this.issuer = issuer;
        this.audit = audit;
        this.clock = clock;
        grace = settings.duration(Setting.REFRESH_GRACE);
    }

    ObjectNode exchange(TokenRequest request) {
        String token = request.form().required("refresh_token");
        Grants.Held held = grants.find(Grants.SecretType.REFRESH_TOKEN, token)
                .filter(found -> found.grant()
                        .caller()
                        .clientId()
                        .equals(request.client().id()))
                .orElseThrow(() -> invalidGrant("The refresh token is unknown, or was issued to another client."));
        Grant grant = held.grant();
        Instant now = clock.instant();
        if (held.revoked() || !held.expiresAt().isAfter(now)) {
            throw invalidGrant(
                    held.revoked() ? "The refresh token has been revoked." : "The refresh token has expired.");
        }
        Instant usedAt = held.usedAt();
        boolean isReplay = usedAt != null && (grace.isZero() || now.isAfter(usedAt.plus(grace)));
        // A key that was added later may be a thief's, so the owner's replay must end the grant without it.
        if (!(isReplay && grant.boundLate())) {
            request.requireKeyOf(grant);
        }
        if (isReplay) {
            throw replayed(grant, request);
        }
        Permission permission = issuer.permitWithin(Authorizer.Stage.REFRESH, request, grant);
        if (permission.endOf(held).filter(now::isBefore).isEmpty()) {
            throw invalidGrant(
                    "Policy no longer allows this grant to be refreshed: it is too old, was not used for too long, or its policy or Client Workload now gives no refresh tokens.");
        }
        List<String> scopes = permission.scopesWithin(grant, request.scopes());
        boolean firstUse = usedAt == null && grants.rotate(token);
        if (!firstUse && grace.isZero()) {
            throw replayed(grant, request);
        }
        String key = request.refreshKey();
        // A repeat within the grace period must not put its key in place of the first request's.
        if (firstUse && key != null && grant.key() == null) {
            grants.bind(grant, key);
        }
        return issuer.respond(request, permission, scopes, grant, grants.successorOf(token));
    }

    /**
     * Revokes the grant of a token that was used twice, because one of its two users may be a thief (RFC 9700, 4.14.2).
     */
    private Refusal replayed(Grant grant, TokenRequest request) {
        grants.revoke(grant.id());
        return invalidGrant("The refresh token was already used. Its grant is revoked; authorize again.")
                .withEvent(audit.record(AuditEvent.failure("token.replayed", "A refresh token was used twice.")
                        .caller(grant.caller())
                        .with("grantId", grant.id())
                        .from(request.address())));
    }
}
