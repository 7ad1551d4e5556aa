package dev.gatehouse.directory;

import static dev.gatehouse.testing.Eventually.eventually;
import static dev.gatehouse.testing.TestJson.json;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.admin.WarningService;
import dev.gatehouse.identity.ProviderTokens;
import dev.gatehouse.identity.SignInFailure;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.json.SecretMask;
import dev.gatehouse.policy.AccessRequest;
import dev.gatehouse.policy.Caller;
import dev.gatehouse.policy.Decision;
import dev.gatehouse.policy.Directory;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.GrantType;
import dev.gatehouse.policy.model.IdentityProvider;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.testing.TestNode;
import dev.gatehouse.tokens.Grant;
import dev.gatehouse.tokens.Grants;
import dev.gatehouse.tokens.Revocations;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class RechecksTest {
    private static final Duration INTERVAL = Duration.ofMinutes(10);
    private static final String CONFIG = """
            identityProviders: [{name: corp, type: oidc, issuer: '%s', clientId: gatehouse, userinfo: true, %s}]
            trustProviders: [{name: eng, identityProvider: corp, match: {groups: [eng]}}]
            clients: [{name: app, redirectUris: ['http://127.0.0.1:9/cb']}]
            clientWorkloads: [{name: app, clientIds: [app]}]
            credentialProviders: [{name: token, type: access-token}]
            accessPolicies: [{name: in, clients: [app], server: gateway, trustProviders: [eng], credentialProvider: token}]
            """;

    @AutoClose
    private final TestProvider provider = new TestProvider();

    @AutoClose
    private final TestNode node = new TestNode();

    private User ada;

    RechecksTest() throws Exception {}

    @BeforeEach
    void signIn() {
        node.get(LiveDirectory.class).start();
        node.configure(CONFIG.formatted(provider.url(), "recheck: 10m"));
        ada = signIn("first", provider.currentRefreshToken());
    }

    @Test
    void freshClaimsAskNobodyAndOldOnesAreReadOnceForAllNodes() throws Exception {
        assertThat(isAdmitted(node, ada)).isTrue();
        assertThat(provider.refreshes).hasValue(0);
        try (TestNode other = node.anotherNode()) {
            other.get(LiveDirectory.class).start();
            assertThat(isAdmitted(other, ada)).isTrue();
            provider.claims = json("{'sub': 'ada', 'groups': ['sales']}");
            node.clock().advance(INTERVAL);

            assertThat(IntStream.range(0, 12).parallel().mapToObj(n -> isAdmitted(n % 2 == 0 ? node : other, ada)))
                    .containsOnly(false);
            assertThat(provider.refreshes).hasValue(1);
            assertThat(node.events("user.changed").get(0).path("claims").toString())
                    .contains("groups");
        }
    }

    @Test
    void claimsThatWillSoonBeOldAreReadInTheBackground() {
        node.clock().advance(INTERVAL.minusMinutes(1));
        assertThat(isAdmitted(node, ada)).isTrue();
        eventually("the recheck", () -> provider.refreshes.get() == 1);
    }

    @Test
    void aRefusalEndsTheGrantsAndANewSignInDoesNotBringThemBack() {
        String grant = grantOf(ada);
        provider.failsWith = 400;
        provider.error = "invalid_grant";
        node.clock().advance(INTERVAL);
        assertThat(isAdmitted(node, ada)).isFalse();
        assertThat(node.events("user.refused").get(0).path("grants").asInt()).isOne();

        assertThat(isAdmitted(node, signIn("second", "new"))).isTrue();
        assertThat(node.get(Revocations.class).contains(grant)).isTrue();
    }

    @ParameterizedTest
    @CsvSource({"503, ''", "401, invalid_client", "500, invalid_grant", "429, invalid_grant"})
    void anOutageShutsNobodyOutUntilTheGraceIsOverAndEndsNothing(int status, String error) {
        provider.failsWith = status;
        provider.error = error;
        node.clock().advance(Duration.ofHours(12));
        assertThat(isAdmitted(node, ada)).isTrue();
        assertThat(node.get(WarningService.class).current().toString()).contains("cannot be checked there");

        node.clock().advance(Duration.ofHours(1));
        assertThatThrownBy(() -> isAdmitted(node, ada)).hasMessageContaining("has not answered for too long");

        provider.failsWith = 0;
        node.clock().advance(Duration.ofSeconds(10));
        assertThat(isAdmitted(node, ada)).isTrue();
        assertThat(node.get(WarningService.class).current().toString()).doesNotContain("cannot be checked");
    }

    @Test
    void aClaimThatUserinfoNoLongerGivesIsGone() {
        node.clock().advance(INTERVAL);
        assertThat(isAdmitted(node, ada)).isTrue();
        provider.claims = json("{'sub': 'ada'}");
        node.clock().advance(INTERVAL);
        assertThat(isAdmitted(node, ada)).isFalse();
    }

    @Test
    void aFailingUserinfoEndpointBringsNoLostGroupBack() {
        node.configure(CONFIG.formatted(provider.url(), "recheck: 10m").replace("userinfo: true", "userinfo: false"));
        ada = signIn("second", provider.currentRefreshToken());
        provider.claims = json("{'sub': 'ada', 'groups': []}");
        node.clock().advance(INTERVAL);
        assertThat(isAdmitted(node, ada)).isFalse();
        provider.userinfoIsDown = true;
        node.clock().advance(INTERVAL);
        assertThat(isAdmitted(node, ada)).isFalse();
    }

    @Test
    void aFailureLongAgoDoesNotUseUpTheGraceOfANewOutage() {
        provider.failsWith = 502;
        provider.error = "no such token: " + provider.currentRefreshToken();
        node.clock().advance(INTERVAL);
        assertThat(isAdmitted(node, ada)).isTrue();
        assertThat(node.events("provider.away").toString()).contains("no such token: " + SecretMask.REPLACEMENT);
        node.get(ProviderTroubles.class).noteAnswer(corp());
        node.clock().advance(Duration.ofHours(2));
        assertThat(isAdmitted(node, ada)).isTrue();
    }

    @Test
    void aFailureThatMayBeAboutTheUserGetsOneGraceOnly() {
        provider.failsWith = 403;
        node.clock().advance(INTERVAL);
        assertThat(isAdmitted(node, ada)).isTrue();
        node.get(ProviderTroubles.class).noteAnswer(corp());
        node.clock().advance(Duration.ofHours(2));
        assertThatThrownBy(() -> isAdmitted(node, ada)).hasMessageContaining("has not answered for too long");
    }

    @Test
    void aRotatedTokenIsKeptAlthoughTheRestOfTheRecheckFails() {
        provider.userinfoIsDown = true;
        node.clock().advance(INTERVAL);
        assertThat(isAdmitted(node, ada)).isTrue();
        provider.userinfoIsDown = false;
        node.clock().advance(INTERVAL);
        assertThat(isAdmitted(node, ada)).isTrue();
        assertThat(node.events("user.refused")).isEmpty();
    }

    @Test
    void anAnswerAboutSomeoneElseIsARefusalAndALaterSecondFactorLiftsNoEarlierSignIn() {
        provider.claims = json("{'sub': 'ada', 'groups': ['eng'], 'amr': ['mfa']}");
        node.clock().advance(INTERVAL);
        isAdmitted(node, ada);
        assertThat(node.get(LiveDirectory.class)
                        .current(ada, Directory.Origin.SIGN_IN)
                        .claims()
                        .has("amr"))
                .isFalse();

        provider.claims = json("{'sub': 'bob', 'groups': ['eng']}");
        node.clock().advance(INTERVAL);
        assertThat(isAdmitted(node, ada)).isFalse();
    }

    @Test
    void aSignInWithoutARefreshTokenLastsOneIntervalAndIsShownToAdmins() {
        node.get(SignInEnding.class).endAll(ada.key());
        User again = signIn("second", null);
        assertThat(isAdmitted(node, again)).isTrue();
        node.clock().advance(INTERVAL);
        assertThat(isAdmitted(node, again)).isFalse();
        assertThat(node.get(WarningService.class).current().toString()).contains("gave no refresh token");
    }

    @Test
    void whoeverSignedInBeforeItWasSwitchedOnOrOffSignsInAgain() {
        node.configure(CONFIG.formatted(provider.url(), ""));
        assertThat(isAdmitted(node, ada))
                .as("what a recheck took away must not come back")
                .isFalse();
        ada = signIn("second", null);
        assertThat(isAdmitted(node, ada)).isTrue();
        assertThat(node.get(WarningService.class).current().toString()).contains("no way to learn of leavers");
        node.configure(CONFIG.formatted(provider.url(), "recheck: 10m"));
        assertThat(isAdmitted(node, ada)).isFalse();
    }

    @Test
    void aLogoutEndsTheGrantsOfItsSessionButNotOfflineOnes() throws Exception {
        List<String> grants = List.of(grantOf(ada), grantOf(ada, "offline_access"), grantOf(signIn("second", "other")));
        String token = provider.sign(logout().put("sid", "first"));
        node.get(BackChannelLogout.class).receive(corp(), token);

        assertThat(grants).map(node.get(Revocations.class)::contains).containsExactly(true, false, false);
        assertThatThrownBy(() -> node.get(BackChannelLogout.class).receive(corp(), token))
                .hasMessageContaining("used before");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "{'nonce': 'n'}",
                "{'events': {}}",
                "{'aud': 'other'}",
                "{'iss': 'https://other'}",
                "{'sub': null}",
                "{'iat': 1}",
                "{'exp': 1}",
                "{'jti': null}",
                "{'sub': 'a\\u0000'}"
            })
    void aLogoutTokenWithAFlawEndsNothing(String flaw) {
        String grant = grantOf(ada);
        String token = provider.sign(logout().put("sub", "ada").setAll(json(flaw)));
        assertThatThrownBy(() -> node.get(BackChannelLogout.class).receive(corp(), token))
                .isInstanceOf(SignInFailure.class);
        assertThat(node.get(Revocations.class).contains(grant)).isFalse();
    }

    private ObjectNode logout() {
        return json("{'jti': 'one', 'events': {'http://schemas.openid.net/event/backchannel-logout': {}}}")
                .put("iat", node.clock().instant().getEpochSecond());
    }

    private IdentityProvider.Oidc corp() {
        return node.get(PolicyEngine.class)
                .snapshot()
                .enabled(Kind.IDENTITY_PROVIDER, "corp", IdentityProvider.Oidc.class)
                .orElseThrow();
    }

    private User signIn(String session, String refreshToken) {
        Instant now = node.clock().instant();
        User user = node.get(PolicyEngine.class)
                .snapshot()
                .users()
                .signedIn(User.of("corp", "ada", provider.claims, now).inSession(session));
        node.get(Rechecks.class)
                .signedIn(
                        corp(), user, new ProviderTokens(refreshToken, "", now, provider.claims, null, now, List.of()));
        return user;
    }

    private String grantOf(User user, String... scopes) {
        Instant now = node.clock().instant();
        Grant grant = new Grant(
                Secrets.newId(),
                callerOf(user),
                "App",
                List.of(),
                List.of(scopes),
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
        node.get(Grants.class).create(grant, now.plus(Duration.ofDays(1)));
        return grant.id();
    }

    private static Caller callerOf(User user) {
        return new Caller("app", "http://127.0.0.1:9/cb", GrantType.AUTHORIZATION_CODE, user);
    }

    private static boolean isAdmitted(TestNode at, User user) {
        PolicyEngine engine = at.get(PolicyEngine.class);
        engine.awaitFresh(callerOf(user));
        return engine.decide(AccessRequest.firstHop(
                        callerOf(user), "gateway", at.clock().instant()))
                instanceof Decision.Allowed;
    }
}
