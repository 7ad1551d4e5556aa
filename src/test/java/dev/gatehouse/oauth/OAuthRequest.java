package dev.gatehouse.oauth;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.http.Params;
import java.net.URI;
import java.util.ArrayList;
import java.util.Base64;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.StringJoiner;
import org.springframework.mock.web.MockHttpServletRequest;

/** A request that a test puts together. Its parameters go into the query of a GET, and into the form of anything else. */
public final class OAuthRequest {
    private final OAuthNode node;
    private final String method;
    private final String path;
    private final Map<String, List<String>> parameters = new LinkedHashMap<>();
    private final List<Map.Entry<String, String>> headers = new ArrayList<>();
    private final String query;
    private String address = "203.0.113.9";
    private String contentType = "application/x-www-form-urlencoded";
    private String body;

    OAuthRequest(OAuthNode node, String method, String pathAndQuery) {
        this.node = node;
        this.method = method;
        URI target = URI.create(pathAndQuery);
        path = target.getRawPath();
        query = target.getRawQuery();
    }

    /** Sets a parameter, or with null removes it. */
    public OAuthRequest with(String name, String value) {
        parameters.remove(name);
        return value == null ? this : and(name, value);
    }

    /** Adds a value to those that the parameter has. */
    public OAuthRequest and(String name, String value) {
        parameters.computeIfAbsent(name, unused -> new ArrayList<>()).add(value);
        return this;
    }

    public OAuthRequest header(String name, String value) {
        headers.add(Map.entry(name, value));
        return this;
    }

    public OAuthRequest basic(String credentials) {
        return header("Authorization", "Basic " + Base64.getEncoder().encodeToString(credentials.getBytes(UTF_8)));
    }

    public OAuthRequest bearer(String token) {
        return header("Authorization", "Bearer " + token);
    }

    /** Adds a fresh DPoP proof for this request's method and URL. */
    public OAuthRequest provedBy(TestKey key) {
        return header("DPoP", proof(key).sign());
    }

    /** A good DPoP proof for this request, which a test may spoil before it signs it. */
    public TestJwt proof(TestKey key) {
        return key.jwt()
                .header("typ", "dpop+jwt")
                .header("jwk", key.publicJwk())
                .claim("htm", method)
                .claim("htu", OAuthNode.ISSUER + path)
                .claim("iat", node.epochSecond())
                .claim("jti", Secrets.newId());
    }

    /** Sets the address that the request seems to come from. */
    public OAuthRequest from(String remoteAddress) {
        address = remoteAddress;
        return this;
    }

    public OAuthRequest body(String type, String text) {
        contentType = type;
        body = text;
        return this;
    }

    public String parameter(String name) {
        return parameters.get(name).get(0);
    }

    public String encodedParameters() {
        StringJoiner pairs = new StringJoiner("&");
        parameters.forEach((name, values) -> values.forEach(value -> pairs.add(name + "=" + Params.encode(value))));
        return pairs.toString();
    }

    public OAuthResponse send() {
        return node.serve(build());
    }

    public MockHttpServletRequest build() {
        MockHttpServletRequest request = new MockHttpServletRequest(method, path);
        request.setServletPath(path);
        request.setRemoteAddr(address);
        headers.forEach(header -> request.addHeader(header.getKey(), header.getValue()));
        request.setQueryString(method.equals("GET") && query == null ? encodedParameters() : query);
        if (!method.equals("GET")) {
            request.setContentType(contentType);
            request.setContent((body == null ? encodedParameters() : body).getBytes(UTF_8));
        }
        return request;
    }
}
