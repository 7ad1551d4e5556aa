package dev.gatehouse.oauth;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.nimbusds.jose.JOSEException;
import com.nimbusds.jose.JWSAlgorithm;
import com.nimbusds.jose.JWSHeader;
import com.nimbusds.jose.JWSSigner;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.json.Json;

/** A JWT before it is signed. It is kept as plain JSON, so that a test can make one that a library would refuse to build. */
public final class TestJwt {
    private final JWSSigner signer;
    private final ObjectNode header = Json.object();
    private final ObjectNode claims = Json.object();

    TestJwt(JWSSigner signer) {
        this.signer = signer;
    }

    /** Null removes the member. */
    public TestJwt header(String name, Object value) {
        return set(header, name, value);
    }

    /** Null removes the claim. */
    public TestJwt claim(String name, Object value) {
        return set(claims, name, value);
    }

    /** Always signs with ES256, whatever the header says. */
    public String sign() {
        String content = Secrets.base64Url(Json.bytes(header)) + "." + Secrets.base64Url(Json.bytes(claims));
        try {
            return content + "." + signer.sign(new JWSHeader(JWSAlgorithm.ES256), content.getBytes(UTF_8));
        } catch (JOSEException e) {
            throw new IllegalStateException(e);
        }
    }

    private TestJwt set(ObjectNode part, String name, Object value) {
        if (value == null) {
            part.remove(name);
        } else {
            part.set(name, Json.tree(value));
        }
        return this;
    }
}
