package dev.gatehouse.gateway;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.dataformat.yaml.YAMLMapper;
import com.google.common.collect.Iterables;
import dev.gatehouse.config.Actor;
import dev.gatehouse.credentials.Connection;
import dev.gatehouse.gateway.approval.Approvals;
import dev.gatehouse.gateway.catalog.Pins;
import dev.gatehouse.gateway.endpoint.GatewayServlet;
import dev.gatehouse.gateway.upstream.Upstream;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.db.ClusterSync;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.limits.ByteBudget;
import dev.gatehouse.platform.settings.Setting;
import dev.gatehouse.platform.state.RecordStore;
import dev.gatehouse.platform.state.SharedState;
import dev.gatehouse.policy.AccessRequest;
import dev.gatehouse.policy.Audience;
import dev.gatehouse.policy.Caller;
import dev.gatehouse.policy.Decision;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.Snapshot;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.CredentialProvider;
import dev.gatehouse.policy.model.GrantType;
import dev.gatehouse.policy.model.SigningAlgorithm;
import dev.gatehouse.testing.TestNode;
import dev.gatehouse.tokens.AccessTokens;
import dev.gatehouse.tokens.Grant;
import dev.gatehouse.tokens.Grants;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.sql.SQLException;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** The whole gateway in plain JUnit, from the servlet to the door of the servers. Behind that door is a fake, or real HTTP. */
public final class TestGateway implements AutoCloseable {
    public static final String REDIRECT_URI = "http://127.0.0.1:9/callback";

    private static final String PEOPLE_AND_CLIENTS = """
            identityProviders: [{name: corp, type: oidc, issuer: 'https://idp.example', clientId: gatehouse}]
            trustProviders:
              - {name: staff, identityProvider: corp}
              - {name: leads, identityProvider: corp, match: {groups: [leads]}}
            clients:
              - {name: app, redirectUris: ['http://127.0.0.1:9/callback']}
              - {name: robot, secret: robot-secret-for-tests, grantTypes: [client_credentials]}
            clientWorkloads: [{name: app, clientIds: [app]}, {name: robot, clientIds: [robot]}]
            credentialProviders: [{name: token, type: access-token}]
            """;
    private static final String OPEN_FIRST_HOP = """
            accessPolicies:
              - {name: users-in, clients: [app], server: gateway, trustProviders: [staff], credentialProvider: token}
              - {name: robot-in, clients: [robot], server: gateway, credentialProvider: token}
            """;
    private static final AtomicInteger SERVER_NUMBERS = new AtomicInteger();

    public final TestNode node;
    private final FakeUpstream upstream;

    private TestGateway(TestNode node, FakeUpstream upstream) {
        this.node = node;
        this.upstream = upstream;
        if (upstream != null) {
            node.bind(Upstream.Kinds.class, new Upstream.Kinds(List.of(upstream)));
        }
        node.get(Pins.class).start();
    }

    public static TestGateway overFakes() {
        return new TestGateway(new TestNode(Map.of(Setting.LIST_PAGE_SIZE, "20")), new FakeUpstream());
    }

    /** With a budget of bytes that a test can fill. */
    public static TestGateway overHttp(long budgetBytes) {
        TestNode node = new TestNode();
        node.bind(ByteBudget.class, new ByteBudget(node.get(Workers.class), budgetBytes));
        return new TestGateway(node, null);
    }

    public static TestGateway overHttp(Map<Setting, String> settings) {
        return new TestGateway(new TestNode(settings), null);
    }

    public TestGateway anotherNode() {
        TestGateway other = new TestGateway(node.anotherNode(), upstream);
        other.node.get(ClusterSync.class).poll();
        return other;
    }

    /** Each has a name of its own, so that tests can share a gateway and meet none of each other's caches or pins. */
    public FakeServer newServer() {
        return upstream.add(newServerName());
    }

    public static String newServerName() {
        return "s" + SERVER_NUMBERS.incrementAndGet();
    }

    /** Makes this the only server, behind one policy with these further keys. */
    public void expose(FakeServer server, String policyKeys, String... more) {
        expose(
                server.name,
                "url: 'https://%s.example/mcp', %s".formatted(server.name, server.settings),
                policyKeys,
                more);
    }

    public void expose(String server, String serverKeys, String policyKeys, String... more) {
        String yaml = """
                serverWorkloads: [{name: %1$s, %2$s}]
                accessPolicies: [{name: %1$s, via: gateway, clients: ['*'], server: %1$s, %3$s}]
                """.formatted(server, serverKeys, policyKeys);
        configure(
                Stream.concat(Stream.of(OPEN_FIRST_HOP, yaml), Stream.of(more)).toArray(String[]::new));
    }

    /** The people and clients, and these documents. It has no policy of its own. */
    public void configure(String... documents) {
        ObjectNode merged = Json.object();
        try {
            for (String yaml : Stream.concat(Stream.of(PEOPLE_AND_CLIENTS), Stream.of(documents))
                    .toList()) {
                new YAMLMapper()
                        .readTree(yaml)
                        .forEachEntry((kind, entries) ->
                                merged.withArrayProperty(kind).addAll((ArrayNode) entries));
            }
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        node.configure(merged.toString());
    }

    public User user(String subject, String... groups) {
        return snapshot()
                .users()
                .signedIn(User.of(
                        "corp",
                        subject,
                        Json.object().set("groups", Json.tree(groups)),
                        node.clock().instant()));
    }

    private Snapshot snapshot() {
        return node.get(PolicyEngine.class).snapshot();
    }

    public Caller callerOf(User user) {
        return user == null
                ? new Caller("robot", null, GrantType.CLIENT_CREDENTIALS, null)
                : new Caller("app", REDIRECT_URI, GrantType.AUTHORIZATION_CODE, user);
    }

    /** A token for the gateway, of the user in the client app or, with no user, of the client robot. */
    public String tokenOf(User user, String... scopes) {
        Caller caller = callerOf(user);
        Instant now = node.clock().instant();
        List<String> all = Stream.concat(Stream.of("mcp"), Stream.of(scopes)).toList();
        String grantId = user == null ? null : Secrets.newId();
        if (user != null) {
            Grant grant = new Grant(
                    grantId,
                    caller,
                    "App",
                    List.of(new Audience("gateway", TestNode.BASE_URL + "/mcp")),
                    all,
                    all,
                    null,
                    null,
                    null,
                    now,
                    false,
                    false,
                    snapshot().revision(),
                    null,
                    0);
            node.get(Grants.class).create(grant, now.plus(Duration.ofDays(30)));
        }
        var provider = new CredentialProvider.AccessToken(
                "token", SigningAlgorithm.ES256, Duration.ZERO, null, null, null, Map.of(), Map.of());
        var terms = new AccessTokens.Terms(
                List.of(TestNode.BASE_URL + "/mcp"),
                List.of("gateway"),
                all,
                Duration.ofDays(30),
                grantId,
                null,
                Set.of());
        var decision = new Decision.Allowed(
                AccessRequest.firstHop(caller, "gateway", now),
                null,
                List.of(),
                List.of(),
                List.of(),
                new Decision.Terms(
                        Map.of(),
                        all,
                        false,
                        List.of(),
                        List.of(),
                        false,
                        snapshot().revision()));
        return node.get(AccessTokens.class).mint(decision, provider, terms).value();
    }

    /** A client of the user ada, which is not yet connected. */
    public TestClient client() {
        return client(tokenOf(user("ada")));
    }

    public TestClient client(String token) {
        return new TestClient(node.get(GatewayServlet.class), token);
    }

    /** The events of one type about one server, oldest first. */
    public List<ObjectNode> events(String type, FakeServer server) {
        return node.events(Map.of("type", type, "server", server.name));
    }

    public JsonNode lastEvent(String type, FakeServer server) {
        return Iterables.getLast(events(type, server));
    }

    /** Decides the approval whose link is in the text. */
    public void decide(String textWithLink, boolean approve) {
        Matcher link = Pattern.compile("/approvals/(\\w+)").matcher(textWithLink);
        assertThat(link.find()).as(textWithLink).isTrue();
        assertThat(node.get(Approvals.class).decide(link.group(1), approve, new Actor("page", user("ada"), null)))
                .isTrue();
    }

    /** Stores a personal API key, as the page behind a connect link does. */
    public void connect(User user, FakeServer server, String provider, String key) {
        var connection = new Connection(
                Secrets.newId(),
                server.name,
                "https://" + server.name + ".example/mcp",
                provider,
                node.clock().instant(),
                key,
                null,
                null,
                null,
                user.realm());
        node.get(SharedState.class)
                .store("connection", Connection.class)
                .put(server.name + " " + user.key(), user.key(), connection, RecordStore.FOR_EVER);
    }

    @Override
    public void close() throws SQLException {
        node.close();
    }
}
