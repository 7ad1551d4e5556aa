package dev.gatehouse.identity;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.policy.User;
import java.time.Instant;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.Test;

class AttemptTest {
    private static final Instant NOW = Instant.parse("2026-03-01T10:00:00Z");

    private static Attempt attempt(@Nullable Long maxAge) {
        return new Attempt(new SignInRequest("/", Set.of("corp"), "", maxAge, null), "b", "corp", "n", "v", NOW);
    }

    private static User user(ObjectNode claims) throws SignInFailure {
        return Claims.user("corp", claims.put("sub", "engineer"), false, NOW);
    }

    @Test
    void aMaximumAgeNeedsTheProvidersWordOnTheTime() throws Exception {
        User silent = user(Json.object());
        assertThat(attempt(null).requireFresh(silent)).isEqualTo(silent);
        assertThatThrownBy(() -> attempt(300L).requireFresh(silent)).hasMessageContaining("no auth_time");
        assertThat(attempt(300L).leavesAgeOpen(silent)).isTrue();
        assertThat(attempt(0L).requireFresh(silent))
                .as("after a forced sign-in")
                .isEqualTo(silent);
    }

    @Test
    void aSignInOlderThanTheMaximumAgeIsRefused() throws Exception {
        User earlier = user(Json.object().put("auth_time", NOW.getEpochSecond() - 600));
        assertThatThrownBy(() -> attempt(300L).requireFresh(earlier)).hasMessageContaining("sign in again");
        assertThat(attempt(600L).requireFresh(earlier)).isEqualTo(earlier);
        assertThat(attempt(Long.MAX_VALUE).requireFresh(earlier)).isEqualTo(earlier);
    }

    @Test
    void anOverlongHintIsDropped() {
        SignInRequest request = attempt(null).request();
        assertThat(request.withHint("a@example.com").loginHint()).isEqualTo("a@example.com");
        assertThat(request.withHint("a".repeat(9000) + "@example.com").loginHint())
                .isNull();
    }

    @Test
    void hasgroupsMarksTheGroupsUnknownBesideOtherMissingClaims() throws Exception {
        ObjectNode claims = Json.object().put("hasgroups", true);
        claims.putObject("_claim_names").put("roles", "src1");
        assertThat(user(claims).claims().path("_claim_names").fieldNames())
                .toIterable()
                .containsExactly("roles", "groups");
    }
}
