package dev.gatehouse.platform.crypto;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.nimbusds.jose.JOSEException;
import com.nimbusds.jose.JOSEObjectType;
import com.nimbusds.jose.JWSAlgorithm;
import com.nimbusds.jose.KeySourceException;
import com.nimbusds.jose.jwk.source.JWKSource;
import com.nimbusds.jose.proc.BadJOSEException;
import com.nimbusds.jose.proc.JWSVerificationKeySelector;
import com.nimbusds.jose.proc.SecurityContext;
import com.nimbusds.jwt.JWTClaimsSet;
import com.nimbusds.jwt.SignedJWT;
import com.nimbusds.jwt.proc.DefaultJWTClaimsVerifier;
import com.nimbusds.jwt.proc.DefaultJWTProcessor;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.text.Text;
import java.text.ParseException;
import java.time.Duration;
import java.time.Instant;
import java.util.Date;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.stream.Stream;

/** Verifies JWTs that other parties signed: client assertions, ID-JAGs and workload tokens. */
public final class Jwts {
    /**
     * The accepted signature algorithms. All are asymmetric, so that neither "none" nor a public key used as a secret
     * can pass.
     */
    public static final List<JWSAlgorithm> ALGORITHMS = List.of(
            JWSAlgorithm.ES256,
            JWSAlgorithm.ES384,
            JWSAlgorithm.ES512,
            JWSAlgorithm.RS256,
            JWSAlgorithm.RS384,
            JWSAlgorithm.RS512,
            JWSAlgorithm.PS256,
            JWSAlgorithm.PS384,
            JWSAlgorithm.PS512);

    public static final Duration CLOCK_SKEW = Duration.ofSeconds(30);
    private static final int MAX_LENGTH = 32 * 1024;

    private static final double MAX_SECONDS = 1e15;

    private Jwts() {}

    /**
     * Parses a JWT without verifying it. The error messages of this class finish a sentence about the token, and never
     * quote it.
     */
    public static SignedJWT parse(String text) {
        if (text.length() > MAX_LENGTH) {
            throw new IllegalArgumentException("it is longer than 32 KiB");
        }
        try {
            SignedJWT jwt = SignedJWT.parse(text);
            claims(jwt);
            jwt.getJWTClaimsSet();
            return jwt;
        } catch (ParseException | RuntimeException e) {
            throw new IllegalArgumentException("it is not a signed JWT", e);
        }
    }

    public static ObjectNode claims(SignedJWT jwt) {
        return Json.parseObject(jwt.getPayload().toBytes());
    }

    /** The header typ in lower case and without "application/"; jwt if there is none. */
    public static String type(SignedJWT jwt) {
        JOSEObjectType type = jwt.getHeader().getType();
        return type == null ? "jwt" : type.getType().toLowerCase(Locale.ROOT).replaceFirst("^application/", "");
    }

    /** Checks signature, issuer, audience and times, and that the required claims are there. */
    public static ObjectNode verify(
            SignedJWT jwt,
            JWKSource<SecurityContext> keys,
            String issuer,
            Set<String> audiences,
            Set<String> required,
            Instant now) {
        var claims =
                new DefaultJWTClaimsVerifier<SecurityContext>(
                        new HashSet<>(audiences),
                        new JWTClaimsSet.Builder().issuer(issuer).build(),
                        required,
                        null) {
                    @Override
                    protected Date currentTime() {
                        return Date.from(now);
                    }
                };
        claims.setMaxClockSkew((int) CLOCK_SKEW.toSeconds());
        var processor = new DefaultJWTProcessor<SecurityContext>();
        processor.setJWSKeySelector(new JWSVerificationKeySelector<>(new HashSet<>(ALGORITHMS), keys));
        // Any typ passes here, because callers choose by typ before they call this method.
        processor.setJWSTypeVerifier((type, context) -> {});
        processor.setJWTClaimsSetVerifier(claims);
        try {
            processor.process(jwt, null);
        } catch (KeySourceException e) {
            throw Refusal.unavailable("The token cannot be checked now: " + e.getMessage() + ".");
        } catch (BadJOSEException | JOSEException e) {
            throw new IllegalArgumentException(Text.line(String.valueOf(e.getMessage()), 200), e);
        }
        ObjectNode verified = claims(jwt);
        for (String name : required) {
            if (!verified.hasNonNull(name)) {
                throw new IllegalArgumentException("its claim " + name + " is null");
            }
        }
        // Nimbus turns seconds into milliseconds in a long, so an absurd time can wrap round to a valid one.
        if (Stream.of("exp", "nbf", "iat")
                .anyMatch(name -> Math.abs(verified.path(name).asDouble()) > MAX_SECONDS)) {
            throw new IllegalArgumentException("one of its times is out of range");
        }
        if (verified.path("iat").asDouble() > now.plus(CLOCK_SKEW).getEpochSecond()) {
            throw new IllegalArgumentException("it was issued in the future");
        }
        return verified;
    }

    /** The time until which a one-time token must be remembered. One that lives longer than the limit is refused. */
    public static Instant usableUntil(JsonNode claims, Duration maxLifetime, Instant now) {
        if (claims.path("exp").asDouble()
                > now.plus(maxLifetime).plus(CLOCK_SKEW).getEpochSecond()) {
            throw new IllegalArgumentException("it expires more than " + maxLifetime.toMinutes() + " minutes from now");
        }
        return Instant.ofEpochSecond(claims.path("exp").asLong() + 1).plus(CLOCK_SKEW);
    }
}
