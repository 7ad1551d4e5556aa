package dev.gatehouse.config;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.gatehouse.admin.Admin;
import dev.gatehouse.admin.ConfigService;
import dev.gatehouse.admin.WarningService;
import dev.gatehouse.testing.TestNode;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class HeadersAndQueriesTest {
    private static final String CONFIG = """
            serverWorkloads: [{name: s, url: 'https://s.example/mcp?%s'}]
            credentialProviders: [{name: k, type: api-key, headers: {A: '%s', B: '%s'}}]
            """;

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            type: api-key                                     | is missing
            type: api-key, query: k                           | is missing
            type: api-key, value: v, headers: {A: b}          | one or the other
            type: api-key, value: v, header: X-Key, query: k  | not both
            type: api-key, value: v, query: 'k=v'             | name of the parameter
            type: api-key, headers: {Host: b}                 | Gatehouse sets itself
            type: api-key, headers: {a: b, A: c}              | twice
            type: api-key, headers: {A: "b\\r\\nC: d"}        | one line
            type: personal-api-key, query: k, scheme: Token   | only to a header
            """)
    void aKeyWithNoClearPlaceIsAMistake(String keys, String mistake) {
        assertThat(TestConfig.mistakes("credentialProviders: [{name: k, " + keys + "}]"))
                .singleElement()
                .asString()
                .contains(mistake);
    }

    @Test
    void anAuditorSeesNoQueryAndWhatIsHiddenCanBeSentBack() throws Exception {
        try (TestNode node = new TestNode().configure(CONFIG.formatted("apiKey=in-url", "first", "second"))) {
            Actor actor = new Actor("api", null, null);
            ConfigStore store = node.get(ConfigStore.class);
            assertThat(ConfigService.export(store.state(), new Admin(actor, true))
                            .toString())
                    .contains("in-url", "\"A\":\"(hidden)\"")
                    .doesNotContain("first");
            assertThat(ConfigService.export(store.state(), new Admin(actor, false)) + " "
                            + node.events("config.changed"))
                    .contains("mcp?(hidden)")
                    .doesNotContain("in-url", "first");
            assertThat(node.get(WarningService.class).current().toString())
                    .contains("seems to hold a key")
                    .doesNotContain("in-url");

            node.configure(CONFIG.formatted("(hidden)", "(hidden)", "third"));

            assertThat(store.state().items().values().stream()
                            .map(Item::document)
                            .toList()
                            .toString())
                    .contains("apiKey=in-url", "first", "third");
            assertThatThrownBy(() -> node.configure(
                            CONFIG.formatted("(hidden)", "a", "b").replace("s.example", "other.example")))
                    .hasMessageContaining("no query is stored");
        }
    }
}
