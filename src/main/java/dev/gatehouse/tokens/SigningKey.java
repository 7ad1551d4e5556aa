package dev.gatehouse.tokens;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.nimbusds.jose.JOSEException;
import com.nimbusds.jose.JOSEObjectType;
import com.nimbusds.jose.JWSAlgorithm;
import com.nimbusds.jose.JWSHeader;
import com.nimbusds.jose.JWSObject;
import com.nimbusds.jose.JWSSigner;
import com.nimbusds.jose.JWSVerifier;
import com.nimbusds.jose.crypto.ECDSASigner;
import com.nimbusds.jose.crypto.ECDSAVerifier;
import com.nimbusds.jose.crypto.RSASSASigner;
import com.nimbusds.jose.crypto.RSASSAVerifier;
import com.nimbusds.jose.jwk.AsymmetricJWK;
import com.nimbusds.jose.jwk.Curve;
import com.nimbusds.jose.jwk.ECKey;
import com.nimbusds.jose.jwk.JWK;
import com.nimbusds.jose.jwk.KeyUse;
import com.nimbusds.jose.jwk.gen.ECKeyGenerator;
import com.nimbusds.jose.jwk.gen.JWKGenerator;
import com.nimbusds.jose.jwk.gen.RSAKeyGenerator;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.policy.model.SigningAlgorithm;
import java.security.GeneralSecurityException;
import java.security.Key;
import java.security.KeyFactory;
import java.security.KeyPair;
import java.security.PrivateKey;
import java.security.Provider;
import java.security.interfaces.ECPublicKey;
import java.security.interfaces.RSAPublicKey;
import java.text.ParseException;
import java.time.Instant;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** One of Gatehouse's signing keys, with its signer and verifier already built. */
public record SigningKey(
        JWK publicKey,
        SigningAlgorithm algorithm,
        Instant createdAt,
        Instant signsFrom,
        JWSSigner signer,
        JWSVerifier verifier,
        Map<String, JWSHeader> headersByType) {

    static JWK generate(SigningAlgorithm algorithm) {
        JWKGenerator<? extends JWK> generator =
                algorithm == SigningAlgorithm.ES256 ? new ECKeyGenerator(Curve.P_256) : new RSAKeyGenerator(2048);
        try {
            return generator
                    .keyUse(KeyUse.SIGNATURE)
                    .algorithm(JWSAlgorithm.parse(algorithm.name()))
                    .keyIDFromThumbprint(true)
                    .generate();
        } catch (JOSEException e) {
            throw new IllegalStateException(e);
        }
    }

    static SigningKey of(String privateJwk, Instant createdAt, Instant signsFrom, @Nullable Provider provider) {
        try {
            JWK key = JWK.parse(privateJwk);
            boolean elliptic = key instanceof ECKey;
            KeyPair pair = ((AsymmetricJWK) key).toKeyPair();
            // The keys are converted to the provider's own form once here, or it would convert them for each signature.
            KeyFactory factory = provider == null
                    ? KeyFactory.getInstance(key.getKeyType().getValue())
                    : KeyFactory.getInstance(key.getKeyType().getValue(), provider);
            PrivateKey secret = (PrivateKey) factory.translateKey(pair.getPrivate());
            Key published = factory.translateKey(pair.getPublic());
            JWSSigner signer = elliptic ? new ECDSASigner(secret, Curve.P_256) : new RSASSASigner(secret);
            JWSVerifier verifier = elliptic
                    ? new ECDSAVerifier((ECPublicKey) published)
                    : new RSASSAVerifier((RSAPublicKey) published);
            signer.getJCAContext().setProvider(provider);
            verifier.getJCAContext().setProvider(provider);
            return new SigningKey(
                    key.toPublicJWK(),
                    elliptic ? SigningAlgorithm.ES256 : SigningAlgorithm.RS256,
                    createdAt,
                    signsFrom,
                    signer,
                    verifier,
                    new ConcurrentHashMap<>());
        } catch (ParseException | JOSEException | GeneralSecurityException e) {
            throw new IllegalStateException("A stored signing key is damaged", e);
        }
    }

    public String id() {
        return publicKey.getKeyID();
    }

    public String sign(String type, ObjectNode claims) {
        JWSHeader header = headersByType.computeIfAbsent(type, this::header);
        String content = header.toBase64URL() + "." + Secrets.base64Url(Json.bytes(claims));
        try {
            return content + "." + signer.sign(header, content.getBytes(UTF_8));
        } catch (JOSEException e) {
            throw new IllegalStateException(e);
        }
    }

    public boolean signed(JWSObject jws) {
        try {
            return jws.getHeader().getAlgorithm().getName().equals(algorithm.name()) && jws.verify(verifier);
        } catch (JOSEException e) {
            return false;
        }
    }

    /**
     * Builds the header for one type of token. It is given its encoded form, so that it is not serialized again for
     * each token.
     */
    private JWSHeader header(String type) {
        var header = new JWSHeader.Builder(JWSAlgorithm.parse(algorithm.name()))
                .type(new JOSEObjectType(type))
                .keyID(id());
        return header.parsedBase64URL(header.build().toBase64URL()).build();
    }
}
