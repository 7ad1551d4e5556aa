package dev.gatehouse.directory;

import static dev.gatehouse.testing.TestJson.json;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.nimbusds.jose.JOSEException;
import com.nimbusds.jose.JWSAlgorithm;
import com.nimbusds.jose.JWSHeader;
import com.nimbusds.jose.JWSObject;
import com.nimbusds.jose.Payload;
import com.nimbusds.jose.crypto.RSASSASigner;
import com.nimbusds.jose.jwk.JWKSet;
import com.nimbusds.jose.jwk.RSAKey;
import com.nimbusds.jose.jwk.gen.RSAKeyGenerator;
import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import dev.gatehouse.platform.http.Params;
import dev.gatehouse.platform.json.Json;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Instant;
import java.util.concurrent.atomic.AtomicInteger;

/** An OIDC provider on loopback that rotates refresh tokens and refuses one that is used twice. A test dictates the rest. */
final class TestProvider implements AutoCloseable {
    final AtomicInteger refreshes = new AtomicInteger();
    volatile ObjectNode claims = json("{'sub': 'ada', 'groups': ['eng']}");
    volatile int failsWith;
    volatile String error = "";
    volatile boolean userinfoIsDown;

    private final RSAKey key = new RSAKeyGenerator(2048).generate();
    private final HttpServer http = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 10);
    private int validToken;

    TestProvider() throws Exception {
        http.createContext("/", this::handle);
        http.start();
    }

    String url() {
        return "http://127.0.0.1:" + http.getAddress().getPort();
    }

    synchronized String currentRefreshToken() {
        return "r" + validToken;
    }

    String sign(ObjectNode payload) {
        try {
            ObjectNode all =
                    Json.object().put("iss", url()).put("aud", "gatehouse").setAll(payload);
            JWSObject jws = new JWSObject(new JWSHeader(JWSAlgorithm.RS256), new Payload(all.toString()));
            jws.sign(new RSASSASigner(key));
            return jws.serialize();
        } catch (JOSEException e) {
            throw new IllegalStateException(e);
        }
    }

    private synchronized void handle(HttpExchange exchange) throws IOException {
        switch (exchange.getRequestURI().getPath()) {
            case "/keys" -> reply(exchange, 200, new JWKSet(key).toString());
            case "/userinfo" -> reply(exchange, userinfoIsDown ? 500 : 200, claims.toString());
            case "/token" ->
                refresh(
                        exchange,
                        new Params(new String(exchange.getRequestBody().readAllBytes(), UTF_8)));
            default ->
                reply(
                        exchange,
                        200,
                        json(
                                        "{'issuer': '%1$s', 'token_endpoint': '%1$s/token', 'jwks_uri': '%1$s/keys', 'userinfo_endpoint': '%1$s/userinfo'}",
                                        url())
                                .toString());
        }
    }

    private void refresh(HttpExchange exchange, Params form) throws IOException {
        refreshes.incrementAndGet();
        if (failsWith != 0) {
            reply(exchange, failsWith, Json.object().put("error", error).toString());
        } else if (!currentRefreshToken().equals(form.get("refresh_token"))) {
            reply(exchange, 400, "{\"error\": \"invalid_grant\"}");
        } else {
            validToken++;
            long now = Instant.now().getEpochSecond();
            String idToken = sign(claims.deepCopy().put("iat", now).put("exp", now + 600));
            reply(
                    exchange,
                    200,
                    json(
                                    "{'access_token': 'a', 'refresh_token': '%s', 'id_token': '%s'}",
                                    currentRefreshToken(), idToken)
                            .toString());
        }
    }

    private static void reply(HttpExchange exchange, int status, String body) throws IOException {
        byte[] bytes = body.getBytes(UTF_8);
        exchange.sendResponseHeaders(status, bytes.length);
        exchange.getResponseBody().write(bytes);
        exchange.close();
    }

    @Override
    public void close() {
        http.stop(0);
    }
}
