package dev.gatehouse.scim;

import static dev.gatehouse.testing.TestJson.json;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.node.TextNode;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.async.Outcome;
import dev.gatehouse.platform.json.Json;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.Chars;
import net.jqwik.api.constraints.StringLength;
import org.junit.jupiter.api.Test;

class FilterParserTest {
    @Property(seed = "1")
    void aQuotedValueMatchesItselfWhateverItHolds(
            @ForAll @StringLength(max = 20) @Chars({'a', '"', '\\', ']', ')', ' ', 'é', '\n'}) String value) {
        Filter filter = FilterParser.filter("a[b eq " + TextNode.valueOf(value) + "]");
        assertThat(filter.matches(Json.object().set("A", Json.object().put("b", value))))
                .isTrue();
        assertThat(filter.matches(Json.object().set("A", Json.object().put("b", value + "x"))))
                .isFalse();
    }

    @Property(seed = "1")
    void anyTextIsReadOrRefused(
            @ForAll @StringLength(max = 14) @Chars({'a', 'p', 'r', ' ', '(', ')', '[', ']', '"', '.', ':'})
                    String text) {
        Outcome.of(() -> FilterParser.filter(text).matches(json("{'a': [{'a': 1}]}")))
                .failure()
                .ifPresent(failure -> assertThat(failure).isInstanceOf(Refusal.class));
    }

    @Test
    void andBindsCloserThanOrAndDepthIsLimited() {
        assertThat(FilterParser.filter("a pr or b pr and c pr").matches(json("{'a': 1}")))
                .isTrue();
        assertThatThrownBy(() -> FilterParser.filter("(".repeat(100) + "a pr" + ")".repeat(100)))
                .hasMessageContaining("nested");
    }
}
