package dev.gatehouse.config.warnings;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gatehouse.admin.WarningService;
import dev.gatehouse.audit.EventTypes;
import dev.gatehouse.config.TestConfig;
import dev.gatehouse.gateway.FakeServer;
import dev.gatehouse.gateway.TestGateway;
import dev.gatehouse.testing.TestNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class WarningsTest {
    private static final String SECRET = "a-secret-that-is-long-enough";
    private static final String CLEAN = """
            identityProviders:
              - {name: corp, type: saml, metadataUrl: 'https://idp.example/m', subjectAttribute: id, trustEmail: true, scimToken: the-token-for-pushes}
              - {name: google, type: oidc, issuer: 'https://accounts.google.com', clientId: c, recheck: 10m}
            localAccounts: [{name: ops, password: $argon2id$v=19$m=16}]
            clients: [{name: job, secret: a-secret-that-is-long-enough, grantTypes: [client_credentials], introspects: []}]
            clientWorkloads:
              - {name: jobs, clientIds: [job]}
              - {name: editor, preset: vs-code, grantTypes: [authorization_code]}
              - {name: kiosk, redirectUris: ['https://kiosk.example/cb'], enforceSso: false}
            serverWorkloads: [{name: wiki, url: 'https://wiki.example/mcp'}, {name: open, url: 'http://open.example/mcp'}]
            trustProviders:
              - {name: staff, identityProvider: corp, match: {email: ['*@corp.example']}}
              - {name: ours, identityProvider: google, match: {hd: [corp.example]}}
            accessConditions:
              - {name: office, type: network, cidrs: [198.51.100.0/24]}
              - {name: hours, type: time, windows: [{from: '09:00', to: '17:00'}, {from: '17:00', to: '06:00'}, {from: '08:00', to: '00:00'}]}
            credentialProviders: [{name: token, type: access-token}, {name: key, type: api-key, value: Bearer abc}]
            accessPolicies:
              - {name: api, clients: [jobs], server: admin-api, credentialProvider: token}
              - {name: kiosk, clients: [kiosk], server: gateway, accessConditions: [office], credentialProvider: token}
              - {name: staff, clients: [editor], server: gateway, trustProviders: [staff], credentialProvider: token}
              - {name: wiki, via: gateway, clients: ['*'], server: wiki, credentialProvider: key, tools: {deny: ['delete_*'], approve: [close_case]}}
              - {name: open, via: gateway, clients: ['*'], server: open, tools: {deny: [not-seen-yet]}}
            logStreams: [{name: siem, type: file, path: a.log, events: [signin, 'mcp.*']}]
            """;

    private static List<Warning> warningsOf(String yaml) {
        Set<String> tools = Set.of("delete_all", "close_case", "read_page");
        return Warnings.of(
                TestConfig.snapshot(yaml),
                new Surroundings(
                        TestConfig.SETTINGS,
                        (server, feature) -> server.equals("wiki") ? tools : Set.of(),
                        hash -> Optional.empty()));
    }

    @Test
    void aCarefulConfigurationAndTheStarterHaveNone() throws IOException {
        assertThat(warningsOf(CLEAN)).isEmpty();
        assertThat(warningsOf(Files.readString(Path.of("src/main/resources/starter.yaml"))))
                .isEmpty();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            https://wiki.example             | http://wiki.example              | serverWorkloads/wiki    | unencrypted
            a-secret-that-is-long-enough     | x                                | clients/job             | is short
            a-secret-that-is-long-enough     | $A_NAME_THAT_IS_LONG             | clients/job             | name of a variable
            Bearer abc                       | Bearer %KEY%                     | credentialProviders/key | name of a variable
            $argon2id$v=19$m=16              | $PASSWORD                        | localAccounts/ops       | name of a variable
            `, introspects: []`              | ``                               | clients/job             | introspects is *
            introspects: []                  | introspects: [], previousSecret: the-former-long-secret | clients/job | previousSecret still works
            to: '17:00'                      | to: '5:00'                       | accessConditions/hours  | write 17:00
            type: network, cidrs: [198.51.100.0/24] | type: geo, countries: [DE] | accessConditions/office | GATEHOUSE_GEOIP_DB
            [signin,                         | [sign-in,                        | logStreams/siem         | nearest type is 'signin'
            delete_*                         | delte_*                          | accessPolicies/wiki     | nearest name is 'delete_all'
            [close_case]                     | [wiki_close_case]                | accessPolicies/wiki     | nearest name is 'close_case'
            `, grantTypes: [authorization_code]` | ``                           | clientWorkloads/editor  | device grant
            https://kiosk.example/cb         | https://vscode.dev/redirect      | clientWorkloads/kiosk   | belongs to [editor, kiosk]
            `, accessConditions: [office]`   | ``                               | accessPolicies/kiosk    | anyone who can reach Gatehouse
            clients: [jobs]                  | clients: ['*']                   | accessPolicies/api      | every client
            `, trustProviders: [staff]`      | ``                               | accessPolicies/staff    | admits no user
            `, subjectAttribute: id`         | ``                               | identityProviders/corp  | persistent NameID
            `, trustEmail: true`             | ``                               | trustProviders/staff    | set themselves
            trustEmail: true                 | trustEmail: true, allowSha1: true | identityProviders/corp | SHA-1
            `, recheck: 10m`                 | ``                               | identityProviders/google | no way to learn of leavers
            `, scimToken: the-token-for-pushes` | ``                            | identityProviders/corp  | no way to learn of leavers
            the-token-for-pushes             | short                            | identityProviders/corp  | scimToken is short
            hd: [corp.example]               | hd: ['a.example, b.example']     | trustProviders/ours     | has a comma
            wiki.example/mcp                 | wiki.example/mcp?api_key=0123456789abcdef | serverWorkloads/wiki | key
            clients: [jobs],                 | clients: [jobs], trustProviders: [staff], | accessPolicies/api | names no scopes
            `, match: {hd: [corp.example]}`  | ``                               | trustProviders/ours     | everyone with an account
            """)
    void oneSlipGivesOneWarningWithARemedy(String careful, String slipped, String entry, String words) {
        assertThat(CLEAN).contains(careful);
        assertThat(warningsOf(CLEAN.replace(careful, slipped))).singleElement().satisfies(warning -> {
            assertThat(warning.kind() + "/" + warning.name()).isEqualTo(entry);
            assertThat(warning.text()).contains(words).doesNotContain("A_NAME", "former-long", SECRET);
            assertThat(warning.remedy()).isNotBlank();
        });
    }

    @Test
    void theWarningAboutAHashedSecretIsSeenOnEveryNodeUntilTheSecretIsReplaced() throws Exception {
        String client = "clients: [{name: job, secret: '%s', introspects: []}]";
        try (TestNode node = new TestNode().configure(client.formatted("x"));
                TestNode other = node.anotherNode()) {
            assertThat(other.get(WarningService.class).current())
                    .singleElement()
                    .asString()
                    .contains("is short");
            node.configure(client.formatted(SECRET));
            assertThat(node.get(WarningService.class).current()).isEmpty();
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"watch", "off"})
    void aPatternIsCheckedOnceTheServerHasShownItsTools(String pinning) throws Exception {
        try (TestGateway gateway = TestGateway.overFakes()) {
            FakeServer server = gateway.newServer().offers("delete_all");
            gateway.expose(
                    server.name,
                    "url: 'https://a.example/mcp', pinning: '%s'".formatted(pinning),
                    "tools: {deny: [Delete_all]}");
            Supplier<String> warnings =
                    () -> gateway.node.get(WarningService.class).current().toString();
            assertThat(warnings.get()).doesNotContain("Delete_all");
            gateway.client().names("tools");
            assertThat(warnings.get()).contains("'Delete_all' matches no tool", "nearest name is 'delete_all'");
        }
    }

    @Test
    void theTypesOfEventAreThoseOfTheDocs() throws IOException {
        String table = Files.readString(Path.of("docs/audit.md"))
                .split("\n\\| `signin`")[1]
                .split("\n\n")[0];
        Set<String> documented = new TreeSet<>(List.of("signin"));
        table.lines()
                .map(row -> row.substring(1, row.indexOf('|', 1)))
                .forEach(cell -> Pattern.compile("`([a-z.]+)`")
                        .matcher(cell)
                        .results()
                        .forEach(type -> documented.add(type.group(1))));
        for (String type : List.copyOf(documented)) {
            documented.addAll(List.of(type.replace("tool.", "prompt."), type.replace("tool.", "instructions.")));
        }
        assertThat(EventTypes.ALL).containsExactlyInAnyOrderElementsOf(documented);
    }
}
