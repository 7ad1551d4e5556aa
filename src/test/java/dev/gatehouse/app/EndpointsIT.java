package dev.gatehouse.app;

import static dev.gatehouse.app.DeployedHttp.errorOf;
import static dev.gatehouse.app.DeployedHttp.get;
import static dev.gatehouse.app.DeployedHttp.json;
import static dev.gatehouse.app.DeployedHttp.postForm;
import static dev.gatehouse.app.DeployedHttp.postFormLate;
import static dev.gatehouse.app.DeployedHttp.request;
import static dev.gatehouse.app.DeployedHttp.send;
import static dev.gatehouse.app.DeployedHttp.withToken;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.admin.Admin;
import dev.gatehouse.admin.ConfigService;
import dev.gatehouse.config.Actor;
import dev.gatehouse.platform.crypto.Jwts;
import dev.gatehouse.platform.db.Database;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.outbound.RemoteKeys;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.policy.model.SigningAlgorithm;
import dev.gatehouse.tokens.KeyRing;
import jakarta.inject.Inject;
import java.net.URI;
import java.net.URISyntaxException;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jboss.arquillian.container.test.api.Deployment;
import org.jboss.arquillian.junit5.container.annotation.ArquillianTest;
import org.jboss.shrinkwrap.api.asset.StringAsset;
import org.jboss.shrinkwrap.api.spec.WebArchive;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/**
 * The OAuth endpoints, the admin API and the key timer of the deployed WAR, called over HTTP. These tests are about what the
 * container adds: routing, filters, MicroProfile JWT and timers. They are one class so that they share one deployment.
 */
@ArquillianTest
class EndpointsIT {
    private static final String CONFIG = """
            clients:
              - {name: robot, secret: robot-secret, grantTypes: [client_credentials]}
              - {name: operator, secret: operator-secret, grantTypes: [client_credentials]}
              - {name: inspector, secret: inspector-secret, grantTypes: [client_credentials]}
            clientWorkloads:
              - {name: robots, clientIds: [robot]}
              - {name: operators, clientIds: [operator]}
              - {name: inspectors, clientIds: [inspector]}
            serverWorkloads:
              - {name: wiki, url: 'https://wiki.example/mcp', scopes: [read]}
            credentialProviders:
              - {name: token, type: access-token}
            accessPolicies:
              - {name: robots-to-wiki, clients: [robots], server: wiki, credentialProvider: token}
              - {name: operators, clients: [operators], server: admin-api, scopes: [admin], credentialProvider: token}
              - {name: inspectors, clients: [inspectors], server: admin-api, scopes: [auditor], credentialProvider: token}
            """;
    private static final String POLICIES = "/api/v1/access-policies";
    private static final String WIKI_POLICY = POLICIES + "/robots-to-wiki";
    private static final String SERVERS = "/api/v1/server-workloads";
    private static final String NEW_SERVER = "{\"name\": \"tracker\", \"url\": \"https://tracker.example/mcp\"}";
    private static final String ROBOT_AT_WIKI = "{\"clientId\": \"robot\", \"server\": \"wiki\"}";

    @Inject
    Settings settings;

    @Inject
    ConfigService config;

    @Inject
    Database database;

    @Inject
    KeyRing keys;

    /** A new key signs after five seconds, so that a test can see it take over. */
    @Deployment
    static WebArchive gatehouse() throws URISyntaxException {
        return TestArchive.with(EndpointsIT.class, DeployedHttp.class)
                .addAsResource(
                        new StringAsset("gatehouse.key.publish.ahead=5s"), "META-INF/microprofile-config.properties");
    }

    @BeforeEach
    void configure() {
        config.apply(new Admin(new Actor("api", null, "test"), true), config.replacing(CONFIG.getBytes(UTF_8), null));
    }

    @Test
    void theMetadataIsServedWhereverClientsLookForIt() throws Exception {
        for (String document : List.of("oauth-authorization-server", "openid-configuration")) {
            for (String suffix : List.of("", "/mcp", "/mcp/wiki")) {
                assertThat(json(200, get("/.well-known/" + document + suffix))
                                .path("issuer")
                                .asText())
                        .isEqualTo(settings.baseUrl());
            }
            assertThat(get("/.well-known/" + document + "/other").statusCode()).isEqualTo(404);
        }
        assertThat(json(200, get("/.well-known/openid-configuration/jwks")))
                .isEqualTo(json(200, get("/.well-known/jwks.json")));
    }

    @Test
    void aScriptOfAnyOriginMayReadTheMetadata() throws Exception {
        HttpResponse<String> metadata =
                send(request("/.well-known/oauth-authorization-server").header("Origin", "https://app.example"));
        assertThat(metadata.headers().firstValue("Access-Control-Allow-Origin")).contains("https://app.example");
    }

    @Test
    void aRegisteredClientCanAuthenticateButHasNoAccess() throws Exception {
        ObjectNode client = json(201, register("{\"grant_types\": [\"client_credentials\"]}"));
        String credentials = client.path("client_id").asText() + ":"
                + client.path("client_secret").asText();

        assertThat(errorOf(400, postForm("/oauth/token", credentials, "grant_type=client_credentials")))
                .isEqualTo("unauthorized_client");
    }

    @Test
    void aRefusedRegistrationIsAnOAuthError() throws Exception {
        assertThat(errorOf(400, register("{\"redirect_uris\": [\"http://app.example/back\"]}")))
                .isEqualTo("invalid_redirect_uri");
        assertThat(errorOf(400, register("{"))).isEqualTo("invalid_client_metadata");
        assertThat(errorOf(405, get("/oauth/register"))).isEqualTo("invalid_request");
    }

    @Test
    void aTokenVerifiesWithThePublishedKeys() throws Exception {
        HttpResponse<String> response = requestToken("robot");
        ObjectNode claims = Jwts.verify(
                Jwts.parse(json(200, response).path("access_token").asText()),
                RemoteKeys.of(json(200, get("/.well-known/jwks.json"))),
                settings.baseUrl(),
                Set.of("https://wiki.example/mcp"),
                Set.of("exp"),
                Instant.now());

        assertThat(claims.path("sub").asText()).isEqualTo("client:robot");
        assertThat(response.headers().allValues("Cache-Control")).containsExactly("no-store");
    }

    @Test
    void aWrongSecretGetsGatehousesOwnChallengeAtEachEndpoint() throws Exception {
        for (String path : List.of("/oauth/token", "/oauth/introspect", "/oauth/revoke", "/oauth/device/code")) {
            HttpResponse<String> refusal = postForm(path, "robot:wrong", "grant_type=client_credentials&token=any");
            assertThat(errorOf(401, refusal)).isEqualTo("invalid_client");
            assertThat(refusal.headers().allValues("WWW-Authenticate"))
                    .containsExactly("Basic realm=\"Gatehouse\", error=\"invalid_client\"");
        }
    }

    @Test
    void aTokenIsActiveUntilItIsRevoked() throws Exception {
        String token = tokenOf("robot");
        assertThat(isActive(token)).isTrue();
        assertThat(postForm("/oauth/revoke", "robot:robot-secret", "token=" + token)
                        .statusCode())
                .isEqualTo(200);
        assertThat(isActive(token)).isFalse();
    }

    /** A JAX-RS runtime may read from the body to see whether there is one, and the resource must still get all of it. */
    @Test
    void aFormThatArrivesAfterItsHeadersIsReadWhole() throws Exception {
        String token = tokenOf("robot");
        HttpResponse<String> revoked = postFormLate("/oauth/revoke", "robot:robot-secret", "token=" + token);
        assertThat(revoked.statusCode()).as(revoked.body()).isEqualTo(200);
        assertThat(isActive(token)).isFalse();
    }

    /** Left to itself, MicroProfile JWT would answer 401 to this token on every path. */
    @Test
    void aBearerTokenForAnotherServerIsRefusedOnlyAtTheApi() throws Exception {
        String forWiki = tokenOf("robot");
        assertThat(send(withToken(forWiki, "GET", "/.well-known/jwks.json", "")).statusCode())
                .isEqualTo(200);
        assertThat(json(401, send(withToken(forWiki, "GET", POLICIES, "")))
                        .path("detail")
                        .asText())
                .contains("another audience");
    }

    @Test
    void theApiRefusesAMissingOrRevokedToken() throws Exception {
        HttpResponse<String> anonymous = get(POLICIES);
        assertThat(anonymous.statusCode()).isEqualTo(401);
        assertThat(anonymous.headers().allValues("WWW-Authenticate")).containsExactly("Bearer realm=\"Gatehouse\"");

        String admin = tokenOf("operator");
        HttpResponse<String> revoked = postForm("/oauth/revoke", "operator:operator-secret", "token=" + admin);
        assertThat(revoked.statusCode()).as(revoked.body()).isEqualTo(200);
        assertThat(json(401, send(withToken(admin, "GET", POLICIES, "")))
                        .path("detail")
                        .asText())
                .contains("revoked");
    }

    @Test
    void anAdminCreatesReadsAndDeletesAnEntry() throws Exception {
        String admin = tokenOf("operator");
        HttpResponse<String> created = send(withToken(admin, "POST", SERVERS, NEW_SERVER));
        assertThat(json(201, created).path("name").asText()).isEqualTo("tracker");
        String path = URI.create(created.headers().firstValue("Location").orElseThrow())
                .getPath();

        assertThat(json(200, send(withToken(admin, "GET", path, "")))).isEqualTo(json(201, created));
        assertThat(send(withToken(admin, "POST", SERVERS, NEW_SERVER)).statusCode())
                .isEqualTo(409);
        assertThat(send(withToken(admin, "DELETE", path, "")).statusCode()).isEqualTo(204);
        assertThat(send(withToken(admin, "GET", path, "")).statusCode()).isEqualTo(404);
    }

    @Test
    void anUpdateNeedsTheCurrentEtagAndTakesEffectAtOnce() throws Exception {
        String admin = tokenOf("operator");
        String robots = tokenOf("robot");
        HttpResponse<String> read = send(withToken(admin, "GET", WIKI_POLICY, ""));
        HttpRequest.Builder disable =
                withToken(admin, "PUT", WIKI_POLICY, Json.write(json(200, read).put("enabled", false)));
        assertThat(send(disable).statusCode()).isEqualTo(428);

        disable.header("If-Match", read.headers().firstValue("ETag").orElseThrow());
        assertThat(send(disable).statusCode()).isEqualTo(200);
        assertThat(isActive(robots)).isFalse();
        assertThat(send(disable).statusCode()).isEqualTo(412);
    }

    @Test
    void aChangeThatWouldBreakAPolicyIsRefusedAsAProblem() throws Exception {
        String admin = tokenOf("operator");
        HttpResponse<String> dangling = send(
                withToken(
                        admin,
                        "POST",
                        POLICIES,
                        "{\"name\": \"a\", \"clients\": [\"robots\"], \"server\": \"wikki\", \"credentialProvider\": \"token\"}"));
        assertThat(json(422, dangling).path("detail").asText()).contains("no Server Workload is named 'wikki'");
        assertThat(dangling.headers().firstValue("Content-Type").orElseThrow()).startsWith("application/problem+json");
        assertThat(json(409, send(withToken(admin, "DELETE", SERVERS + "/wiki", "")))
                        .path("detail")
                        .asText())
                .contains("robots-to-wiki");
    }

    @Test
    void anAuditorReadsWithoutSecretsAndCannotWrite() throws Exception {
        String auditor = tokenOf("inspector");
        assertThat(json(200, send(withToken(auditor, "GET", "/api/v1/clients", "")))
                        .findValuesAsText("secret"))
                .containsOnly("(hidden)");

        for (HttpResponse<String> refusal : tryEachWrite(auditor)) {
            assertThat(json(403, refusal).path("code").asText()).isEqualTo("insufficient_scope");
        }
    }

    /** Gatehouse's own filter goes by the scope and lets this token pass, so only the container's role check can refuse it. */
    @Test
    void theContainerRefusesAWriteWithoutTheAdminRole() throws Exception {
        ObjectNode claims = Jwts.claims(Jwts.parse(tokenOf("operator")));
        claims.putArray("groups").add("auditor");
        String withoutRole = keys.signing(SigningAlgorithm.ES256).sign("at+jwt", claims);

        assertThat(send(withToken(withoutRole, "GET", POLICIES, "")).statusCode())
                .isEqualTo(200);
        assertThat(tryEachWrite(withoutRole))
                .extracting(HttpResponse::statusCode)
                .containsOnly(403);
    }

    @Test
    void anAuditorMayAskWhatPolicyWouldDecide() throws Exception {
        String auditor = tokenOf("inspector");
        assertThat(json(200, explain(auditor, ROBOT_AT_WIKI)).path("reason").asText())
                .isEqualTo("Allowed by robots-to-wiki.");

        ObjectNode denied = json(200, explain(auditor, ROBOT_AT_WIKI.replace("robot", "operator")));
        assertThat(denied.required("allowed").booleanValue()).isFalse();
        assertThat(denied.at("/hops/0/failure/part").asText()).isEqualTo("client");

        assertThat(json(400, explain(auditor, "{\"client\": \"robot\"}"))
                        .path("detail")
                        .asText())
                .contains("'client' is unknown");
        assertThat(explain(tokenOf("robot"), ROBOT_AT_WIKI).statusCode()).isEqualTo(401);
    }

    @Test
    void theEventIdOfADenialExplainsIt() throws Exception {
        HttpResponse<String> denial = postForm(
                "/oauth/token",
                "robot:robot-secret",
                "grant_type=client_credentials&resource=" + settings.baseUrl() + "/api");
        String description = json(400, denial).path("error_description").asText();
        String event = description.substring(description.lastIndexOf(' ') + 1);

        ObjectNode answer = json(200, explain(tokenOf("inspector"), Json.write(Map.of("event", event))));
        assertThat(answer.at("/hops/0/server").asText()).isEqualTo("admin-api");
        assertThat(description).isEqualTo(answer.path("reason").asText() + " Event ID: " + event);
    }

    /** The test only makes the keys look old. Nothing but the container's timer can then make new ones. */
    @Test
    void theTimerRotatesAKeyThatIsDueAndTheApiTakesTokensOfBothKeys() throws Exception {
        String oldToken = tokenOf("inspector");
        assertThat(explain(oldToken, ROBOT_AT_WIKI).statusCode()).isEqualTo(200);
        database.write(entities -> entities.createQuery("update SigningKeyRow k set k.signsFrom = k.signsFrom - :age")
                .setParameter("age", Duration.ofDays(30).toMillis())
                .executeUpdate());

        String newToken = oldToken;
        for (int tries = 0; tries < 240 && keyOf(newToken).equals(keyOf(oldToken)); tries++) {
            Thread.sleep(250);
            newToken = tokenOf("inspector");
        }

        assertThat(keyOf(newToken)).isNotEqualTo(keyOf(oldToken));
        assertThat(json(200, get("/.well-known/jwks.json")).findValuesAsText("kid"))
                .contains(keyOf(oldToken), keyOf(newToken));
        assertThat(explain(newToken, ROBOT_AT_WIKI).statusCode()).isEqualTo(200);
        assertThat(explain(oldToken, ROBOT_AT_WIKI).statusCode()).isEqualTo(200);
    }

    /** Tries to create, update and delete, and checks that the configuration is still the same. */
    private List<HttpResponse<String>> tryEachWrite(String token) throws Exception {
        long revision = config.state().revision();
        List<HttpResponse<String>> answers = List.of(
                send(withToken(token, "POST", SERVERS, NEW_SERVER)),
                send(withToken(token, "PUT", SERVERS + "/wiki", "{\"url\": \"https://moved.example/mcp\"}")
                        .header("If-Match", "*")),
                send(withToken(token, "DELETE", WIKI_POLICY, "")));
        assertThat(config.state().revision()).isEqualTo(revision);
        return answers;
    }

    private HttpResponse<String> explain(String token, String question) throws Exception {
        return send(withToken(token, "POST", "/api/v1/explain", question));
    }

    private HttpResponse<String> register(String metadata) throws Exception {
        return send(request("/oauth/register")
                .header("Content-Type", "application/json")
                .POST(BodyPublishers.ofString(metadata)));
    }

    private HttpResponse<String> requestToken(String client) throws Exception {
        return postForm("/oauth/token", client + ":" + client + "-secret", "grant_type=client_credentials");
    }

    private String tokenOf(String client) throws Exception {
        return json(200, requestToken(client)).path("access_token").asText();
    }

    private boolean isActive(String token) throws Exception {
        return json(200, postForm("/oauth/introspect", "robot:robot-secret", "token=" + token))
                .required("active")
                .booleanValue();
    }

    private static String keyOf(String token) {
        return Jwts.parse(token).getHeader().getKeyID();
    }
}
