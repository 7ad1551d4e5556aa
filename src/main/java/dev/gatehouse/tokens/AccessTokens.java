package dev.gatehouse.tokens;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.nimbusds.jwt.SignedJWT;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.crypto.Jwts;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.policy.AccessRequest;
import dev.gatehouse.policy.Caller;
import dev.gatehouse.policy.Decision;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.CredentialProvider;
import dev.gatehouse.policy.model.ServerWorkload;
import dev.gatehouse.policy.model.SigningAlgorithm;
import jakarta.inject.Inject;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Mints and verifies RFC 9068 access tokens. Issuing one writes no row. */
@Service
public class AccessTokens {
    private static final String TYPE = "at+jwt";

    /** What a token says beyond the decision behind it. */
    public record Terms(
            List<String> audiences,
            List<String> servers,
            List<String> scopes,
            Duration lifetime,
            @Nullable String grantId,
            @Nullable String key,
            Set<TokenId.Mark> marks) {}

    public record Minted(String value, String id) {}

    private final KeyRing keys;
    private final Clock clock;
    private final String issuer;
    // Only the signature check is cached. Key, expiry and revocation are looked at on every use.
    private final Cache<String, Token> verified =
            Caffeine.newBuilder().maximumSize(10_000).executor(Runnable::run).build();

    @Inject
    public AccessTokens(KeyRing keys, Clock clock, Settings settings) {
        this.keys = keys;
        this.clock = clock;
        issuer = settings.baseUrl();
    }

    public Minted mint(Decision.Allowed decision, CredentialProvider.AccessToken provider, Terms terms) {
        AccessRequest request = decision.request();
        Caller caller = request.caller();
        long now = clock.instant().getEpochSecond();
        String id = TokenId.create(decision.terms().revision(), terms.marks()).toString();
        ObjectNode claims = Json.object().put("iss", issuer).put("sub", caller.subject());
        claims.set(
                "aud",
                terms.audiences().size() == 1
                        ? TextNode.valueOf(terms.audiences().get(0))
                        : Json.tree(terms.audiences()));
        claims.put("iat", now)
                .put("exp", now + terms.lifetime().toSeconds())
                .put("jti", id)
                .put("client_id", caller.clientId())
                .put("type", "access");
        terms.servers().forEach(claims.putArray("servers")::add);
        if (!terms.scopes().isEmpty()) {
            claims.put("scope", String.join(" ", terms.scopes()));
        }
        SigningAlgorithm algorithm = provider.algorithm();
        if (terms.servers().contains(ServerWorkload.ADMIN_API)) {
            // WildFly's MicroProfile JWT verifies only one algorithm, and nothing else reads these tokens.
            algorithm = SigningAlgorithm.ES256;
            // MicroProfile JWT takes a caller's roles from this claim.
            terms.scopes().forEach(claims.putArray("groups")::add);
        }
        if (request.secondHop()) {
            claims.put("via", ServerWorkload.GATEWAY);
        }
        if (terms.grantId() != null) {
            claims.put("grant_id", terms.grantId());
        }
        if (terms.key() != null) {
            claims.putObject("cnf").put("jkt", terms.key());
        }
        provider.claims().forEach(claims::putIfAbsent);
        User user = caller.user();
        if (user != null) {
            addUserClaims(claims, user, provider);
        }
        return new Minted(keys.signing(algorithm).sign(TYPE, claims), id);
    }

    private static void addUserClaims(ObjectNode claims, User user, CredentialProvider.AccessToken provider) {
        claims.put("idp", user.idp()).put("auth_time", user.authTime().getEpochSecond());
        provider.userClaims().forEach((name, source) -> {
            JsonNode value = user.claim(source);
            // An unverified e-mail address is left out, because a server would take it for a verified one.
            if (!value.isMissingNode() && (!source.equals("email") || user.hasVerifiedEmail())) {
                claims.putIfAbsent(name, value);
            }
        });
    }

    public boolean isPublished(Token token) {
        return keys.withId(token.keyId()).isPresent();
    }

    /**
     * Verifies and parses a token. Empty unless Gatehouse signed it, as an access token, with a key that is still
     * published. Expiry and revocation are left to the caller.
     */
    public Optional<Token> read(String value) {
        Token known = verified.getIfPresent(value);
        if (known != null) {
            return Optional.of(known).filter(this::isPublished);
        }
        SignedJWT jwt;
        try {
            jwt = Jwts.parse(value);
        } catch (IllegalArgumentException e) {
            return Optional.empty();
        }
        SigningKey key = keys.withId(jwt.getHeader().getKeyID()).orElse(null);
        if (key == null || !Jwts.type(jwt).equals(TYPE) || !key.signed(jwt)) {
            return Optional.empty();
        }
        Token token = new Token(key.id(), Jwts.claims(jwt));
        if (!issuer.equals(Json.text(token.claims(), "iss"))) {
            return Optional.empty();
        }
        verified.put(value, token);
        return Optional.of(token);
    }
}
