package dev.gatehouse.scim;

import static dev.gatehouse.testing.Eventually.eventually;
import static dev.gatehouse.testing.TestJson.json;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import com.google.common.base.Splitter;
import com.google.common.collect.Iterables;
import dev.gatehouse.admin.WarningService;
import dev.gatehouse.directory.DirectoryEntry;
import dev.gatehouse.directory.ListedUsers;
import dev.gatehouse.directory.LiveDirectory;
import dev.gatehouse.identity.People;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.http.Params;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.policy.AccessRequest;
import dev.gatehouse.policy.Caller;
import dev.gatehouse.policy.Decision;
import dev.gatehouse.policy.Directory;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.AccessPolicy;
import dev.gatehouse.policy.model.GrantType;
import dev.gatehouse.testing.TestJson;
import dev.gatehouse.testing.TestNode;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.mock.web.MockHttpServletRequest;
import org.springframework.mock.web.MockHttpServletResponse;

/** The requests are in the forms that the documentation of Entra ID and Okta shows. */
class ScimTest {
    private static final String TOKEN = "scim-token-for-tests";
    private static final String CONFIG = """
            identityProviders:
              - {name: corp, type: oidc, issuer: 'https://idp.example', clientId: a, %s}
              - {name: twin, type: oidc, issuer: 'https://idp.example', clientId: b}
            trustProviders:
              - {name: all, identityProvider: corp}
              - {name: eng, identityProvider: corp, match: {groups: [eng]}}
              - {name: temps, identityProvider: corp, match: {groups: [temps]}}
            clients: [{name: app, redirectUris: ['http://127.0.0.1:9/cb']}]
            clientWorkloads: [{name: app, clientIds: [app]}]
            serverWorkloads: [{name: wiki, url: 'https://wiki.example/mcp'}]
            accessPolicies:
              - {name: all, via: gateway, clients: ['*'], server: wiki, trustProviders: [all], tools: {allow: [read, erase]}}
              - {name: eng, via: gateway, clients: ['*'], server: wiki, trustProviders: [eng], tools: {allow: [write]}}
              - {name: temps, via: gateway, clients: ['*'], server: wiki, trustProviders: [temps], tools: {allow: [], deny: [erase]}}
            """;

    @AutoClose
    private final TestNode node = new TestNode();

    @BeforeEach
    void start() {
        node.get(LiveDirectory.class).start();
        node.configure(CONFIG.formatted("scimToken: " + TOKEN));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            PATCH  | {'Operations': [{'op': 'Replace', 'path': 'active', 'value': 'False'}]}
            PATCH  | {'Operations': [{'op': 'replace', 'path': 'active', 'value': false}]}
            PATCH  | {'operations': [{'op': 'replace', 'value': {'Active': false}}]}
            PATCH  | {'Operations': [{'op': 'Add', 'path': 'urn:ietf:params:scim:schemas:core:2.0:User:active', 'value': [{'value': 'false'}]}]}
            PATCH  | {'Operations': [{'op': 'Replace', 'path': 'userName', 'value': 'gone@example.com'}, {'op': 'Replace', 'path': 'active', 'value': 'False'}]}
            PUT    | {'userName': 'ada@example.com', 'active': false}
            DELETE | {}
            """)
    void aLeaverIsOutOnEveryNodeAndAtEveryEntryForTheIssuer(String method, String body) throws Exception {
        String id = createUser("ADA@example.com");
        User ada = signIn("ada", "");
        assertThat(send(method, "Users/" + id, body).status()).isIn(200, 204);

        assertThat(toolsOf(ada)).isEmpty();
        assertThat(Iterables.getLast(node.events("scim.user")).path("matched").toString())
                .isEqualTo("[\"corp:ada\"]");
        try (TestNode other = node.anotherNode()) {
            other.get(LiveDirectory.class).start();
            User atTwin = other.get(LiveDirectory.class)
                    .current(User.of("twin", "ada", Json.object(), Instant.EPOCH), Directory.Origin.SIGN_IN);
            assertThat(other.get(PolicyEngine.class).snapshot().users().whyOut(atTwin.asIfJustSignedIn()))
                    .contains("SCIM");
        }
    }

    @Test
    void onlyAnExpressReactivationOrANewUserLetsThemBack() {
        User ada = signIn("ada", "");
        String id = createUser("ada");
        patch("Users/" + id, "{'op': 'replace', 'value': {'active': false}}");
        send("PUT", "Users/" + id, "{'userName': 'ada'}");
        patch("Users/" + id, "{'op': 'remove', 'path': 'active'}");
        node.configure(CONFIG.formatted(""));
        assertThat(toolsOf(ada)).isEmpty();

        node.configure(CONFIG.formatted("scimToken: " + TOKEN));
        patch("Users/" + id, "{'op': 'Replace', 'path': 'active', 'value': 'True'}");
        assertThat(toolsOf(ada)).contains("read");
        send("DELETE", "Users/" + id, "{}");
        assertThat(send("GET", "Users/" + id, "{}").status()).isEqualTo(404);
        createUser("ada");
        assertThat(toolsOf(ada)).contains("read");
    }

    @Test
    void aPushThatMatchesNobodyIsVisibleAndBlocksTheNameAllTheSame() {
        User unverified = signIn("other", ", 'email_verified': false");
        patch("Users/" + createUser("ada@example.com"), "{'op': 'replace', 'value': {'active': false}}");
        assertThat(toolsOf(unverified)).contains("read");
        assertThat(Iterables.getLast(node.events("scim.user")).path("reason").asText())
                .contains("matches nobody");
        assertThat(node.get(WarningService.class).current().toString()).contains("set scimMatch");
        assertThat(toolsOf(signIn("ada", ""))).isEmpty();
    }

    @Test
    void whoeverOnceHadAnAddressKeepsNeitherTheGroupsNorTheFateOfItsNextOwner() {
        signIn("first", "");
        node.clock().advance(Duration.ofSeconds(1));
        String own = createUser("renamed@example.com");
        String next = createUser("ada@example.com");
        createGroup("eng", next);
        User renamed = signIn("first", ", 'email': 'renamed@example.com'");
        assertThat(toolsOf(renamed)).contains("read").doesNotContain("write");
        assertThat(toolsOf(signIn("second", ""))).contains("write");

        patch("Users/" + next, "{'op': 'replace', 'value': {'active': false}}");
        assertThat(toolsOf(renamed)).contains("read");
        patch("Users/" + own, "{'op': 'replace', 'value': {'active': false}}");
        assertThat(toolsOf(renamed)).isEmpty();
    }

    @Test
    void aNewPersonWithALeaversNameDoesNotLetTheLeaverBack() {
        User leaver = signIn("first", "");
        String id = send("POST", "Users", "{'userName': 'ada@example.com', 'externalId': '1'}")
                .body()
                .path("id")
                .asText();
        send("DELETE", "Users/" + id, "{}");
        send("POST", "Users", "{'userName': 'ada@example.com', 'externalId': '2'}");
        assertThat(toolsOf(leaver)).isEmpty();
        assertThat(toolsOf(signIn("first", ", 'email': 'old@example.com'"))).isEmpty();
        assertThat(toolsOf(signIn("second", ""))).contains("read");
    }

    @Test
    void aRenamedUserKeepsTheirGroupsUnderTheOldClaims() {
        User ada = signIn("ada", "");
        String id = createUser("ada@example.com");
        createGroup("eng", id);
        patch("Users/" + id, "{'op': 'replace', 'value': {'userName': 'new@example.com'}}");
        createUser("ada@example.com");
        assertThat(toolsOf(ada)).contains("write");
    }

    @Test
    void aBlockThatMatchesLateHoldsWhateverBecomesOfScimMatch() {
        User ada = signIn("ada", ", 'upn': 'ada@corp'");
        String id = createUser("ada@corp");
        patch("Users/" + id, "{'op': 'replace', 'value': {'active': false}}");
        assertThat(node.get(WarningService.class).current().toString()).contains("'corp:ada' has that name");
        node.configure(CONFIG.formatted("scimMatch: upn, scimToken: " + TOKEN));
        assertThat(toolsOf(ada)).isEmpty();
        String directory =
                DirectoryEntry.directoryOf(node.get(PolicyEngine.class).snapshot(), "corp");
        eventually(
                "the link",
                () -> !node.get(ListedUsers.class).peopleWithId(directory, id).isEmpty());
        node.configure(CONFIG.formatted("scimMatch: emial, scimToken: " + TOKEN));
        assertThat(toolsOf(ada)).isEmpty();
    }

    @Test
    void aBlockIsNotShedWithAnUnverifiedAddress() {
        node.configure(CONFIG.formatted("scimMatch: email, scimToken: " + TOKEN));
        signIn("ada", ", 'email_verified': false");
        createUser("bob@example.com");
        patch("Users/" + createUser("ada@example.com"), "{'op': 'replace', 'value': {'active': false}}");
        assertThat(toolsOf(signIn("ada", ", 'email_verified': false, 'email': 'bob@example.com'")))
                .isEmpty();
    }

    @Test
    void whatIsNestedAsDeepAsJsonMayBeIsRefusedOrStaysReadable() {
        String deep = "{'a': ".repeat(Json.MAX_DEPTH - 1) + "1" + "}".repeat(Json.MAX_DEPTH - 1);
        assertThat(send("POST", "Users", "{'userName': 'deep', 'x': " + deep + "}")
                        .status())
                .isEqualTo(400);
        User deeply = signIn("ada", ", 'x': " + deep);
        assertThat(node.get(People.class).withKey(deeply.key())).isPresent();
    }

    @Test
    void anUnverifiedAddressGetsNobodysGroups() {
        node.configure(CONFIG.formatted("scimMatch: email, scimToken: " + TOKEN));
        createGroup("eng", createUser("ada@example.com"));
        assertThat(toolsOf(signIn("other", ", 'email_verified': false"))).doesNotContain("write");
        assertThat(toolsOf(signIn("ada", ""))).contains("write");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "{'op': 'Remove', 'path': 'members', 'value': [{'$ref': null, 'value': 'ID'}]}",
                "{'op': 'remove', 'path': 'members[value eq \\\"ID\\\"]'}",
                "{'op': 'replace', 'path': 'members', 'value': [{'value': 'KEPT'}]}",
                "{'op': 'replace', 'value': {'id': 'g', 'members': [{'value': 'KEPT', 'display': 'x'}]}}"
            })
    void leavingAGroupTakesItsAccessWhateverTheTokenSays(String operation) {
        String id = createUser("ada");
        String kept = createUser("bob");
        String group = createGroup("eng", id, kept);
        User ada = signIn("ada", ", 'groups': ['eng']");
        assertThat(toolsOf(ada)).contains("write");

        patch("Groups/" + group, operation.replace("ID", id).replace("KEPT", kept));
        assertThat(toolsOf(ada)).doesNotContain("write");
        assertThat(toolsOf(signIn("bob", ""))).contains("write");
    }

    @Test
    void aGroupInDoubtLiftsNoDenialAndADeletedOneAdmitsNoEarlierSignIn() {
        String id = createUser("ada");
        User ada = signIn("ada", ", 'groups': ['eng', 'temps']");
        createGroup("temps");
        assertThat(toolsOf(ada)).containsExactly("read", "write");

        node.clock().advance(Duration.ofSeconds(1));
        send("DELETE", "Groups/" + createGroup("eng", id), "{}");
        assertThat(toolsOf(ada)).containsExactly("read");
        node.clock().advance(Duration.ofSeconds(1));
        assertThat(toolsOf(signIn("ada", ", 'groups': ['eng']"))).contains("write");
    }

    @Test
    void pushedGroupsAnswerAnOverageAsFarAsTheyGo() {
        User ada = signIn("ada", ", '_claim_names': {'groups': 'src1'}");
        String id = createUser("ada");
        createGroup("eng", createGroup("team", id));
        assertThat(toolsOf(ada)).containsExactly("read", "write");
        String temps = createGroup("temps");
        assertThat(toolsOf(ada)).containsExactly("read", "write", "erase");
        patch("Groups/" + temps, "{'op': 'Add', 'path': 'members', 'value': [{'value': '" + id + "'}]}");
        assertThat(toolsOf(ada)).containsExactly("read", "write");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            userName eq "ADA"                                   | 1
            externalId eq x-1                                   | 1
            emails[type eq "work"].value eq "new@example.com"   | 1
            userName eq "ada" and manager eq "m"                | 1
            userName eq "ada" and not (name.givenName sw "A")   | 0
            userName eq "nobody" or active eq true              | 2
            """)
    void aUserIsFoundAfterEntrasPatches(String filter, int count) {
        createUser("bob");
        String id = send("POST", "Users", "{'UserName': 'ada', 'password': 'never-kept', 'title': null}")
                .body()
                .path("id")
                .asText();
        JsonNode patched = patch(
                "Users/" + id,
                "{'op': 'Replace', 'path': 'emails[type eq \\\"work\\\"].value', 'value': 'new@example.com'},"
                        + "{'op': 'Add', 'path': 'manager', 'value': [{'value': 'm'}]},"
                        + "{'op': 'replace', 'value': {'name.givenName': 'Ada', 'externalId': 'x-1'}}");
        assertThat(patched.toString()).doesNotContain("never-kept", "title");
        assertThat(send("GET", "Users?filter=" + Params.encode(filter), "{}")
                        .body()
                        .path("totalResults")
                        .asInt())
                .isEqualTo(count);
    }

    @Test
    void listsArePagedAndMembersCanBeLeftOut() {
        createGroup("eng", createUser("a"), createUser("b"), createUser("c"));
        JsonNode page = send("GET", "Users?startIndex=2&count=1", "{}").body();
        assertThat(page.path("totalResults").asInt()).isEqualTo(3);
        assertThat(page.path("Resources")).hasSize(1);
        assertThat(send("GET", "Groups?excludedAttributes=members", "{}").body().toString())
                .contains("eng")
                .doesNotContain("members");
        assertThat(send("GET", "Schemas", "{}").body().path("Resources")).hasSize(2);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            POST  | Users               | {'userName': 'Ada'}                                                        | 409
            POST  | Users               | {'active': true}                                                           | 400
            POST  | Users               | [                                                                          | 400
            POST  | Groups              | {'displayName': 'g', 'members': [{}]}                                      | 400
            PATCH | Users/ID            | {'Operations': [{'op': 'replace', 'path': 'active', 'value': 'no'}]}       | 400
            PATCH | Users/ID            | {'Operations': [{'op': 'replace', 'value': {'active': false}}, {'op': 1}]} | 400
            PATCH | Users/ID            | {'Operations': [{'op': 'remove'}]}                                         | 400
            PATCH | Groups/ID           | {'Operations': [{'op': 'remove', 'path': 'a'}]}                            | 404
            GET   | Users?filter=a%20eq | {}                                                                         | 400
            GET   | Bulk                | {}                                                                         | 404
            """)
    void aBadRequestIsRefusedAndChangesNothing(String method, String path, String body, int status) {
        String id = createUser("ada");
        assertThat(send(method, path.replace("ID", id), body).status()).isEqualTo(status);
        assertThat(toolsOf(signIn("ada", ""))).contains("read");
    }

    @Test
    void onlyTheProvidersTokenOpensIt() {
        node.configure(CONFIG.formatted("scimToken: another-token-for-tests"));
        assertThat(send("GET", "Users", "{}").status()).isEqualTo(401);
        assertThat(node.events("scim.refused").toString()).doesNotContain("for-tests");
        node.configure(CONFIG.formatted(""));
        assertThat(send("GET", "Users", "{}").status()).isEqualTo(404);
    }

    private record Answer(int status, JsonNode body) {}

    private Answer send(String method, String target, String body) {
        List<String> parts = Splitter.on('?').splitToList(target);
        MockHttpServletRequest request = new MockHttpServletRequest(method, "/");
        request.setQueryString(parts.size() > 1 ? parts.get(1) : null);
        request.addHeader("Authorization", "Bearer " + TOKEN);
        request.setContent(TestJson.bytes(body));
        MockHttpServletResponse response = new MockHttpServletResponse();
        try {
            node.get(ScimEndpoint.class).serve("corp", parts.get(0), request).writeTo(response);
        } catch (Refusal refusal) {
            return new Answer(refusal.status(), TextNode.valueOf(refusal.reason()));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        byte[] content = response.getContentAsByteArray();
        return new Answer(response.getStatus(), content.length == 0 ? Json.object() : Json.parse(content));
    }

    private JsonNode patch(String path, String operations) {
        Answer answer = send("PATCH", path, "{'Operations': [" + operations + "]}");
        assertThat(answer.status()).as(answer.toString()).isIn(200, 204);
        return answer.body();
    }

    private String createUser(String name) {
        return send("POST", "Users", "{'userName': '" + name + "'}")
                .body()
                .required("id")
                .asText();
    }

    private String createGroup(String name, String... members) {
        ObjectNode group = Json.object().put("displayName", name);
        Stream.of(members)
                .forEach(id -> group.withArrayProperty("members").addObject().put("value", id));
        return send("POST", "Groups", group.toString()).body().required("id").asText();
    }

    /** Everyone but bob has Ada's address. */
    private User signIn(String subject, String moreClaims) {
        ObjectNode claims = json(
                        "{'email': '%s@example.com', 'email_verified': true}", subject.equals("bob") ? "bob" : "ada")
                .setAll(json("{'sub': '" + subject + "'" + moreClaims + "}"));
        User user = node.get(PolicyEngine.class)
                .snapshot()
                .users()
                .signedIn(User.of("corp", subject, claims, node.clock().instant()));
        node.get(People.class).signedIn(user);
        return user;
    }

    private List<String> toolsOf(User user) {
        Caller caller = new Caller("app", "http://127.0.0.1:9/cb", GrantType.AUTHORIZATION_CODE, user);
        Decision decision = node.get(PolicyEngine.class)
                .decide(AccessRequest.firstHop(caller, "gateway", node.clock().instant())
                        .secondHopTo("wiki"));
        return Stream.of("read", "write", "erase")
                .filter(tool -> decision instanceof Decision.Allowed allowed
                        && allowed.permits(AccessPolicy.Feature.TOOL, tool))
                .toList();
    }
}
