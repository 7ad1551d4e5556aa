package dev.gatehouse.oauth.authorize;

import static dev.gatehouse.oauth.OAuthNode.CALLBACK;
import static dev.gatehouse.oauth.OAuthNode.OFFICE;
import static org.assertj.core.api.Assertions.assertThat;

import dev.gatehouse.oauth.OAuthNode;
import dev.gatehouse.oauth.OAuthRequest;
import dev.gatehouse.oauth.TestBrowser;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** When a request gets its code without the consent page, or without a sign-in. */
class WhenAPageIsSkippedTest {
    private static final String URIS =
            "['%s', 'https://app.example/second', 'http://127.0.0.1/', 'https://localhost/cb', 'app:/cb']"
                    .formatted(CALLBACK);
    private static final String OFFICE_WITHOUT_SIGN_IN = """
            clientWorkloads: [{name: apps, enforceSso: false}]
            accessPolicies: [{name: office, clients: [apps], server: wiki, accessConditions: [office], scopes: [read], credentialProvider: token}]
            """;

    @RegisterExtension
    static final OAuthNode NODE = new OAuthNode(
            Map.of(), "clients: [{name: app, redirectUris: %s}, {name: portal, redirectUris: %<s}]".formatted(URIS));

    private final TestBrowser browser = NODE.browser();

    private static OAuthRequest to(String client, String redirectUri) {
        return NODE.authorization(client).with("redirect_uri", redirectUri);
    }

    @ParameterizedTest
    @ValueSource(strings = {"http://127.0.0.1:4444/", "https://localhost/cb", "app:/cb"})
    void aPublicClientOnTheUsersDeviceIsAskedEveryTime(String redirectUri) {
        browser.authorize(to("app", CALLBACK), "alice").code();
        browser.press(browser.open(to("app", redirectUri)).assertPage(200, "Allow access?"), "allow")
                .assertStatus(303);

        browser.open(to("app", redirectUri)).assertPage(200, "Allow access?");
        assertThat(browser.open(to("app", redirectUri).with("prompt", "none")).header("Location"))
                .contains("error=consent_required");
        browser.open(to("app", CALLBACK)).code();
    }

    @Test
    void aPublicClientSkipsThePageOnlyForTheAddressAndScopesThatTheUserSaw() {
        browser.authorize(to("app", CALLBACK).with("scope", "read"), "alice").code();
        browser.press(browser.open(to("app", "https://app.example/second").with("scope", "write")), "allow")
                .code();

        browser.open(to("app", CALLBACK).with("scope", "read")).code();
        browser.open(to("app", CALLBACK).with("scope", "write")).assertPage(200, "Allow access?");
        browser.open(to("app", "https://app.example/second").with("scope", "read"))
                .assertPage(200, "Allow access?");
    }

    @Test
    void aConfidentialClientSkipsItAtAnyOfItsAddresses() {
        browser.authorize(to("portal", CALLBACK), "alice").code();
        browser.open(to("portal", "http://127.0.0.1:4444/")).code();
    }

    @Test
    void aPolicyWithoutSignInForTheOfficeLeavesTheSignInToThoseOutside() {
        NODE.change(OFFICE_WITHOUT_SIGN_IN);
        assertThat(NODE.tokens("app").claims().path("sub").asText()).isEqualTo("alice");

        String code = browser.at(OFFICE).open(NODE.authorization("app")).code();
        assertThat(NODE.redemption("app", code)
                        .from(OFFICE)
                        .send()
                        .claims()
                        .path("sub")
                        .asText())
                .isEqualTo("client:app");
    }

    @ParameterizedTest
    @CsvSource({"scope, write", "prompt, login"})
    void inTheOfficeASignInIsOfferedForWhatNeedsOne(String parameter, String value) {
        NODE.change(OFFICE_WITHOUT_SIGN_IN);
        browser.at(OFFICE)
                .open(NODE.authorization("app").with(parameter, value))
                .assertPage(200, "<h1>Sign in</h1>");
    }

    @Test
    void aDeviceOutsideTheOfficeIsOfferedASignInToo() {
        NODE.change(OFFICE_WITHOUT_SIGN_IN);
        String userCode = NODE.post("/oauth/device/code", "app")
                .with("resource", OAuthNode.WIKI)
                .send()
                .text("user_code");
        browser.at(OFFICE)
                .open(NODE.request("GET", "/device").with("user_code", userCode))
                .assertPage(200, "<h1>Sign in</h1>");
    }
}
