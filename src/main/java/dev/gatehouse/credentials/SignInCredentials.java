package dev.gatehouse.credentials;

import dev.gatehouse.directory.ProviderRefresh;
import dev.gatehouse.identity.KeptSignIns;
import dev.gatehouse.identity.ProviderTokens;
import dev.gatehouse.identity.SignInFailure;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.outbound.ClientLogin;
import dev.gatehouse.platform.outbound.Outbound;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.CredentialProvider;
import dev.gatehouse.policy.model.IdentityProvider;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.ServerWorkload;
import jakarta.inject.Inject;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;

/** Makes a server's token from the user's sign-in at their OIDC provider, so that the user connects nothing. Every method blocks. */
@Service
public class SignInCredentials {
    private static final String JWT_BEARER = "urn:ietf:params:oauth:grant-type:jwt-bearer";
    private static final Duration LEAST_LIFE_LEFT = Duration.ofSeconds(10);
    private static final Set<String> NEEDS_THE_USER =
            Set.of("interaction_required", "login_required", "consent_required");

    private final KeptSignIns kept;
    private final ProviderRefresh refresh;
    private final PolicyEngine engine;
    private final Outbound outbound;
    private final Clock clock;

    @Inject
    public SignInCredentials(
            KeptSignIns kept, ProviderRefresh refresh, PolicyEngine engine, Outbound outbound, Clock clock) {
        this.kept = kept;
        this.refresh = refresh;
        this.engine = engine;
        this.outbound = outbound;
        this.clock = clock;
    }

    public boolean hasSignedInSince(User user, Instant time) {
        return kept.of(user).filter(found -> !found.signedInAt().isBefore(time)).isPresent();
    }

    /** Policy has seen to it that the user is one of an OIDC provider. */
    TokenReply obtain(User user, ServerWorkload server, CredentialProvider.FromSignIn credential) {
        IdentityProvider.Oidc provider = engine.snapshot()
                .enabled(Kind.IDENTITY_PROVIDER, user.idp(), IdentityProvider.Oidc.class)
                .orElseThrow(CredentialFailure::notConnected);
        return credential instanceof CredentialProvider.IdJag idJag
                ? byIdJag(provider, user, server, idJag)
                : onBehalfOf(provider, user, credential);
    }

    /** MCP's enterprise-managed authorization: the ID token is exchanged for an ID-JAG, and that for the server's token. */
    private TokenReply byIdJag(
            IdentityProvider.Oidc provider, User user, ServerWorkload server, CredentialProvider.IdJag idJag) {
        Map<String, String> wanted = new LinkedHashMap<>();
        if (!idJag.scopes().isEmpty()) {
            wanted.put("scope", String.join(" ", idJag.scopes()));
        }
        if (idJag.sendResource()) {
            wanted.put("resource", server.url().withoutQuery());
        }
        Map<String, String> exchange = new LinkedHashMap<>(wanted);
        exchange.put("grant_type", "urn:ietf:params:oauth:grant-type:token-exchange");
        exchange.put("requested_token_type", "urn:ietf:params:oauth:token-type:id-jag");
        exchange.put("audience", idJag.audience());
        exchange.put(
                "subject_token",
                unexpired(provider, user, ProviderTokens::idTokenExpiresAt).idToken());
        exchange.put("subject_token_type", "urn:ietf:params:oauth:token-type:id_token");
        String assertion = askProvider(provider, exchange, idJag).requireAccessToken();

        // The ID-JAG says what the provider has granted of that, which may be less.
        TokenReply reply = TokenReply.request(
                Fetchers.of(outbound, server, idJag).trusted(),
                new ClientLogin(idJag.clientId(), idJag.clientSecret(), idJag.secretInBody()),
                idJag.tokenUrl().text(),
                Map.of("grant_type", JWT_BEARER, "assertion", assertion),
                null);
        if (reply.accessToken() == null) {
            throw CredentialFailure.because(reply.problem() + forAnAdmin(idJag)).stating(reply);
        }
        return reply;
    }

    /** Entra ID takes only an access token that was issued for Gatehouse's own application. */
    private TokenReply onBehalfOf(IdentityProvider.Oidc provider, User user, CredentialProvider.FromSignIn credential) {
        String assertion =
                unexpired(provider, user, ProviderTokens::accessTokenExpiresAt).accessToken();
        if (assertion == null) {
            throw CredentialFailure.notConnected();
        }
        return askProvider(
                provider,
                Map.of(
                        "grant_type",
                        JWT_BEARER,
                        "requested_token_use",
                        "on_behalf_of",
                        "assertion",
                        assertion,
                        "scope",
                        String.join(" ", credential.scopes())),
                credential);
    }

    private ProviderTokens unexpired(
            IdentityProvider.Oidc provider, User user, Function<ProviderTokens, Instant> expiry) {
        Instant askedAt = clock.instant();
        refresh.refreshIf(
                provider,
                user,
                found -> expiry.apply(found.tokens()).isBefore(askedAt.plus(LEAST_LIFE_LEFT))
                        && found.triedAt().isBefore(askedAt));
        KeptSignIns.Kept found = kept.of(user).orElseThrow(CredentialFailure::notConnected);
        if (expiry.apply(found.tokens()).isAfter(clock.instant())) {
            return found.tokens();
        }
        throw found.failingSince() == null
                ? CredentialFailure.notConnected()
                : CredentialFailure.because("the user's identity provider does not answer. Try again later");
    }

    private TokenReply askProvider(
            IdentityProvider.Oidc provider, Map<String, String> form, CredentialProvider.FromSignIn credential) {
        TokenReply reply;
        try {
            reply = TokenReply.of(
                    refresh.post(provider, form),
                    new ClientLogin(provider.clientId(), provider.clientSecret(), false),
                    form,
                    null);
        } catch (SignInFailure failure) {
            throw CredentialFailure.because("the user's identity provider cannot be reached. Try again later");
        }
        if (reply.accessToken() != null) {
            return reply;
        }
        if (NEEDS_THE_USER.contains(reply.error())) {
            throw CredentialFailure.notConnected();
        }
        String problem = "the user's identity provider gave no token for it: HTTP " + reply.status() + " "
                + Text.quote(Text.line(reply.error(), 60));
        CredentialFailure failure = reply.error().equals("invalid_grant")
                ? CredentialFailure.inDoubt(problem)
                : CredentialFailure.because(
                        problem + (reply.isOutage() ? ". Try again later" : forAnAdmin(credential)));
        throw failure.stating(reply);
    }

    private static String forAnAdmin(CredentialProvider credential) {
        return ". An admin must check Credential Provider '" + credential.name()
                + "', and that this user may use it there";
    }
}
