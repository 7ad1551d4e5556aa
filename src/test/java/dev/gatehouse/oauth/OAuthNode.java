package dev.gatehouse.oauth;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.dataformat.yaml.YAMLMapper;
import dev.gatehouse.audit.AuditLog;
import dev.gatehouse.audit.AuditSearch;
import dev.gatehouse.identity.SignInResource;
import dev.gatehouse.oauth.authorize.AuthorizeResource;
import dev.gatehouse.oauth.authorize.Consents;
import dev.gatehouse.oauth.authorize.DeviceResource;
import dev.gatehouse.oauth.clients.RegistrationResource;
import dev.gatehouse.oauth.grants.BusyEndpointsServlet;
import dev.gatehouse.oauth.grants.TokenResource;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.http.ErrorReplies;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.settings.Setting;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.GrantType;
import dev.gatehouse.testing.TestNode;
import jakarta.servlet.ServletException;
import jakarta.ws.rs.core.Response;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.extension.BeforeAllCallback;
import org.junit.jupiter.api.extension.BeforeEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.springframework.mock.web.MockHttpServletRequest;
import org.springframework.mock.web.MockHttpServletResponse;

/**
 * The authorization server of one node, as clients and browsers reach it. A node is slow to build, so all tests with the
 * default settings share one, and a class with other settings has its own. Each test starts from {@code oauth/config.yaml}
 * with no consent given. Grants and audit events stay, and the clock only ever moves forward.
 */
public final class OAuthNode implements BeforeAllCallback, BeforeEachCallback {
    public static final String ISSUER = TestNode.BASE_URL;
    public static final String TOKEN_ENDPOINT = ISSUER + "/oauth/token";
    public static final String GATEWAY = ISSUER + "/mcp";
    public static final String WIKI = "https://wiki.example/mcp";
    public static final String TRACKER = "https://tracker.example/mcp";
    public static final String CALLBACK = "https://app.example/callback";

    /** The example of RFC 7636, appendix B. */
    public static final String VERIFIER = "dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk";

    private static final String CHALLENGE = "E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM";

    /** An address within the Access Condition named office. Requests come from outside it unless a test says so. */
    public static final String OFFICE = "198.51.100.7";

    private static final Set<String> CLIENTS_WITH_SECRET = Set.of("portal", "robot", "wiki-server", "stranger");
    private static final YAMLMapper YAML = new YAMLMapper();

    private final Map<Setting, String> settings;
    private final ObjectNode initialConfig;
    private TestNode node;
    private ObjectNode config = Json.object();

    public OAuthNode() {
        this(Map.of(), "{}");
    }

    /** The YAML is what every test of the class needs beyond the common configuration, as for {@link #change}. */
    public OAuthNode(Map<Setting, String> settings, String yaml) {
        this.settings = settings;
        try (InputStream common = OAuthNode.class.getResourceAsStream("/oauth/config.yaml")) {
            initialConfig = merged((ObjectNode) YAML.readTree(common), yaml);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    /** JUnit closes the node when the context that stores it ends. */
    @Override
    public void beforeAll(ExtensionContext context) {
        ExtensionContext owner = settings.isEmpty() ? context.getRoot() : context;
        node = owner.getStore(ExtensionContext.Namespace.create(OAuthNode.class))
                .getOrComputeIfAbsent(settings, TestNode::new, TestNode.class);
    }

    @Override
    public void beforeEach(ExtensionContext context) {
        apply(initialConfig);
        Stream.of("local:alice", "local:bob").forEach(get(Consents.class)::forgetAll);
    }

    /** Adds entries, or sets keys of the entries that have the same name. A key set to null is removed. */
    public void change(String yaml) {
        apply(merged(config, yaml));
    }

    public void disable(String kind, String name) {
        change("%s: [{name: %s, enabled: false}]".formatted(kind, name));
    }

    /** Goes back to the configuration that the test started with. */
    public void undoChanges() {
        apply(initialConfig);
    }

    /** Deletes every entry, and makes it again as it was. */
    public void makeAllAnew() {
        ObjectNode present = config;
        apply(Json.object());
        apply(present);
    }

    public <T> T get(Class<T> service) {
        return node.get(service);
    }

    /** A local account as if it had just signed in. */
    public User user(String account) {
        return get(PolicyEngine.class)
                .snapshot()
                .users()
                .signedIn(User.of("local", account, Json.object(), node.clock().instant()));
    }

    /** A second node on the same database and clock, which the caller closes. */
    public TestNode anotherNode() {
        return node.anotherNode();
    }

    public void advance(Duration time) {
        node.clock().advance(time);
    }

    /** The node's time as a JWT states it. */
    public long epochSecond() {
        return node.clock().instant().getEpochSecond();
    }

    public List<ObjectNode> events(String type) {
        return node.events(type);
    }

    /** The audit event whose ID a refusal names. */
    public ObjectNode eventOf(OAuthResponse refusal) {
        get(AuditLog.class).flush();
        return get(AuditSearch.class).withId(refusal.eventId()).orElseThrow();
    }

    public TestBrowser browser() {
        return new TestBrowser(this);
    }

    public OAuthRequest request(String method, String path) {
        return new OAuthRequest(this, method, path);
    }

    /** A form that a client posts, with its secret if the common configuration gives it one. */
    public OAuthRequest post(String path, String client) {
        return request("POST", path)
                .with("client_id", client)
                .with(
                        "client_secret",
                        client != null && CLIENTS_WITH_SECRET.contains(client) ? client + "-secret" : null);
    }

    public OAuthRequest token(String client, GrantType grant) {
        return post("/oauth/token", client).with("grant_type", grant.toString());
    }

    /** A good authorization request for the wiki. */
    public OAuthRequest authorization(String client) {
        return request("GET", "/oauth/authorize")
                .with("response_type", "code")
                .with("client_id", client)
                .with("redirect_uri", CALLBACK)
                .with("code_challenge", CHALLENGE)
                .with("code_challenge_method", "S256")
                .with("resource", WIKI)
                .with("state", "the-state");
    }

    /** The code that the client gets once Alice has signed in and allowed the request. */
    public String code(OAuthRequest authorization) {
        return browser().authorize(authorization, "alice").code();
    }

    public OAuthRequest redemption(String client, String code) {
        return token(client, GrantType.AUTHORIZATION_CODE).with("code", code).with("code_verifier", VERIFIER);
    }

    /** Runs the whole code flow as Alice. */
    public OAuthResponse tokens(OAuthRequest authorization) {
        return redemption(authorization.parameter("client_id"), code(authorization))
                .send()
                .assertStatus(200);
    }

    public OAuthResponse tokens(String client) {
        return tokens(authorization(client));
    }

    public OAuthRequest refresh(String client, String refreshToken) {
        return token(client, GrantType.REFRESH_TOKEN).with("refresh_token", refreshToken);
    }

    public OAuthRequest clientCredentials(String client) {
        return token(client, GrantType.CLIENT_CREDENTIALS);
    }

    public OAuthRequest registration(String metadata) {
        return request("POST", "/oauth/register").body("application/json", metadata);
    }

    public OAuthResponse introspect(String client, String token) {
        return post("/oauth/introspect", client).with("token", token).send();
    }

    /** What the wiki hears when it asks about an access token. */
    public boolean isActive(String accessToken) {
        return introspect("wiki-server", accessToken)
                .assertStatus(200)
                .json()
                .required("active")
                .booleanValue();
    }

    public OAuthResponse revoke(String client, String token) {
        return post("/oauth/revoke", client).with("token", token).send();
    }

    /** Does the container's part: it finds the servlet or resource, and renders what a resource throws. */
    OAuthResponse serve(MockHttpServletRequest request) {
        MockHttpServletResponse response = new MockHttpServletResponse();
        try {
            if (Set.of("/oauth/token", "/oauth/introspect").contains(request.getRequestURI())) {
                get(BusyEndpointsServlet.class).service(request, response);
            } else {
                copy(callResource(request, response), response);
            }
        } catch (IOException | ServletException e) {
            throw new AssertionError(e);
        }
        return new OAuthResponse(response);
    }

    private Response callResource(MockHttpServletRequest request, MockHttpServletResponse response) {
        String route = request.getMethod() + " " + request.getRequestURI();
        try {
            return switch (route) {
                case "GET /oauth/authorize" -> get(AuthorizeResource.class).authorize(request, response);
                case "POST /oauth/authorize" -> get(AuthorizeResource.class).authorizeByPost(request);
                case "GET /oauth/authorize/resume" ->
                    get(AuthorizeResource.class).resume(request, response);
                case "POST /oauth/authorize/consent" ->
                    get(AuthorizeResource.class).consent(request, response);
                case "GET /signin" -> get(SignInResource.class).show(request, response);
                case "POST /signin" -> get(SignInResource.class).submit(request, response);
                case "GET /device" -> get(DeviceResource.class).enter(request, response);
                case "POST /device" -> get(DeviceResource.class).confirm(request, response);
                case "POST /oauth/device/code" -> get(TokenResource.class).deviceCode(request);
                case "POST /oauth/revoke" -> get(TokenResource.class).revoke(request);
                case "GET /oauth/userinfo" -> get(TokenResource.class).userinfo(request);
                case "POST /oauth/userinfo" -> get(TokenResource.class).userinfoByPost(request);
                case "POST /oauth/register" -> get(RegistrationResource.class).register(request);
                case "GET /.well-known/oauth-authorization-server" ->
                    get(MetadataResource.class).oauth();
                case "GET /.well-known/openid-configuration" ->
                    get(MetadataResource.class).openId();
                case "GET /.well-known/jwks.json" -> get(MetadataResource.class).jwks();
                case "GET /.well-known/jwks-now.json" ->
                    get(MetadataResource.class).jwksForOwnApi();
                default -> throw new AssertionError("The tests have no route for " + route);
            };
        } catch (Refusal refusal) {
            return ErrorReplies.of(refusal, request.getRequestURI()).toResponse();
        }
    }

    private static void copy(Response from, MockHttpServletResponse to) throws IOException {
        to.setStatus(from.getStatus());
        from.getStringHeaders().forEach((name, values) -> to.setHeader(name, values.get(0)));
        if (from.hasEntity()) {
            to.getOutputStream().write((byte[]) from.getEntity());
        }
    }

    private void apply(ObjectNode next) {
        if (!next.equals(config)) {
            node.configure(Json.write(next));
            config = next;
        }
    }

    private static ObjectNode merged(ObjectNode base, String yaml) {
        ObjectNode result = base.deepCopy();
        try {
            YAML.readTree(yaml)
                    .forEachEntry((kind, entries) ->
                            entries.forEach(entry -> merge(result.withArray(kind), (ObjectNode) entry)));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        return result;
    }

    private static void merge(ArrayNode entries, ObjectNode change) {
        for (JsonNode entry : entries) {
            if (entry.get("name").equals(change.get("name"))) {
                ((ObjectNode) entry).<ObjectNode>setAll(change).removeNulls();
                return;
            }
        }
        entries.add(change);
    }
}
