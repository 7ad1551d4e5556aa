package dev.gatehouse.identity;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.nimbusds.jose.JOSEException;
import com.nimbusds.jose.KeySourceException;
import com.nimbusds.jose.proc.BadJOSEException;
import com.nimbusds.jose.proc.JWSVerificationKeySelector;
import com.nimbusds.jwt.SignedJWT;
import com.nimbusds.oauth2.sdk.id.ClientID;
import com.nimbusds.oauth2.sdk.id.Issuer;
import com.nimbusds.openid.connect.sdk.Nonce;
import com.nimbusds.openid.connect.sdk.validators.IDTokenValidator;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.crypto.Jwts;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.IdentityProvider;
import jakarta.inject.Inject;
import java.io.IOException;
import java.time.Clock;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Reads a user's claims from what an OIDC provider's token endpoint gave, at a sign-in or at a refresh. */
@Service
public class OidcClaims {
    /** These tell how one sign-in went. Only its own ID token may say that. */
    public static final List<String> ABOUT_THE_SIGN_IN = List.of("amr", "acr", "auth_time");

    private static final List<String> ONLY_FROM_ID_TOKEN = List.of("iss", "aud", "tid");

    /** A user, with the tokens that vouch for them. */
    public record Vouched(User user, ProviderTokens tokens) {}

    private final OidcDiscovery discovery;
    private final Clock clock;

    @Inject
    public OidcClaims(OidcDiscovery discovery, Clock clock) {
        this.discovery = discovery;
        this.clock = clock;
    }

    Vouched ofSignIn(IdentityProvider.Oidc provider, ObjectNode reply, String nonce) throws SignInFailure {
        ObjectNode claims = verify(provider, reply.path("id_token").asText(), new Nonce(nonce));
        ProviderTokens tokens = ProviderTokens.of(reply, claims, clock.instant());
        String session = Json.text(claims, "sid");
        if (provider.userinfo()) {
            ObjectNode userinfo = userinfo(provider, tokens, claims);
            tokens = tokens.afterUserinfo(userinfo);
            addUserinfo(claims, userinfo);
        }
        return new Vouched(userOf(provider, claims).inSession(session), tokens);
    }

    /** The tokens are those after the refresh. The ID token is null if it brought none, which a provider may choose. */
    public Vouched ofRefresh(IdentityProvider.Oidc provider, ProviderTokens tokens, @Nullable String idToken)
            throws SignInFailure {
        if (idToken == null) {
            return withoutIdToken(provider, tokens);
        }
        ObjectNode claims = verify(provider, idToken, null);
        ProviderTokens renewed = tokens.withIdToken(idToken, claims);
        if (provider.userinfo()) {
            addUserinfo(claims, userinfo(provider, renewed, claims));
        }
        return new Vouched(userOf(provider, claims), renewed);
    }

    /**
     * The userinfo endpoint is then the only news, so it wins over the old ID token, and a claim that it no longer gives is gone. With
     * userinfo off it only corrects the ID token, and an endpoint that has never answered is done without.
     */
    private Vouched withoutIdToken(IdentityProvider.Oidc provider, ProviderTokens tokens) throws SignInFailure {
        ObjectNode claims = tokens.idTokenClaims().deepCopy();
        ObjectNode news;
        try {
            news = userinfo(provider, tokens, claims).remove(ONLY_FROM_ID_TOKEN);
        } catch (SignInFailure failure) {
            if (provider.userinfo() || !tokens.userinfoClaims().isEmpty()) {
                throw failure;
            }
            return new Vouched(userOf(provider, claims), tokens);
        }
        if (!provider.userinfo()) {
            news.retain(Stream.concat(claims.propertyStream().map(Map.Entry::getKey), Stream.of("email_verified"))
                    .toList());
        }
        if (news.has("email") && !news.path("email").equals(claims.path("email"))) {
            claims.remove("email_verified");
        }
        claims.remove(tokens.userinfoClaims().stream()
                .filter(claim -> !ONLY_FROM_ID_TOKEN.contains(claim))
                .toList());
        return new Vouched(userOf(provider, claims.setAll(news)), tokens.afterUserinfo(news));
    }

    private User userOf(IdentityProvider.Oidc provider, ObjectNode claims) throws SignInFailure {
        return Claims.user(provider.name(), claims, provider.trustEmail(), clock.instant());
    }

    private ObjectNode verify(IdentityProvider.Oidc provider, String idToken, @Nullable Nonce nonce)
            throws SignInFailure {
        OidcDiscovery.Metadata metadata = discovery.of(provider);
        try {
            SignedJWT jwt = Jwts.parse(idToken);
            ObjectNode claims = Jwts.claims(jwt);
            new IDTokenValidator(
                            new Issuer(metadata.issuerFor(provider, claims)),
                            new ClientID(provider.clientId()),
                            new JWSVerificationKeySelector<>(new HashSet<>(Jwts.ALGORITHMS), discovery.keys(metadata)),
                            null)
                    .validate(jwt, nonce);
            return claims;
        } catch (KeySourceException e) {
            throw SignInFailure.unreachable(String.valueOf(e.getMessage()));
        } catch (IllegalArgumentException | BadJOSEException | JOSEException e) {
            throw SignInFailure.refused("its ID token is refused: "
                    + String.valueOf(e.getMessage()).replaceFirst("(nonce.*?claim).*", "$1"));
        }
    }

    private ObjectNode userinfo(IdentityProvider.Oidc provider, ProviderTokens tokens, ObjectNode ofIdToken)
            throws SignInFailure {
        ObjectNode userinfo;
        try {
            OidcDiscovery.Metadata metadata = discovery.of(provider);
            userinfo = metadata.fetcher()
                    .send(
                            "GET",
                            metadata.endpoint("userinfo_endpoint"),
                            Map.of("Authorization", "Bearer " + tokens.accessToken(), "Accept", "application/json"),
                            null)
                    .requireSuccess()
                    .json();
        } catch (IOException e) {
            throw SignInFailure.unreachable("its userinfo endpoint failed: " + e.getMessage()
                    + "; turn userinfo off if the ID token has the claims");
        }
        SignInFailure.require(
                ofIdToken.path("sub").equals(userinfo.path("sub")),
                "its userinfo is about another subject than its ID token");
        return userinfo.remove(ABOUT_THE_SIGN_IN);
    }

    /** The ID token wins where both have a claim, and an e-mail address from one never gets the other's email_verified. */
    private static void addUserinfo(ObjectNode claims, ObjectNode userinfo) {
        if (!claims.has("email")) {
            claims.remove("email_verified");
        } else if (!claims.path("email").equals(userinfo.path("email"))) {
            userinfo.remove("email_verified");
        }
        userinfo.forEachEntry(claims::putIfAbsent);
    }
}
