package dev.gatehouse.oauth;

import static dev.gatehouse.oauth.OAuthNode.WIKI;
import static org.assertj.core.api.Assertions.assertThat;

import dev.gatehouse.platform.settings.Setting;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** The limits on each address, set to one request a minute. Each test has an address of its own. */
class RateLimitsTest {
    private static final String MACHINE = "{\"grant_types\": [\"client_credentials\"]}";

    @RegisterExtension
    static final OAuthNode NODE = new OAuthNode(
            Map.of(
                    Setting.RATE_LIMIT_ENABLED, "true",
                    Setting.RATE_LIMIT_TOKEN, "1",
                    Setting.RATE_LIMIT_REGISTRATION, "1",
                    Setting.RATE_LIMIT_SIGN_IN, "1",
                    Setting.RATE_LIMIT_DEVICE_ENTRY, "1",
                    Setting.REGISTRATION_TOKEN, "initial-token"),
            "{}");

    @Test
    void tokenRequestsAreLimitedForEachAddress() {
        OAuthRequest request = NODE.clientCredentials("robot").from("192.0.2.1");
        request.send().assertStatus(200);
        OAuthResponse refusal = request.send().assertError(429, "too_many_requests", "token requests");
        assertThat(refusal.header("Retry-After")).matches("[1-9]\\d*");
        request.from("192.0.2.2").send().assertStatus(200);
    }

    @Test
    void aServersIntrospectionCountsOnlyIfItFailsToAuthenticate() {
        OAuthRequest request = NODE.post("/oauth/introspect", "wiki-server")
                .with("token", "unknown")
                .from("192.0.2.3");
        request.send().assertStatus(200);
        request.send().assertStatus(200);
        request.with("client_secret", "wrong").send().assertStatus(401);
        request.send().assertError(429, "too_many_requests", "token requests");
    }

    @Test
    void registrationNeedsTheInitialTokenAndEachGuessCounts() {
        NODE.registration(MACHINE).from("192.0.2.4").send().assertError(401, "invalid_token", "initial access token");
        NODE.registration(MACHINE)
                .from("192.0.2.5")
                .bearer("wrong")
                .send()
                .assertError(401, "invalid_token", "initial access token");
        OAuthRequest right = NODE.registration(MACHINE).bearer("initial-token");
        right.from("192.0.2.5").send().assertError(429, "too_many_requests", "registrations");
        right.from("192.0.2.6").send().assertStatus(201);
    }

    @Test
    void authorizationAndDeviceRequestsShareALimit() {
        OAuthRequest forCodes =
                NODE.post("/oauth/device/code", "app").with("resource", WIKI).from("192.0.2.7");
        forCodes.send().assertStatus(200);
        forCodes.send().assertError(429, "too_many_requests", "sign-in requests");
        NODE.authorization("app").from("192.0.2.7").send().assertPage(429, "sign-in requests");
    }

    @Test
    void onlyWrongUserCodesCountButThenTheRightOneIsRefusedToo() {
        OAuthResponse codes = NODE.post("/oauth/device/code", "app")
                .with("resource", WIKI)
                .from("192.0.2.8")
                .send();
        OAuthRequest right =
                NODE.request("GET", codes.text("verification_uri_complete")).from("192.0.2.9");
        right.send().assertStatus(303);
        NODE.request("GET", "/device?user_code=AAAA-AAAA")
                .from("192.0.2.9")
                .send()
                .assertPage(400, "That code is wrong");
        right.send().assertPage(429, "device codes entered");
    }
}
