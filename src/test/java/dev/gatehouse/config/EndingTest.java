package dev.gatehouse.config;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.gatehouse.policy.model.Kind;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** What each edit ends. {@code EditsTest} shows on tokens and sessions that it does. */
class EndingTest {
    private static final Map<String, String> BASES = Map.of(
            "oidc", "identityProviders: [{name: x, type: oidc, issuer: 'https://a.example', clientId: c, %s}]",
            "saml", "identityProviders: [{name: x, type: saml, %s}]",
            "workload", "identityProviders: [{name: x, type: workload, issuer: 'https://a.example', %s}]",
            "client", "clients: [{name: x, %s}]");

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            oidc     | clientSecret: a                        | clientSecret: b, displayName: New         | NOTHING
            oidc     | trustEmail: false                      | trustEmail: true                          | NOTHING
            oidc     | trustEmail: true                       | trustEmail: false                         | SIGN_INS
            oidc     | userinfo: true                         | userinfo: false                           | SIGN_INS
            saml     | metadataUrl: 'https://a.example/m'     | metadataUrl: 'https://b.example/m'        | ALL_OF_USERS
            saml     | metadataFile: /etc/a/idp.xml           | metadataFile: /srv/b/idp.xml              | NOTHING
            saml     | metadataFile: a.xml                    | metadataFile: a.xml, entityId: e          | NOTHING
            saml     | metadataFile: a.xml, entityId: e       | metadataFile: b.xml, entityId: e          | NOTHING
            saml     | metadataFile: a.xml, entityId: e       | metadataFile: a.xml, entityId: f          | ALL_OF_USERS
            saml     | metadata: '<a entityID="e">1</a>'      | metadata: '<a entityID="e">2</a>'         | NOTHING
            saml     | metadata: '<a entityID="e"/>'          | metadata: '<a entityID="f"/>'             | ALL_OF_USERS
            saml     | metadataFile: a.xml                    | metadataFile: a.xml, subjectAttribute: id | ALL_OF_USERS
            saml     | metadataFile: a.xml                    | metadataFile: a.xml, nameIdFormat: other  | ALL_OF_USERS
            saml     | metadataFile: a.xml                    | metadataFile: a.xml, trustEmail: true     | NOTHING
            saml     | metadataFile: a.xml                    | metadataFile: a.xml, trustEmail: false    | SIGN_INS
            saml     | metadataFile: a.xml, allowSha1: true   | metadataFile: a.xml                       | SIGN_INS
            saml     | metadataFile: a.xml                    | metadataFile: a.xml, attributes: {a: b}   | SIGN_INS
            workload | audience: a                            | audience: b                               | SIGN_INS
            workload | jwks: {keys: [{kid: a}]}               | jwks: {keys: [{kid: a}, {kid: b}]}        | NOTHING
            workload | jwks: {keys: [{kid: a}, {kid: b}]}     | jwks: {keys: [{kid: b}]}                  | SIGN_INS
            client   | displayName: Public                    | secret: a                                 | NOTHING
            client   | secret: a                              | secret: b, previousSecret: a              | NOTHING
            client   | secret: b, previousSecret: a           | secret: b                                 | TOKENS_OF_PREVIOUS_SECRET
            client   | secret: a                              | secret: b                                 | MACHINE_TOKENS
            client   | jwksUri: 'https://a.example/k'         | jwksUri: 'https://b.example/k'            | MACHINE_TOKENS
            client   | jwks: {keys: [{kid: a}]}               | secret: a                                 | MACHINE_TOKENS
            client   | secret: a                              | displayName: Public                       | ALL_OF_CLIENT
            """)
    void anEditEnds(String base, String before, String after, Ending ending) {
        assertThat(new Change(item(base, before), item(base, after)).ending()).isEqualTo(ending);
    }

    /** So that a new key cannot be added without deciding what its change does. */
    @ParameterizedTest
    @EnumSource(Kind.class)
    void theDocsSayWhatAChangeOfEachKeyDoes(Kind kind) throws IOException {
        String section = Files.readString(Path.of("docs/changes.md"))
                .split("\n## " + kind.key() + "\n")[1]
                .split("\n## ")[0];
        OptionSchema.variants(kind).values().stream()
                .flatMap(type -> OptionSchema.of(type).stream())
                .forEach(option -> assertThat(section).contains("`" + option.key() + "`"));
    }

    private static Item item(String base, String keys) {
        return TestConfig.items(BASES.get(base).formatted(keys).getBytes(UTF_8), new Problems())
                .get(0);
    }
}
