package dev.gatehouse.gateway.naming;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.Chars;
import net.jqwik.api.constraints.StringLength;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ShownUrisTest {
    @Property(seed = "1")
    void aShownUriLeadsBackToItsServer(
            @ForAll @StringLength(max = 12) @Chars({'a', '_', ':', '/', '-', '{', '\n'}) String rest) {
        for (String start : List.of("", "file:", "FILE://", "gatehouse-relative:")) {
            String uri = start + rest;
            assertThat(ShownUris.original(ShownUris.shown("s-1", uri))).contains(new ShownUris.Owned("s-1", uri));
        }
    }

    @Test
    void theSchemeStaysInFront() {
        assertThat(List.of("ui://chart", "memo:x", "file:///a", "HTTPS://example.com/a").stream()
                        .map(uri -> ShownUris.shown("s", uri)))
                .containsExactly("ui://s/chart", "memo:s/x", "file://s/-/a", "HTTPS://example.com/a");
    }

    @ParameterizedTest
    @CsvSource({"file://s//a, file:///a", "file:s//a, file:/a", "s/a.txt, a.txt"})
    void aFormThatUrlParsersChangeIsNotShownAndStillResolves(String older, String own) {
        assertThat(ShownUris.shown("s", own)).isNotEqualTo(older);
        assertThat(ShownUris.original(older)).contains(new ShownUris.Owned("s", own));
    }

    @ParameterizedTest
    @ValueSource(strings = {"https://s/a", "memo:x", "file:///a", ""})
    void aUriWithoutAServerHasNoOwner(String uri) {
        assertThat(ShownUris.original(uri)).isEmpty();
    }
}
