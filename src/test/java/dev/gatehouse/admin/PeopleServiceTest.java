package dev.gatehouse.admin;

import static dev.gatehouse.testing.TestJson.json;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.gatehouse.config.Actor;
import dev.gatehouse.identity.People;
import dev.gatehouse.people.PeopleFinder;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.policy.Caller;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.GrantType;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.testing.TestNode;
import dev.gatehouse.tokens.Grant;
import dev.gatehouse.tokens.Grants;
import java.time.Instant;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class PeopleServiceTest {
    private static final Admin ADMIN = new Admin(new Actor("api", null, null), true);
    private static final String PROVIDER =
            "identityProviders: [{name: kc, type: oidc, issuer: 'https://idp.example', clientId: a, recheck: 1h}]\n";

    @AutoClose
    private final TestNode node = new TestNode().configure(PROVIDER);

    private final PeopleService people = node.get(PeopleService.class);

    @BeforeEach
    void signIn() {
        node.get(People.class).signedIn(user("id-1", "{'email': 'Dee@example.org', 'name': 'Dee Jönsson'}"));
        node.get(People.class).signedIn(user("id-2", "{'email': 'sam_1@example.org', 'name': 'Sam'}"));
        node.get(People.class).signedIn(user("id-3", "{'name': 'Sam', 'preferred_username': 'kc:id-1'}"));
    }

    @ParameterizedTest
    @ValueSource(strings = {"kc:id-1", "id-1", "kc:dee@example.org", " DEE@example.org ", "dee JÖNSSON"})
    void aPersonIsRevokedByWhateverNamesThem(String typed) {
        assertThat(people.revoke(ADMIN, typed).user()).isEqualTo("kc:id-1");
    }

    @Test
    void nobodyOrSeveralIsSaid() {
        assertThatThrownBy(() -> people.revoke(ADMIN, "kc:dee")).hasMessageContaining("Nobody");
        assertThatThrownBy(() -> people.block(ADMIN, "Sam")).hasMessageContaining("kc:id-2, kc:id-3");
        assertThat(node.events("user.revoked")).isEmpty();
    }

    @Test
    void aSearchTakesItsTextAsText() {
        assertThat(people.search("JÖNS", 0))
                .extracting(PeopleService.PersonView::user)
                .containsExactly("kc:id-1");
        assertThat(people.search("_1@", 0)).hasSize(1);
        assertThat(people.search("%", 0)).isEmpty();
    }

    @Test
    void aBlockByNameHoldsTheSubjectAndOneOfNobodyIsWarnedOf() {
        people.block(ADMIN, "sam_1@example.org");
        assertThat(people.search("id-2", 0).get(0).out()).contains("blockedUsers");

        ConfigService config = node.get(ConfigService.class);
        String blocks =
                "blockedUsers: [{name: a, identityProvider: kc, subject: '%s'}, {name: b, identityProvider: kc, subject: typo}]";
        config.apply(ADMIN, config.replacing((PROVIDER + blocks.formatted("dee@example.org")).getBytes(UTF_8), null));
        assertThat(config.get(Kind.BLOCKED_USER, "a").document().path("subject").asText())
                .isEqualTo("id-1");
        assertThat(node.get(WarningService.class).current())
                .singleElement()
                .asString()
                .contains("'b'", "matches nobody");
        assertThatThrownBy(
                        () -> config.plan(config.replacing((PROVIDER + blocks.formatted("Sam")).getBytes(UTF_8), null)))
                .hasMessageContaining("several people");
    }

    @Test
    void whoeverHadAGrantBeforePeopleWereRecordedIsFound() {
        Instant now = node.clock().instant();
        Caller caller = new Caller("app", null, GrantType.DEVICE_CODE, user("id-4", "{'email': 'early@example.org'}"));
        Grant grant = new Grant(
                Secrets.newId(),
                caller,
                "App",
                List.of(),
                List.of(),
                List.of(),
                null,
                null,
                null,
                now,
                false,
                false,
                0,
                null,
                0);
        node.get(Grants.class).create(grant, now.plusSeconds(60));
        node.get(PeopleFinder.class).recordEarlierUsers();
        assertThat(people.revoke(ADMIN, "early@example.org")).isEqualTo(new PeopleService.Done("kc:id-4", 0, 1, 0));
    }

    private User user(String subject, String claims) {
        return node.get(PolicyEngine.class)
                .snapshot()
                .users()
                .signedIn(User.of("kc", subject, json(claims), node.clock().instant()));
    }
}
