package dev.gatehouse.oauth.grants;

import static dev.gatehouse.oauth.OAuthNode.CALLBACK;
import static dev.gatehouse.oauth.OAuthNode.OFFICE;
import static dev.gatehouse.oauth.OAuthNode.WIKI;
import static org.assertj.core.api.Assertions.assertThat;

import dev.gatehouse.oauth.OAuthNode;
import dev.gatehouse.oauth.OAuthRequest;
import dev.gatehouse.oauth.OAuthResponse;
import dev.gatehouse.oauth.TestBrowser;
import dev.gatehouse.policy.model.GrantType;
import dev.gatehouse.tokens.Grants;
import java.time.Duration;
import java.util.Locale;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Both sides of RFC 8628: the device that polls, and the person who enters its code. */
class DeviceGrantTest {
    private static final String CONFIRMATION = "Connect this device?";

    @RegisterExtension
    static final OAuthNode NODE = new OAuthNode();

    private final TestBrowser browser = NODE.browser();

    private static OAuthRequest askForCodes(String client) {
        return NODE.post("/oauth/device/code", client).with("resource", WIKI);
    }

    private static OAuthResponse poll(OAuthResponse codes) {
        return poll("app", codes);
    }

    private static OAuthResponse poll(String client, OAuthResponse codes) {
        return NODE.token(client, GrantType.DEVICE_CODE)
                .with("device_code", codes.text("device_code"))
                .send();
    }

    private static OAuthRequest entry(OAuthResponse codes) {
        return NODE.request("GET", codes.text("verification_uri_complete"));
    }

    private OAuthResponse confirmedCodes() {
        OAuthResponse codes = askForCodes("app").send();
        browser.authorize(entry(codes), "alice").assertPage(200, "Device connected");
        return codes;
    }

    @Test
    void aDeviceGetsItsTokensOnceTheUserHasConfirmed() {
        OAuthResponse codes =
                askForCodes("app").with("scope", "openid read").from(OFFICE).send();
        assertThat(codes.text("user_code")).matches("[B-Z]{4}-[B-Z]{4}");
        assertThat(codes.text("expires_in")).isEqualTo("600");
        assertThat(codes.text("interval")).isEqualTo("5");
        browser.open(NODE.request("GET", codes.text("verification_uri"))).assertPage(200, "Enter the code");

        OAuthResponse confirmation = browser.signIn(entry(codes), "alice");
        confirmation.assertPage(200, CONFIRMATION, "Notes App", codes.text("user_code"), OFFICE);
        poll(codes).assertError(400, "authorization_pending", "not answered");
        browser.press(confirmation, "allow").assertPage(200, "Device connected");

        OAuthResponse tokens = poll(codes);
        assertThat(tokens.claims().path("sub").asText()).isEqualTo("alice");
        assertThat(tokens.text("scope")).isEqualTo("read openid");
        assertThat(tokens.text("id_token")).isNotBlank();
        NODE.refresh("app", tokens.refreshToken()).send().assertStatus(200);
    }

    @Test
    void aCodeMayBeTypedInAnyCaseAndSpacing() {
        String typed = askForCodes("app")
                .send()
                .text("user_code")
                .toLowerCase(Locale.ROOT)
                .replace("-", " ");
        browser.signIn(NODE.request("GET", "/device").with("user_code", typed), "alice")
                .assertPage(200, CONFIRMATION);
    }

    @Test
    void aWrongCodeIsShownAgainWithoutItsMarkup() {
        OAuthResponse page = browser.open(NODE.request("GET", "/device").with("user_code", "\"><b>AAAA"));
        page.assertPage(400, "That code is wrong", "<b>AAAA");
        assertThat(page.body()).doesNotContain("<b>");
    }

    @Test
    void theUserConfirmsEveryDeviceDespiteEarlierConsent() {
        confirmedCodes();
        browser.open(entry(askForCodes("app").send())).assertPage(200, CONFIRMATION);
    }

    @Test
    void eachSlowDownAddsFiveSeconds() {
        OAuthResponse codes = askForCodes("app").send();
        poll(codes).assertError(400, "authorization_pending", "not answered");
        NODE.advance(Duration.ofSeconds(5));
        poll(codes).assertError(400, "authorization_pending", "not answered");
        poll(codes).assertError(400, "slow_down", "less often");
        NODE.advance(Duration.ofSeconds(5));
        poll(codes).assertError(400, "slow_down", "less often");
        NODE.advance(Duration.ofSeconds(15));
        poll(codes).assertError(400, "authorization_pending", "not answered");
    }

    @Test
    void bothCodesExpireAfterTenMinutes() {
        OAuthResponse codes = askForCodes("app").send();
        NODE.advance(Duration.ofMinutes(10));
        poll(codes).assertError(400, "expired_token", "expired");
        browser.open(entry(codes)).assertPage(400, "has expired");
    }

    @Test
    void eachCodeIsGoodOnce() {
        OAuthResponse codes = confirmedCodes();
        browser.open(entry(codes)).assertPage(400, "already used");
        poll(codes).assertStatus(200);
        poll(codes).assertError(400, "invalid_grant", "already used");
    }

    @Test
    void anotherClientCanNeitherCollectNorSlowDownADevice() {
        OAuthResponse codes = askForCodes("app").send();
        poll("portal", codes).assertError(400, "invalid_grant", "another client");
        poll(codes).assertError(400, "authorization_pending", "not answered");
        browser.authorize(entry(codes), "alice");
        poll("portal", codes).assertError(400, "invalid_grant", "another client");
        poll(codes).assertStatus(200);
    }

    @Test
    void aDeviceCodeIsNoAuthorizationCode() {
        NODE.redemption("app", confirmedCodes().text("device_code"))
                .send()
                .assertError(400, "invalid_grant", "code is unknown");
    }

    @Test
    void theDeviceHearsThatTheUserSaidNo() {
        OAuthResponse codes = askForCodes("app").send();
        browser.press(browser.signIn(entry(codes), "alice"), "deny").assertPage(200, "was not connected");
        poll(codes).assertError(400, "access_denied", "The user denied");
    }

    @Test
    void theDeviceHearsThatPolicySaidNo() {
        OAuthResponse codes = askForCodes("app").send();
        OAuthResponse page = browser.signIn(entry(codes), "guest").assertPage(403, "does not meet the requirements");
        OAuthResponse refusal = poll(codes).assertError(400, "access_denied", "does not meet the requirements");
        assertThat(NODE.eventOf(refusal)).isEqualTo(NODE.eventOf(page));
    }

    @Test
    void aConfirmationCountsOnlyFromThePageThatWasShown() {
        OAuthResponse codes = askForCodes("app").send();
        OAuthResponse confirmation = browser.signIn(entry(codes), "alice");
        browser.open(browser.form(confirmation).with("decision", "allow").with("csrf", "other"))
                .assertPage(403, "not opened in this browser");
        browser.open(browser.form(confirmation).with("decision", "allow").with("shown", "other"))
                .assertPage(200, CONFIRMATION);
        poll(codes).assertError(400, "authorization_pending", "not answered");
    }

    @Test
    void policyIsAskedAgainWhenTheDeviceCollects() {
        OAuthResponse codes = confirmedCodes();
        NODE.disable("localAccounts", "alice");
        poll(codes).assertError(400, "invalid_grant", "account is disabled");
        NODE.undoChanges();
        poll(codes).assertStatus(200);
    }

    @Test
    void aGrantCanBeRevokedBeforeTheDeviceCollectsIt() {
        OAuthResponse codes = confirmedCodes();
        NODE.get(Grants.class).revokeAll("local:alice", "app", grant -> true);
        poll(codes).assertError(400, "invalid_grant", "revoked");
    }

    @Test
    void aWorkloadWithoutSsoStillNeedsAConfirmation() {
        NODE.change("""
                clientWorkloads: [{name: apps, enforceSso: false}]
                accessPolicies: [{name: staff-to-wiki, trustProviders: null}]
                """);
        OAuthResponse codes = askForCodes("app").send();
        browser.press(browser.open(entry(codes)).assertPage(200, CONFIRMATION), "allow");
        assertThat(poll(codes).claims().path("sub").asText()).isEqualTo("client:app");
    }

    @Test
    void aDeviceThatCouldNeverSucceedGetsNoCodes() {
        askForCodes("robot").send().assertError(400, "unauthorized_client", "not registered for the grant");
        askForCodes("stranger").send().assertError(400, "unauthorized_client", "administrator has approved");
        askForCodes("portal")
                .with("client_secret", "wrong")
                .send()
                .assertError(401, "invalid_client", "secret is wrong");
        NODE.disable("accessPolicies", "staff-to-wiki");
        askForCodes("app").send().assertError(400, "unauthorized_client", "switched off");
    }

    @Test
    void aRedirectUriDoesNotIdentifyADevice() {
        NODE.change("clientWorkloads: [{name: apps, clientIds: null}]");
        askForCodes("app")
                .with("redirect_uri", CALLBACK)
                .send()
                .assertError(400, "unauthorized_client", "administrator has approved");
    }
}
