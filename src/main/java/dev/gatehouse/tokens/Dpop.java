package dev.gatehouse.tokens;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.nimbusds.jose.JOSEException;
import com.nimbusds.jose.JWSHeader;
import com.nimbusds.jose.crypto.factories.DefaultJWSVerifierFactory;
import com.nimbusds.jose.jwk.AsymmetricJWK;
import com.nimbusds.jose.jwk.ECKey;
import com.nimbusds.jose.jwk.JWK;
import com.nimbusds.jose.jwk.RSAKey;
import com.nimbusds.jwt.SignedJWT;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.crypto.Jwts;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.http.Headers;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.net.WebUrl;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.platform.state.SharedState;
import jakarta.inject.Inject;
import jakarta.servlet.http.HttpServletRequest;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Checks DPoP proofs (RFC 9449, 4.3). Each proof is accepted once, whichever node it is sent to. */
@Service
public class Dpop {
    public static final String ERROR = "invalid_dpop_proof";
    private static final Duration IAT_TOLERANCE = Duration.ofMinutes(5);

    private final SharedState state;
    private final Clock clock;
    private final String baseUrl;

    @Inject
    public Dpop(SharedState state, Clock clock, Settings settings) {
        this.state = state;
        this.clock = clock;
        baseUrl = settings.baseUrl();
    }

    /** The thumbprint of the key that signed the request's proof, or null if the request has none. */
    public @Nullable String keyOf(HttpServletRequest request, @Nullable String accessToken) {
        List<String> proofs = Headers.all(request, "DPoP");
        if (proofs.isEmpty()) {
            return null;
        }
        try {
            require(proofs.size() == 1, "the request has several");
            SignedJWT proof = Jwts.parse(proofs.get(0));
            require(Jwts.type(proof).equals("dpop+jwt"), "its typ is not dpop+jwt");
            String key = verifiedThumbprint(proof);
            ObjectNode claims = Jwts.claims(proof);
            String url = baseUrl + request.getRequestURI();
            require(request.getMethod().equals(Json.text(claims, "htm")), "its htm is not " + request.getMethod());
            require(isFor(claims, url), "its htu is not " + url);
            require(isRecent(claims), "its iat is not within five minutes of now");
            require(
                    accessToken == null || Secrets.hash(accessToken).equals(Json.text(claims, "ath")),
                    "its ath is not the hash of the access token");
            require(Json.text(claims, "jti") != null, "it has no jti");
            Instant forgetAt = Instant.ofEpochSecond(claims.path("iat").asLong())
                    .plus(IAT_TOLERANCE)
                    .plus(Jwts.CLOCK_SKEW);
            require(
                    state.useOnce("dpop-proof", key + " " + claims.path("jti").asText(), forgetAt),
                    "it was used before");
            return key;
        } catch (IllegalArgumentException e) {
            throw Refusal.badRequest(ERROR, "The DPoP proof is refused: " + e.getMessage() + ".");
        }
    }

    /** True if the proof's htu is this URL, apart from a query or fragment. */
    private static boolean isFor(ObjectNode claims, String url) {
        Optional<WebUrl> htu = WebUrl.tryParse(claims.path("htu").asText().replaceFirst("[?#].*", ""));
        return htu.isPresent() && htu.equals(WebUrl.tryParse(url));
    }

    private boolean isRecent(ObjectNode claims) {
        JsonNode issuedAt = claims.path("iat");
        return issuedAt.isNumber()
                && Math.abs(issuedAt.asDouble() - clock.instant().getEpochSecond()) <= IAT_TOLERANCE.toSeconds();
    }

    /** Verifies the proof's signature with the key in its own header, and returns that key's thumbprint. */
    private static String verifiedThumbprint(SignedJWT proof) {
        JWSHeader header = proof.getHeader();
        JWK key = header.getJWK();
        require(Jwts.ALGORITHMS.contains(header.getAlgorithm()), "its algorithm is not supported");
        require(
                (key instanceof ECKey || (key instanceof RSAKey && key.size() >= 2048 && key.size() <= 8192))
                        && !key.isPrivate(),
                "its header has no public EC or RSA key of a usable size");
        try {
            require(
                    proof.verify(new DefaultJWSVerifierFactory()
                            .createJWSVerifier(header, ((AsymmetricJWK) key).toPublicKey())),
                    "its signature is wrong");
            return key.computeThumbprint().toString();
        } catch (JOSEException e) {
            throw new IllegalArgumentException("its key does not fit its algorithm", e);
        }
    }

    private static void require(boolean condition, String fault) {
        if (!condition) {
            throw new IllegalArgumentException(fault);
        }
    }
}
