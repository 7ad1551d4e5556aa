package dev.gatehouse.oauth;

import com.nimbusds.jose.JOSEException;
import com.nimbusds.jose.crypto.ECDSASigner;
import com.nimbusds.jose.jwk.Curve;
import com.nimbusds.jose.jwk.ECKey;
import com.nimbusds.jose.jwk.gen.ECKeyGenerator;
import dev.gatehouse.platform.json.Json;
import java.util.List;
import java.util.Map;

/** The ES256 key of a client or an identity provider. Its ID is its thumbprint. */
public final class TestKey {
    private final ECKey key;
    private final ECDSASigner signer;

    public TestKey() {
        try {
            key = new ECKeyGenerator(Curve.P_256).keyIDFromThumbprint(true).generate();
            signer = new ECDSASigner(key);
        } catch (JOSEException e) {
            throw new IllegalStateException(e);
        }
    }

    public String thumbprint() {
        return key.getKeyID();
    }

    public Map<String, Object> publicJwk() {
        return key.toPublicJWK().toJSONObject();
    }

    public Map<String, Object> privateJwk() {
        return key.toJSONObject();
    }

    /** The public key as a key set in JSON. */
    public String jwks() {
        return Json.write(Map.of("keys", List.of(publicJwk())));
    }

    public TestJwt jwt() {
        return new TestJwt(signer).header("alg", "ES256").header("kid", thumbprint());
    }
}
