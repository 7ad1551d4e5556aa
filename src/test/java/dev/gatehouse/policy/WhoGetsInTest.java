package dev.gatehouse.policy;

import static dev.gatehouse.testing.TestJson.json;
import static org.assertj.core.api.Assertions.assertThat;

import dev.gatehouse.config.TestConfig;
import dev.gatehouse.policy.model.AccessPolicy;
import dev.gatehouse.policy.model.AccessPolicy.Feature;
import dev.gatehouse.policy.model.ClientWorkload;
import dev.gatehouse.policy.model.GrantType;
import java.time.Instant;
import java.util.List;
import java.util.function.Function;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Single cases in which less once gave more. {@link LessNeverGivesMoreTest} has the general rules. */
class WhoGetsInTest {
    private static final String CODEX = "https://chatgpt.com/oauth/codex/client.json";
    private static final String CONFIG = """
            identityProviders:
              - {name: corp, type: oidc, issuer: 'https://idp.example', clientId: a}
              - {name: twin, type: oidc, issuer: 'https://IDP.example/', clientId: b}
              - {name: other, type: oidc, issuer: 'https://other.example', clientId: c}
              - {name: entra, type: oidc, issuer: 'https://login.example/organizations/v2.0', clientId: d, tenants: [ABC]}
            blockedUsers: [{name: gone, identityProvider: corp, subject: leaver}]
            clients: [{name: job, secret: s, grantTypes: [client_credentials]}]
            clientWorkloads:
              - {name: editor, redirectUris: ['http://127.0.0.1/cb']}
              - {name: watched, redirectUris: ['http://127.0.0.1/cb']}
              - {name: kiosk, redirectUris: ['https://kiosk.example/cb'], enforceSso: false}
              - {name: jobs, clientIds: [job]}
              - {name: chatgpt, preset: chatgpt}
              - {name: vendor, clientIds: ['https://vendor.example/*/client.json']}
              - {name: vendor-cli, clientIds: ['https://vendor.example/cli/client.json']}
            serverWorkloads: [{name: wiki, url: 'https://wiki.example/mcp'}]
            trustProviders:
              - {name: everyone, identityProvider: corp}
              - {name: contractors, identityProvider: corp, match: {groups: [contractors]}}
              - {name: auditors, identityProvider: corp, match: {groups: [audit]}, role: auditor}
            credentialProviders: [{name: token, type: access-token}]
            accessPolicies:
              - {name: all, via: gateway, clients: ['*'], server: wiki}
              - {name: contractors, via: gateway, clients: ['*'], server: wiki, trustProviders: [contractors], tools: {deny: [delete], approve: [close]}}
              - {name: watched, via: gateway, clients: [watched], server: wiki, tools: {deny: [purge]}, rateLimit: {requests: 1}}
              - {name: api-machines, clients: ['*'], server: admin-api, credentialProvider: token}
              - {name: api-people, clients: [editor], server: admin-api, trustProviders: [everyone], credentialProvider: token}
            """;

    private static Caller signedIn(String idp, String subject, String claims) {
        return new Caller(
                "dcr_x",
                "http://127.0.0.1:4444/cb",
                GrantType.AUTHORIZATION_CODE,
                User.of(idp, subject, json(claims), Instant.EPOCH));
    }

    private static Caller withIdJag(String claims) {
        return new Caller(
                "job",
                null,
                GrantType.JWT_BEARER,
                signedIn("corp", "ada", claims).user());
    }

    private static Decision decide(String config, Caller caller, String server) {
        AccessRequest request = AccessRequest.firstHop(caller, server, Instant.EPOCH);
        return new Evaluation(
                        TestConfig.snapshot(config), server.equals("wiki") ? request.secondHopTo(server) : request)
                .decide();
    }

    private static Decision.Allowed atWiki(String config, Caller caller) {
        return (Decision.Allowed) decide(config, caller, "wiki");
    }

    private static String disabled(String name) {
        return CONFIG.replaceFirst("\\{name: " + name + ",", "$0 enabled: false,");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            {}                          | false
            {'groups': null}            | false
            {'groups': ['contractors']} | false
            {'groups': []}              | true
            {'groups': ['staff']}       | true
            """)
    void aClaimThatAnIdJagLacksIsUnknown(String claims, boolean unrestricted) {
        Decision.Allowed wiki = atWiki(CONFIG, withIdJag(claims));
        assertThat(wiki.permits(Feature.TOOL, "delete")).isEqualTo(unrestricted);
        assertThat(wiki.guarding("close").isEmpty()).isEqualTo(unrestricted);
    }

    @Test
    void aClaimThatASignInLacksMeansNone() {
        assertThat(atWiki(CONFIG, signedIn("corp", "ada", "{}")).permits(Feature.TOOL, "delete"))
                .isTrue();
    }

    @Test
    void aDisabledWorkloadKeepsItsDenialsAndRateLimits() {
        Decision.Allowed wiki = atWiki(disabled("watched"), signedIn("corp", "ada", "{}"));
        assertThat(wiki.permits(Feature.TOOL, "purge")).isFalse();
        assertThat(((Decision.Allowed) wiki.on(Feature.TOOL, "read")).uncertain())
                .extracting(AccessPolicy::name)
                .containsExactly("watched");
    }

    @Test
    void approvingChatGptDoesNotApproveCodex() {
        Caller codex = new Caller(CODEX, "http://127.0.0.1:5555/callback", GrantType.AUTHORIZATION_CODE, null);
        assertThat(TestConfig.snapshot(CONFIG).workloadsOf(codex)).isEmpty();
        assertThat(TestConfig.snapshot(CONFIG.replace("preset: chatgpt", "preset: codex"))
                        .workloadsOf(codex))
                .hasSize(1);
    }

    @Test
    void anExactClientIdOutranksAWildcardEvenWhenItIsDisabled() {
        Caller cli = new Caller("https://vendor.example/cli/client.json", null, GrantType.DEVICE_CODE, null);
        assertThat(TestConfig.snapshot(CONFIG).workloadsOf(cli))
                .extracting(ClientWorkload::name)
                .containsExactly("vendor-cli");
        assertThat(TestConfig.snapshot(disabled("vendor-cli")).workloadsOf(cli)).isEmpty();
    }

    @Test
    void theAdminApiNeedsAUserOrClientAuthentication() {
        Caller anonymous = new Caller("dcr_x", "https://kiosk.example/cb", GrantType.AUTHORIZATION_CODE, null);
        assertThat(((Decision.Denied) decide(CONFIG, anonymous, "admin-api")).summary())
                .contains("needs a signed-in user, or a client that authenticates");
        assertThat(decide(CONFIG, new Caller("job", null, GrantType.CLIENT_CREDENTIALS, null), "admin-api"))
                .isInstanceOf(Decision.Allowed.class);
    }

    @Test
    void anAuditorStaysOneUnlessAPolicyNamesAdmin() {
        Caller auditor = signedIn("corp", "ada", "{'groups': ['audit']}");
        Function<String, List<String>> scopesUnder =
                config -> ((Decision.Allowed) decide(config, auditor, "admin-api")).scopes();
        assertThat(scopesUnder.apply(CONFIG)).containsExactly("auditor");
        assertThat(scopesUnder.apply(disabled("auditors"))).containsExactly("auditor");
        assertThat(scopesUnder.apply(
                        CONFIG.replace("trustProviders: [everyone]", "trustProviders: [everyone], scopes: [admin]")))
                .containsExactly("admin");
    }

    @Test
    void aBlockAndADenialHoldAtEveryEntryForTheSameIssuer() {
        assertThat(decide(CONFIG, signedIn("twin", "leaver", "{}"), "wiki")).isInstanceOf(Decision.Denied.class);
        assertThat(decide(disabled("corp"), signedIn("twin", "leaver", "{}"), "wiki"))
                .isInstanceOf(Decision.Denied.class);
        assertThat(decide(CONFIG, signedIn("other", "leaver", "{}"), "wiki")).isInstanceOf(Decision.Allowed.class);

        String contractor = "{'groups': ['contractors']}";
        assertThat(atWiki(CONFIG, signedIn("twin", "ada", contractor)).permits(Feature.TOOL, "delete"))
                .isFalse();
        assertThat(atWiki(CONFIG, signedIn("other", "ada", contractor)).permits(Feature.TOOL, "delete"))
                .isTrue();
    }

    @ParameterizedTest
    @ValueSource(strings = {", tenants: [def]", ""})
    void theUsersOfATenantThatIsNoLongerListedAreOut(String tenants) {
        Caller user = signedIn("entra", "ada", "{'tid': 'abc', 'iss': 'https://login.example/abc/v2.0'}");
        assertThat(decide(CONFIG, user, "wiki")).isInstanceOf(Decision.Allowed.class);
        assertThat(((Decision.Denied) decide(CONFIG.replace(", tenants: [ABC]", tenants), user, "wiki"))
                        .failure()
                        .actual())
                .contains("tenant");
    }
}
