package dev.gatehouse.oauth.authorize;

import static dev.gatehouse.oauth.OAuthNode.CALLBACK;
import static dev.gatehouse.oauth.OAuthNode.ISSUER;
import static dev.gatehouse.oauth.OAuthNode.OFFICE;
import static dev.gatehouse.oauth.OAuthNode.TRACKER;
import static dev.gatehouse.oauth.OAuthNode.WIKI;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.oauth.OAuthNode;
import dev.gatehouse.oauth.OAuthRequest;
import dev.gatehouse.oauth.OAuthResponse;
import dev.gatehouse.oauth.TestBrowser;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The browser's part of the code flow, from the request to the code. */
class AuthorizationFlowTest {
    private static final String SIGN_IN = "<h1>Sign in</h1>";
    private static final String CONSENT = "Allow access?";

    @RegisterExtension
    static final OAuthNode NODE = new OAuthNode();

    private final TestBrowser browser = NODE.browser();
    private final OAuthRequest request = NODE.authorization("app");

    @Test
    void aUserSignsInSeesWhatIsAskedAndIsSentBackWithACode() {
        OAuthResponse consent = browser.signIn(request.with("scope", "read"), "alice");
        consent.assertPage(200, CONSENT, "Notes App", WIKI, "<code>read</code>", "alice@example.com", "app.example");
        assertThat(consent.page()).doesNotContain("<code>write</code>", "a program on this device");

        OAuthResponse back = browser.press(consent, "allow");
        assertThat(back.header("Location")).startsWith(CALLBACK + "?code=");
        assertThat(back.redirect().get("state")).isEqualTo("the-state");
        assertThat(back.redirect().get("iss")).isEqualTo(ISSUER);
        assertThat(NODE.redemption("app", back.code()).send().text("scope")).isEqualTo("read");
    }

    @Test
    void aPostedRequestBecomesAGet() {
        OAuthRequest posted = NODE.request("POST", "/oauth/authorize")
                .body("application/x-www-form-urlencoded", request.encodedParameters());
        assertThat(browser.authorize(posted, "alice").code()).isNotBlank();
        NODE.request("POST", "/oauth/authorize")
                .with("state", "s".repeat(7000))
                .send()
                .assertPage(413, "6 KiB");
    }

    @Test
    void formPostCarriesTheAnswerInAForm() {
        OAuthResponse back = browser.authorize(request.with("response_mode", "form_post"), "alice");
        assertThat(back.formAction()).isEqualTo(CALLBACK);
        assertThat(back.formFields()).containsOnlyKeys("code", "state", "iss");
        NODE.redemption("app", back.formFields().get("code")).send().assertStatus(200);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            client_id    |                                | is missing
            client_id    | nobody                         | not registered
            redirect_uri | https://app.example/callback/  | is not one that this client registered
            redirect_uri | https://app.example:8443/callback | is not one that this client registered
            redirect_uri | http://app.example/callback    | must be https
            redirect_uri | https://app.example/callback#a | have no fragment
            """)
    void anUntrustedRequestGetsAPageAndNoRedirect(String name, String value, String reason) {
        browser.open(request.with(name, value)).assertPage(400, reason);
    }

    @Test
    void aRedirectUriThatNoClientWorkloadVouchesForGetsNotEvenAnError() {
        OAuthResponse page = browser.open(NODE.authorization("stranger")
                .with("redirect_uri", "https://stranger.example/callback")
                .with("response_type", "token"));
        page.assertPage(403, "not one that your administrator has approved");
        assertThat(page.page()).doesNotContain("stranger.example");
    }

    @Test
    void theRedirectUriMayBeLeftOutOnlyIfTheClientHasOne() {
        request.with("redirect_uri", null);
        assertThat(browser.authorize(request, "alice").header("Location")).startsWith(CALLBACK + "?code=");
        NODE.change("clients: [{name: app, redirectUris: ['%s', 'https://app.example/other']}]".formatted(CALLBACK));
        browser.open(request).assertPage(400, "'redirect_uri' is missing");
    }

    @Test
    void aLoopbackClientMayUseAnyPortAndTheUserIsWarned() {
        NODE.change("clients: [{name: app, redirectUris: ['http://127.0.0.1/callback']}]");
        OAuthResponse consent =
                browser.signIn(request.with("redirect_uri", "http://127.0.0.1:50123/callback"), "alice");
        consent.assertPage(200, "a program on this device");
        assertThat(browser.press(consent, "allow").header("Location"))
                .startsWith("http://127.0.0.1:50123/callback?code=");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            response_type         | token                | unsupported_response_type | must be code
            response_mode         | fragment             | invalid_request           | response_mode must be
            code_challenge        |                      | invalid_request           | PKCE is required
            code_challenge_method |                      | invalid_request           | PKCE is required
            code_challenge_method | plain                | invalid_request           | PKCE is required
            code_challenge        | short                | invalid_request           | 43 characters
            dpop_jkt              | short                | invalid_request           | key thumbprint
            prompt                | create               | invalid_request           | prompt may hold
            prompt                | none login           | invalid_request           | cannot be combined
            max_age               | -1                   | invalid_request           | number of seconds
            id_token_hint         | nonsense             | invalid_request           | not a signed JWT
            request               | an.object            | request_not_supported     | not a request object
            request_uri           | urn:example:request  | request_uri_not_supported | not a request object
            resource              | https://wiki.example/mcp/more | invalid_target   | protects no server
            resource              | wiki                 | invalid_target            | resource is refused
            resource              |                      | invalid_target            | may use several servers
            """)
    void aMalformedRequestIsSentBackWithItsState(String name, String value, String error, String reason) {
        OAuthResponse back = browser.open(request.with(name, value)).assertRedirectedError(error, reason);
        assertThat(back.redirect().get("state")).isEqualTo("the-state");
    }

    @Test
    void aRepeatedOrOverlongStateIsRefusedAndNotEchoed() {
        OAuthResponse repeated =
                browser.open(request.and("state", "another")).assertRedirectedError("invalid_request", "repeated");
        OAuthResponse overlong = browser.open(request.with("state", "s".repeat(4097)))
                .assertRedirectedError("invalid_request", "at most 4096");
        assertThat(repeated.redirect().get("state")).isNull();
        assertThat(overlong.redirect().get("state")).isNull();
    }

    @Test
    void aClientWithoutTheGrantIsRefused() {
        NODE.change("clients: [{name: portal, grantTypes: [client_credentials]}]");
        browser.open(NODE.authorization("portal"))
                .assertRedirectedError("unauthorized_client", "not registered for the grant");
    }

    @Test
    void aDenialIsExplainedOnAPageThatLinksBackAndOffersAnotherAccount() {
        OAuthResponse denial = browser.signIn(request, "guest");
        denial.assertPage(403, "does not meet the requirements", CALLBACK + "?error=access_denied");
        assertThat(denial.page()).doesNotContain("staff");
        assertThat(NODE.eventOf(denial).toString()).contains("groups matching one of [staff]");

        browser.signIn(browser.press(denial, "switch"), "alice").assertPage(200, CONSENT, "alice@example.com");
    }

    @Test
    void nobodyIsAskedToSignInWhereNoSignInCouldSucceed() {
        NODE.disable("accessPolicies", "staff-to-wiki");
        OAuthResponse denial =
                browser.open(request.with("response_mode", "form_post")).assertPage(403, "switched off");
        assertThat(denial.formAction()).isEqualTo(CALLBACK);
        assertThat(denial.formFields()).containsEntry("error", "access_denied");
    }

    @Test
    void theBrowserMustBeWhereThePolicyWantsIt() {
        NODE.change("accessPolicies: [{name: staff-to-wiki, accessConditions: [office]}]");
        browser.signIn(request, "alice").assertPage(403, "the network your browser is on");
        browser.at(OFFICE).open(request).assertPage(200, CONSENT);
    }

    @Test
    void aWorkloadWithoutSsoGetsACodeAtOnceAndATokenWithNoUser() {
        NODE.change("""
                clientWorkloads: [{name: apps, enforceSso: false}]
                accessPolicies: [{name: staff-to-wiki, trustProviders: null}]
                """);
        ObjectNode claims =
                NODE.redemption("app", browser.open(request).code()).send().claims();
        assertThat(claims.path("sub").asText()).isEqualTo("client:app");
        assertThat(claims.has("idp")).isFalse();
    }

    @Test
    void denyEndsTheRequest() {
        OAuthResponse consent = browser.signIn(request, "alice");
        browser.press(consent, "deny").assertRedirectedError("access_denied", "The user denied");
        browser.press(consent, "allow").assertPage(400, "already answered");
    }

    @Test
    void oneRequestGivesOneCode() {
        OAuthResponse consent = browser.signIn(request, "alice");
        browser.press(consent, "allow").code();
        browser.press(consent, "allow").assertPage(400, "already answered");
    }

    @Test
    void aRequestExpiresAfterTwentyMinutes() {
        OAuthResponse consent = browser.signIn(request, "alice");
        NODE.advance(Duration.ofMinutes(21));
        browser.press(consent, "allow").assertPage(400, "has expired");
    }

    @Test
    void onlyTheBrowserThatBeganARequestCanAnswerIt() {
        OAuthResponse consent = browser.signIn(request, "alice");
        TestBrowser other = NODE.browser();
        OAuthResponse othersConsent = other.signIn(request, "alice");

        other.press(consent, "allow").assertPage(403, "not opened in this browser");
        other.open(other.form(othersConsent)
                        .with("request", consent.formFields().get("request"))
                        .with("decision", "allow"))
                .assertPage(400, "begun in another browser");
        browser.open(browser.form(consent).with("decision", "allow").header("Sec-Fetch-Site", "cross-site"))
                .assertPage(403, "not opened in this browser");
    }

    @Test
    void anAllowCountsOnlyForTheScopesThatWereShown() {
        NODE.change("accessPolicies: [{name: staff-to-wiki, scopes: [read]}]");
        OAuthResponse consent = browser.signIn(request, "alice");
        NODE.undoChanges();
        browser.press(consent, "allow").assertPage(200, CONSENT, "<code>write</code>");
    }

    @Test
    void aRedirectUriThatWasRemovedMeanwhileGetsNoCode() {
        OAuthResponse consent = browser.signIn(request, "alice");
        NODE.change("clients: [{name: app, redirectUris: ['https://app.example/other']}]");
        browser.press(consent, "allow").assertPage(400, "is not one that this client registered");
    }

    @Test
    void consentIsRememberedForOneUserClientServerAndTheScopesGiven() {
        browser.authorize(request.with("scope", "read"), "alice").code();
        assertThat(browser.open(request).code()).isNotBlank();

        NODE.browser().signIn(request, "bob").assertPage(200, CONSENT);
        browser.open(NODE.authorization("portal").with("scope", "read")).assertPage(200, CONSENT);
        browser.open(NODE.authorization("app").with("resource", TRACKER)).assertPage(200, CONSENT);

        browser.press(browser.open(request.with("scope", "write")).assertPage(200, CONSENT), "allow")
                .code();
        assertThat(browser.open(request.with("scope", "read write")).code()).isNotBlank();
        browser.open(request.with("prompt", "consent")).assertPage(200, CONSENT);
    }

    @Test
    void withdrawingConsentEndsItsGrantsAndNoOthers() {
        OAuthResponse wiki = NODE.tokens(request);
        Consents consents = NODE.get(Consents.class);
        String handle = consents.of(NODE.user("alice")).get(0).handle();
        OAuthResponse tracker = NODE.tokens(NODE.authorization("app").with("resource", TRACKER));

        consents.withdraw(NODE.user("bob"), handle);
        assertThat(NODE.isActive(wiki.accessToken())).isTrue();

        consents.withdraw(NODE.user("alice"), handle);
        assertThat(NODE.isActive(wiki.accessToken())).isFalse();
        NODE.refresh("app", tracker.refreshToken()).send().assertStatus(200);
        browser.signIn(request, "alice").assertPage(200, CONSENT);
    }

    @Test
    void promptNoneNeverShowsAPage() {
        OAuthRequest silent = NODE.authorization("app").with("prompt", "none");
        browser.open(silent).assertRedirectedError("login_required", "must sign in");
        OAuthResponse consent = browser.signIn(request, "alice");
        browser.open(silent).assertRedirectedError("consent_required", "must give consent");
        browser.press(consent, "allow");
        assertThat(browser.open(silent).code()).isNotBlank();
        NODE.change("localAccounts: [{name: alice, groups: null}]");
        browser.open(silent).assertRedirectedError("access_denied", "Event ID");
    }

    @ParameterizedTest
    @CsvSource({"prompt, login", "prompt, select_account", "max_age, 0", "max_age, 59"})
    void aClientCanDemandAFreshSignIn(String name, String value) {
        browser.authorize(request, "alice").code();
        NODE.advance(Duration.ofSeconds(60));
        browser.open(request.with("max_age", "60")).code();
        assertThat(browser.signIn(request.with("max_age", null).with(name, value), "alice")
                        .code())
                .isNotBlank();
    }

    @Test
    void aClientThatNamesItsUserGetsNoCodeForAnother() {
        String alices = NODE.tokens(request.with("scope", "openid")).text("id_token");
        browser.authorize(request, "bob").code();

        OAuthResponse signIn =
                browser.open(request.with("id_token_hint", alices)).assertPage(200, SIGN_IN);
        browser.signIn(signIn, "bob").assertRedirectedError("login_required", "Another user signed in");
        assertThat(browser.signIn(request, "alice").code()).isNotBlank();
    }
}
