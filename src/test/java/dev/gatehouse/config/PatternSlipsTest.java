package dev.gatehouse.config;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.gatehouse.admin.WarningService;
import dev.gatehouse.platform.crypto.Vault;
import dev.gatehouse.platform.db.Counter;
import dev.gatehouse.platform.db.Database;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.testing.TestNode;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class PatternSlipsTest {
    private static final String POLICY = """
            serverWorkloads: [{name: wiki, url: 'https://wiki.example/mcp'}]
            accessPolicies:
              - name: p
                via: gateway
                clients: ['*']
                server: wiki
                %s
            """;

    @ParameterizedTest
    @ValueSource(
            strings = {
                "tools: {deny: ['delete_* - purge_*']}",
                "tools: {deny: [“delete_*”]}",
                "tools: {deny: [‘delete’]}",
                "tools: {deny: ['`delete`']}",
                "tools: {deny: ['\"delete\"']}",
                "tools: {deny: ['a, b']}",
                "tools: {deny: ['a,b']}",
                "tools: {deny: ['a;b']}",
                "tools: {deny: ['delete|purge']}",
                "tools: {deny: ['delete_* purge_*']}",
                "tools: {deny: ['delete_all # for now']}",
                "tools: {deny: ['[delete]']}",
                "tools: {deny: [\"delete\\u200B_all\"]}",
                "tools: {deny: [\"delete\\npurge\"]}",
                "tools: {approve: delete_all close_case}",
                "tools: {approve: ['delete_all close_case']}",
                "tools: {approve: [„close“]}",
                "prompts: {deny: [“secret”]}",
                "resources: {deny: ['file:///a/*, file:///b/*']}",
                "resources: {deny: ['file:///secret - file:///other']}",
                "prompts: {deny: ['a, b']}",
                "tools:\n      deny:\n        - delete\n          - purge",
                "tools:\n      allow:\n        - read\n          - list"
            })
    void aPatternThatCannotMeanWhatItSaysIsAMistake(String rule) {
        assertThat(TestConfig.mistakes(POLICY.formatted(rule)))
                .singleElement()
                .asString()
                .contains("line ", "accessPolicies/p/");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "tools: {deny: ['delete_*', '*', a.b-c/d, löschen]}",
                "tools: {deny: ['Delete page', 'Delete *', '* page']}",
                "prompts: {deny: [\"Review - short\", \"users'\"]}",
                "prompts: {deny: ['Review, then fix']}",
                "resources: {deny: ['file:///Smith, John.pdf', 'file:///hr_docs/Pay - 2024.xlsx', 'file:///Issue #12.md', 'file:///a_b/c d_e/*']}",
                "resources: {deny: ['geo:1,2', 'file:///My Documents/*', 'db://a;b', 'http://[::1]/*']}"
            })
    void anOddNameIsNoMistake(String rule) {
        assertThat(TestConfig.mistakes(POLICY.formatted(rule))).isEmpty();
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "trustProviders: [{name: t, identityProvider: local, match: {groups: [“contractors”]}}]",
                "trustProviders: [{name: t, identityProvider: local, subject: [“ada”]}]",
                "blockedUsers: [{name: b, identityProvider: local, subject: “ada”}]"
            })
    void curlyQuotesAroundWhoIsMeantAreAMistake(String yaml) {
        assertThat(TestConfig.mistakes(yaml)).singleElement().asString().contains("curly quotation marks");
    }

    @Test
    void aStoredSlipLoadsWithAWarningAndBlocksNoOtherChange() throws Exception {
        String slipped = POLICY.formatted("tools: {deny: ['a, b']}");
        try (TestNode node = new TestNode().configure(POLICY.formatted("tools: {deny: [a]}"))) {
            storeAsAnEarlierReleaseDid(
                    node,
                    TestConfig.items(slipped.getBytes(UTF_8), new Problems()).get(1));

            node.configure(slipped + "clients: [{name: new}]");
            assertThat(node.get(WarningService.class).current())
                    .singleElement()
                    .asString()
                    .contains("Access Policy 'p'", "'a, b' looks like several");
            assertThatThrownBy(() -> node.configure(slipped + "    requireDpop: true"))
                    .hasMessageContaining("looks like several");
        }
    }

    private static void storeAsAnEarlierReleaseDid(TestNode node, Item item) {
        node.get(Database.class).write(entities -> {
            entities.find(ConfigRow.class, item.id()).sealed =
                    node.get(Vault.class).seal(item.id(), Json.write(item.document()));
            Counter.CONFIG.add(entities, 1);
        });
    }

    @ParameterizedTest
    @CsvSource({
        "EST, America/New_York",
        "pdt, America/Los_Angeles",
        "Berlin, Europe/Berlin",
        "New York, America/New_York",
        "Europe/Berlim, Europe/Berlin",
        "UTC+2, as in Europe/Berlin"
    })
    void aZoneThatIsNoneGetsAUsefulHint(String zone, String hint) {
        assertThatThrownBy(() -> TimeZones.parse(zone)).hasMessageContaining(hint);
    }

    @Test
    void aVariableThatWasGarbledIsRefused() {
        Problems problems = new Problems();
        ConfigText.parse("secret: ${S}".getBytes(UTF_8), Map.of("S", "gr\uFFFDn"), problems);
        assertThat(problems.list()).singleElement().asString().contains("S could not be read as UTF-8");
    }
}
