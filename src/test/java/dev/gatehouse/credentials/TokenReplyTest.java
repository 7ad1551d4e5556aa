package dev.gatehouse.credentials;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.gatehouse.platform.json.Json;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class TokenReplyTest {
    @Test
    void aNestedTokenWinsOverTheOuterOne() {
        TokenReply reply = of(200, "{'access_token':'bot','user':{'access_token':'own','expires_in':'60'}}");
        assertThat(reply.requireAccessToken()).isEqualTo("own");
        assertThat(reply.lifetime()).isEqualTo(Duration.ofMinutes(1));
        assertThat(reply.toString()).doesNotContain("own");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "{}",
                "{'ok':false}",
                "{'access_token':7}",
                "{'access_token':'a\\nb'}",
                "{'access_token':'bot','user':{}}"
            })
    void a200WithoutAUsableTokenIsAFailure(String body) {
        assertThatThrownBy(of(200, body)::requireAccessToken).isInstanceOf(CredentialFailure.class);
    }

    @Test
    void onlyAFinalRefusalEndsTheGrant() {
        assertThat(of(400, "{'error':'invalid_grant'}").endsGrant()).isTrue();
        assertThat(of(200, "{'error':'token_revoked'}").endsGrant()).isTrue();
        assertThat(of(500, "{'error':'invalid_grant'}").endsGrant()).isFalse();
        assertThat(of(429, "{'error':'slow_down'}").endsGrant()).isFalse();
    }

    @Test
    void anySuccessMayHoldTheTokens() {
        assertThat(of(201, "{'access_token':'a'}").requireAccessToken()).isEqualTo("a");
        assertThat(of(400, "{'access_token':'a'}").accessToken()).isNull();
    }

    private static TokenReply of(int status, String body) {
        return TokenReply.of(status, Json.parse(body.replace('\'', '"').getBytes(UTF_8)), "user", "");
    }
}
