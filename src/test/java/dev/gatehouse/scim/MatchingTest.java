package dev.gatehouse.scim;

import static dev.gatehouse.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.collect.Iterables;
import dev.gatehouse.admin.WarningService;
import dev.gatehouse.directory.DirectoryEntry;
import dev.gatehouse.directory.ListedUsers;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.User;
import java.time.Duration;
import org.junit.jupiter.api.Test;

/** Whom a push is about, while names change and pass from one person to another. */
class MatchingTest extends WithScim {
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
        assertThat(toolsOf(signIn("second", ""))).isEmpty();
        send("POST", "Users", "{'userName': 'ada@example.com', 'externalId': '2'}");
        assertThat(toolsOf(leaver)).isEmpty();
        assertThat(toolsOf(signIn("first", ", 'email': 'old@example.com'"))).isEmpty();
        assertThat(toolsOf(signIn("second", ""))).contains("read");
    }

    @Test
    void whoeverGetsANameBeforeItsOwnerIsRenamedComesToBeTheirOwnUser() {
        signIn("second", "");
        String former = createUser("ada@example.com");
        patch("Users/" + former, "{'op': 'replace', 'value': {'userName': 'renamed@example.com'}}");
        String own = createUser("ada@example.com");
        node.clock().advance(Duration.ofSeconds(1));
        User second = signIn("second", "");
        patch("Users/" + own, "{'op': 'replace', 'value': {'active': false}}");
        assertThat(toolsOf(second)).isEmpty();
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
    void anUnverifiedAddressGetsNobodysGroups() {
        node.configure(CONFIG.formatted("scimMatch: email, scimToken: " + TOKEN));
        createGroup("eng", createUser("ada@example.com"));
        assertThat(toolsOf(signIn("other", ", 'email_verified': false"))).doesNotContain("write");
        assertThat(toolsOf(signIn("ada", ""))).contains("write");
    }
}
