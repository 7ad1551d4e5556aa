package dev.gatehouse.credentials;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.StringLength;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ChallengeTest {
    @ParameterizedTest
    @ValueSource(
            strings = {
                "Bearer error=\"insufficient_scope\", scope=\"a\", resource_metadata=\"https://s/m\"",
                "Bearer error=insufficient_scope,scope=a,resource_metadata=https://s/m",
                "Bearer x_scope=\"b\" Scope = 'a' ERROR=\"insufficient_scope\" resource_metadata = \"https://s/m\"",
                "Bearer error_description=\"no scope=b\", error=insufficient_scope, scope=\"a é\", resource_metadata=\"https://s/m\", scope=c"
            })
    void itIsReadHoweverItIsSpelt(String header) {
        assertThat(Challenge.of(header)).isEqualTo(new Challenge("insufficient_scope", List.of("a"), "https://s/m"));
    }

    @Property(seed = "1")
    void everyScopeIsOneThatMayGoIntoALink(@ForAll @StringLength(max = 30) String text) {
        assertThat(Challenge.of("Bearer scope=\"" + text + "\"").scopes()).allMatch(scope -> scope.matches("[!-~]+"));
    }
}
