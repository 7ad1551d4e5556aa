package dev.gatehouse.oauth.grants;

import static dev.gatehouse.oauth.grants.TokenRequest.invalidGrant;
import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.audit.AuditEvent;
import dev.gatehouse.audit.AuditLog;
import dev.gatehouse.oauth.Authorizer;
import dev.gatehouse.oauth.Permission;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.tokens.Grant;
import dev.gatehouse.tokens.Grants;
import jakarta.inject.Inject;
import java.time.Clock;
import java.util.List;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** grant_type=authorization_code. Every check comes before the code is used up, so a bad request cannot spoil a good code. */
@Service
public class CodeGrant {
    private static final Pattern VERIFIER = Pattern.compile("[A-Za-z0-9._~-]{43,128}");

    private final Grants grants;
    private final TokenIssuer issuer;
    private final AuditLog audit;
    private final Clock clock;

    @Inject
    public CodeGrant(Grants grants, TokenIssuer issuer, AuditLog audit, Clock clock) {
        this.grants = grants;
        this.issuer = issuer;
        this.audit = audit;
        this.clock = clock;
    }

    ObjectNode exchange(TokenRequest request) {
        String code = request.form().required("code");
        String verifier = request.client().promises().pkce()
                ? request.form().required("code_verifier")
                : request.form().get("code_verifier");
        Grants.Held held = grants.find(Grants.SecretType.CODE, code)
                .filter(found -> found.grant().code() != null
                        && found.grant()
                                .caller()
                                .clientId()
                                .equals(request.client().id()))
                .orElseThrow(() -> invalidGrant("The code is unknown, or was issued to another client."));
        Grant grant = held.grant();
        requireVerifier(grant, verifier);
        requireRedirectUri(grant, request.form().get("redirect_uri"));
        request.requireKeyOf(grant);
        if (held.usedAt() != null) {
            throw replayed(grant, request);
        }
        if (held.revoked() || !held.expiresAt().isAfter(clock.instant())) {
            throw invalidGrant("The code has expired or was revoked.");
        }
        Permission permission = issuer.permitWithin(Authorizer.Stage.TOKEN, request, grant);
        List<String> scopes = permission.scopesWithin(grant, request.scopes());
        TokenIssuer.Life life = issuer.lifeOf(request, grant, permission);
        if (!grants.redeemCode(code, grant.boundTo(request.refreshKey()), life.refreshToken(), life.endsAt())) {
            throw replayed(grant, request);
        }
        return issuer.respond(request, permission, scopes, grant, life.refreshToken());
    }

    /** RFC 7636, 4.6. A verifier for a code that has no challenge shows that someone removed it on the way (RFC 9700, 4.8.2). */
    private static void requireVerifier(Grant grant, @Nullable String verifier) {
        String challenge = requireNonNull(grant.code()).challenge();
        if (challenge == null) {
            if (verifier != null) {
                throw invalidGrant("A code_verifier was sent, but the authorization request had no code_challenge.");
            }
        } else if (verifier == null
                || !VERIFIER.matcher(verifier).matches()
                || !Secrets.same(challenge, Secrets.hash(verifier))) {
            throw invalidGrant(
                    "The code_verifier does not match the code_challenge, or is not 43 to 128 characters long.");
        }
    }

    /** OAuth 2.1 lets a client leave it out, since PKCE does its work; one that is sent must be the same. */
    private static void requireRedirectUri(Grant grant, @Nullable String redirectUri) {
        if (redirectUri != null && !redirectUri.equals(grant.caller().redirectUri())) {
            throw invalidGrant("The redirect_uri is not the one of the authorization request.");
        }
    }

    /** RFC 6749, 4.1.2: one of the two callers is a thief, so what the first one got is revoked. */
    private Refusal replayed(Grant grant, TokenRequest request) {
        grants.revoke(grant.id());
        return invalidGrant("The code was already used. The tokens issued for it are revoked.")
                .withEvent(audit.record(AuditEvent.failure("token.replayed", "A code was used twice.")
                        .caller(grant.caller())
                        .with("grantId", grant.id())
                        .from(request.address())));
    }
}
