package dev.gatehouse.scim;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.collect.Iterables;
import dev.gatehouse.directory.LiveDirectory;
import dev.gatehouse.identity.People;
import dev.gatehouse.platform.http.Params;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.policy.Directory;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.User;
import dev.gatehouse.testing.TestNode;
import java.time.Duration;
import java.time.Instant;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The requests are in the forms that the documentation of Entra ID and Okta shows. */
class ScimTest extends WithScim {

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
    void whatIsNestedAsDeepAsJsonMayBeIsRefusedOrStaysReadable() {
        String deep = "{'a': ".repeat(Json.MAX_DEPTH - 1) + "1" + "}".repeat(Json.MAX_DEPTH - 1);
        assertThat(send("POST", "Users", "{'userName': 'deep', 'x': " + deep + "}")
                        .status())
                .isEqualTo(400);
        User deeply = signIn("ada", ", 'x': " + deep);
        assertThat(node.get(People.class).withKey(deeply.key())).isPresent();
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
}
