package dev.gatehouse.gateway.catalog;

import static dev.gatehouse.testing.TestJson.json;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.protocol.JavaScriptPatterns;
import java.util.regex.Pattern;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.Chars;
import net.jqwik.api.constraints.StringLength;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class EntryShapesTest {
    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            {'annotations': {'title': null, 'own': 1}, 'execution': null}               | {'annotations': {'own': 1}}
            {'execution': {'taskSupport': 'always'}, 'size': '3', '_meta': []}          | {'execution': {}}
            {'annotations': {'lastModified': '2026-01-02T03:04:05', 'priority': 5}}     | {'annotations': {}}
            {'annotations': {'lastModified': '2026-02-30T03:04:05Z', 'audience': ['x']}} | {'annotations': {}}
            {'annotations': {'lastModified': '2026-01-02T03:04:05.1+02:00'}}            | {'annotations': {'lastModified': '2026-01-02T03:04:05.1+02:00'}}
            {'icons': [{'src': 'a', 'sizes': '48x48', 'theme': null}]}                  | {'icons': [{'src': 'a'}]}
            {'icons': ['a'], 'arguments': [{'name': 'a', 'required': 'yes'}]}           | {'arguments': [{'name': 'a'}]}
            """)
    void anOptionalMemberInAnotherFormIsLeftOut(String given, String shown) {
        ObjectNode entry = json(given);
        EntryShapes.tidy(entry);
        assertThat(entry).isEqualTo(json(shown));
    }

    @Test
    void whatCannotBeMendedIsHidden() {
        assertThat(EntryShapes.fault(ListKind.PROMPTS, json("{'name': 'a', 'arguments': ['b']}")))
                .isPresent();
        assertThat(EntryShapes.fault(ListKind.RESOURCES, json("{'name': 'a', 'uri': 'https://a b/'}")))
                .isPresent();
        assertThat(EntryShapes.fault(ListKind.RESOURCES, json("{'name': 'a', 'uri': 'https://a/b c'}")))
                .isEmpty();
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "{'$ref': '#/$defs/missing'}",
                "{'$ref': 'https://example.com/schema'}",
                "{'$ref': '#/properties/a'}",
                "{'$ref': '#/elsewhere'}",
                "{'items': {'pattern': '(?i)a'}}",
                "{'patternProperties': {'(?P<a>b)': {}}}",
                "{'exclusiveMinimum': true}",
                "{'enum': []}",
                "{'propertyNames': {'type': 'int'}}",
                "{'x-own': {'$id': 'a'}}",
                "{'nullable': true}",
                "{'id': 'a'}"
            })
    void anOutputSchemaThatClientsCannotCompileIsFound(String property) {
        assertThat(OutputSchemas.fault(json("{'elsewhere': {'pattern': '['}, 'properties': {'a': " + property + "}}")))
                .isPresent();
    }

    @Test
    void aRecursiveSchemaAndPropertiesNamedLikeKeywordsAreFine() {
        assertThat(OutputSchemas.fault(json("""
                {'$defs': {'a b': {'items': {'$ref': '#/$defs/a%20b'}}},
                 'properties': {'id': {'$ref': '#/$defs/a%20b'}, 'pattern': {'$ref': '#'}, 'enum': {'default': {'id': 1}}}}"""))).isEmpty();
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "",
                "^[a-z0-9_-]{1,64}$",
                "^\\d{4}-\\d\\d$",
                "(?:a|b)+?(?=c)",
                "(?<n>\\p{L})\\.\\/",
                "[^\\s\\-\\]]",
                "[\\w-]",
                "[😀-😎]"
            })
    void aPatternThatJavaScriptCompiles(String pattern) {
        assertThat(JavaScriptPatterns.compiles(pattern)).isTrue();
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "(?i)a",
                "(?P<n>a)",
                "\\Aa\\z",
                "a\\-b",
                "\\_",
                "[\\w-.]",
                "[z-a]",
                "a{2,1}",
                "a++",
                "{",
                "a]",
                "(a",
                "(?=a)*",
                "\\1",
                "[[:alpha:]]"
            })
    void aPatternThatJavaScriptRefuses(String pattern) {
        assertThat(JavaScriptPatterns.compiles(pattern)).isFalse();
    }

    @Property(seed = "1")
    void aPatternThatPassesHasBalancedGroups(
            @ForAll @StringLength(max = 8) @Chars({'(', ')', 'a', '*', '|', '?', ':'}) String pattern) {
        if (JavaScriptPatterns.compiles(pattern)) {
            assertThatCode(() -> Pattern.compile(pattern)).doesNotThrowAnyException();
        }
    }
}
