package dev.gatehouse.tokens;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.gatehouse.audit.AuditEvent;
import dev.gatehouse.oauth.OAuthNode;
import dev.gatehouse.platform.crypto.Jwts;
import dev.gatehouse.platform.settings.Setting;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.platform.settings.StartupException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The life of the signing keys, as a server that verifies tokens sees it. */
class KeyRotationTest {
    @RegisterExtension
    static final OAuthNode NODE = new OAuthNode(
            Map.of(Setting.KEY_ROTATION, "7d"),
            "credentialProviders: [{name: token, lifetime: 24h, refreshLifetime: null}]");

    private final KeyRing keys = NODE.get(KeyRing.class);

    private static String newToken() {
        return NODE.clientCredentials("robot").send().accessToken();
    }

    private static String keyOf(String token) {
        return Jwts.parse(token).getHeader().getKeyID();
    }

    private static List<String> publishedKeys() {
        return NODE.request("GET", "/.well-known/jwks.json").send().json().findValuesAsText("kid");
    }

    @Test
    void aScheduledKeyIsPublishedBeforeItSignsAndTheOldOneOutlivesItsTokens() {
        String oldKey = keyOf(newToken());
        NODE.advance(Duration.ofDays(7));
        keys.maintain();
        List<String> publishedAhead = publishedKeys();
        keys.maintain();
        assertThat(publishedKeys()).isEqualTo(publishedAhead);

        NODE.advance(Duration.ofHours(1).minusSeconds(1));
        String lastOldToken = newToken();
        assertThat(keyOf(lastOldToken)).isEqualTo(oldKey);
        NODE.advance(Duration.ofSeconds(1));
        assertThat(keyOf(newToken())).isNotEqualTo(oldKey).isIn(publishedAhead);

        NODE.advance(Duration.ofHours(24).minusSeconds(2));
        keys.maintain();
        assertThat(NODE.isActive(lastOldToken)).isTrue();

        NODE.advance(Duration.ofHours(2));
        keys.maintain();
        assertThat(publishedKeys()).hasSize(2).doesNotContain(oldKey);
        assertThat(NODE.events("key.expired"))
                .extracting(event -> event.path("key").asText())
                .contains(oldKey);
    }

    @Test
    void aKeyMadeOnDemandSignsOnceCachedKeySetsHaveExpired() {
        String oldToken = newToken();
        keys.rotateNow(AuditEvent::success);
        List<String> publishedAhead = publishedKeys();

        NODE.advance(keys.cacheLifetime());
        assertThat(keyOf(newToken())).isEqualTo(keyOf(oldToken));
        NODE.advance(Duration.ofSeconds(5));
        assertThat(keyOf(newToken())).isNotEqualTo(keyOf(oldToken)).isIn(publishedAhead);
        assertThat(NODE.isActive(oldToken)).isTrue();
    }

    @Test
    void retiringTheSigningKeyEndsItsTokensAndANewKeyTakesOverAtOnce() {
        String token = newToken();
        assertThat(NODE.isActive(token)).isTrue();

        keys.retire(keyOf(token), AuditEvent::success);

        assertThat(NODE.isActive(token)).isFalse();
        assertThat(publishedKeys()).doesNotContain(keyOf(token));
        assertThat(NODE.isActive(newToken())).isTrue();
        assertThatThrownBy(() -> keys.retire(keyOf(token), AuditEvent::success)).hasMessageContaining("no signing key");
    }

    @ParameterizedTest
    @CsvSource({"30d, 4s", "1h, 2h"})
    void aScheduleThatCannotPublishAheadStopsTheStart(String rotation, String publishAhead) {
        Map<Setting, String> values = Map.of(Setting.KEY_ROTATION, rotation, Setting.KEY_PUBLISH_AHEAD, publishAhead);
        Settings settings = new Settings(setting -> Optional.ofNullable(values.get(setting)));
        assertThatThrownBy(settings::checkForms)
                .isInstanceOf(StartupException.class)
                .hasMessageContaining("GATEHOUSE_KEY_PUBLISH_AHEAD");
    }
}
