package dev.gatehouse.oauth.grants;

import static dev.gatehouse.oauth.OAuthNode.ISSUER;
import static dev.gatehouse.oauth.OAuthNode.TRACKER;
import static dev.gatehouse.oauth.OAuthNode.WIKI;
import static org.assertj.core.api.Assertions.assertThat;

import dev.gatehouse.oauth.OAuthNode;
import dev.gatehouse.oauth.OAuthRequest;
import dev.gatehouse.oauth.OAuthResponse;
import dev.gatehouse.platform.crypto.Jwts;
import dev.gatehouse.platform.json.Json;
import java.time.Duration;
import java.util.Collections;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The grant with no user, and the checks that every token request passes first. */
class ClientCredentialsGrantTest {
    @RegisterExtension
    static final OAuthNode NODE = new OAuthNode();

    private final OAuthRequest request = NODE.clientCredentials("robot");

    @Test
    void aClientGetsATokenInItsOwnNameForItsOnlyServer() {
        OAuthResponse tokens =
                request.with("scope", "read openid offline_access unknown").send();

        assertThat(tokens.json().fieldNames())
                .toIterable()
                .containsExactlyInAnyOrder("access_token", "token_type", "expires_in", "scope");
        assertThat(tokens.text("scope")).isEqualTo("read");
        assertThat(tokens.claims().path("sub").asText()).isEqualTo("client:robot");
        assertThat(tokens.claims().path("aud").asText()).isEqualTo(WIKI);
        assertThat(tokens.claims().fieldNames()).toIterable().doesNotContain("grant_id", "idp", "auth_time");
    }

    @ParameterizedTest
    @CsvSource({"HTTPS://Wiki.Example:443/mcp/, https://wiki.example/mcp", "https://wiki.example, https://wiki.example"
    })
    void theAudienceIsTheServersUrlOrTheOriginAskedFor(String resource, String audience) {
        assertThat(request.with("resource", resource)
                        .send()
                        .claims()
                        .path("aud")
                        .asText())
                .isEqualTo(audience);
    }

    @Test
    void aResourceThatNearlyMatchesIsExplainedToTheAdminWithoutItsQuery() {
        OAuthResponse refusal = request.with("resource", WIKI + "?key=hunter2")
                .send()
                .assertError(400, "invalid_target", "protects no server");
        assertThat(refusal.body()).doesNotContain("hunter2", "differs");
        assertThat(NODE.eventOf(refusal).toString())
                .contains("differs in query")
                .doesNotContain("hunter2");
    }

    @Test
    void aPolicyForUsersAdmitsNoClient() {
        NODE.change("accessPolicies: [{name: staff-to-tracker, clients: [apps, robots]}]");
        request.with("resource", TRACKER).send().assertError(400, "unauthorized_client", "needs a signed-in user");
    }

    @Test
    void policyMustAllowEveryResource() {
        request.and("resource", WIKI)
                .and("resource", TRACKER)
                .send()
                .assertError(400, "unauthorized_client", "not allowed to use this server");
    }

    @Test
    void aClientWithNoPolicyHasNoDefaultResource() {
        NODE.disable("accessPolicies", "robots-to-wiki");
        request.send().assertError(400, "invalid_target", "no policy gives this client access");
    }

    @ParameterizedTest
    @ValueSource(strings = {WIKI, "https://unknown.example/mcp"})
    void aClientWithNoWorkloadCannotTellWhichServersExist(String resource) {
        NODE.clientCredentials("stranger")
                .with("resource", resource)
                .send()
                .assertError(400, "unauthorized_client", "not one that your administrator has approved");
    }

    @Test
    void theScopesAreThoseThatPolicyAllows() {
        NODE.change("accessPolicies: [{name: robots-to-wiki, scopes: [read]}]");
        assertThat(request.send().text("scope")).isEqualTo("read");
        assertThat(request.with("scope", "read write").send().text("scope")).isEqualTo("read");
        request.with("scope", "write").send().assertError(400, "invalid_scope", "allows none");
    }

    @Test
    void aTimeConditionFollowsTheClock() {
        long secondsToMidnight = 86_400 - NODE.epochSecond() % 86_400;
        NODE.advance(Duration.ofSeconds(secondsToMidnight).plusHours(8).minusSeconds(1));
        NODE.change("""
                accessConditions: [{name: daytime, type: time, windows: [{from: '08:00', to: '18:00'}]}]
                accessPolicies: [{name: robots-to-wiki, accessConditions: [daytime]}]
                """);
        OAuthResponse early = request.send().assertError(400, "unauthorized_client", "not allowed at this time");
        assertThat(NODE.eventOf(early).toString()).contains("08:00-18:00", "07:59 UTC");
        NODE.advance(Duration.ofSeconds(1));
        request.send().assertStatus(200);
    }

    @Test
    void aTokenForTheAdminApiCarriesRolesAndOpensNothingElse() {
        NODE.change("""
                credentialProviders: [{name: token, algorithm: RS256}]
                accessPolicies:
                  - {name: audit, clients: [robots], server: admin-api, scopes: [auditor], credentialProvider: token}
                """);
        OAuthResponse tokens = request.with("resource", ISSUER + "/api").send();
        assertThat(Json.strings(tokens.claims().get("groups"))).containsExactly("auditor");
        assertThat(Jwts.parse(tokens.accessToken()).getHeader().getAlgorithm()).hasToString("ES256");

        request.and("resource", WIKI).send().assertError(400, "invalid_target", "one resource at a time");
    }

    @Test
    void aPublicClientIsRefusedAlthoughItRegisteredForTheGrant() {
        String client = NODE.registration("""
                {"grant_types": ["client_credentials"], "token_endpoint_auth_method": "none"}
                """).send().text("client_id");
        NODE.clientCredentials(client).send().assertError(400, "unauthorized_client", "public client");
    }

    @Test
    void theGrantMustBeKnownAndOneOfTheClients() {
        NODE.clientCredentials("portal").send().assertError(400, "unauthorized_client", "not registered for the grant");
        request.with("grant_type", "password").send().assertError(400, "unsupported_grant_type", "must be one of");
        request.with("grant_type", null).send().assertError(400, "invalid_request", "'grant_type' is missing");
    }

    @Test
    void onlyAPostedFormIsRead() {
        OAuthResponse get = NODE.request("GET", "/oauth/token").send().assertError(405, "invalid_request", "Method");
        assertThat(get.header("Allow")).contains("POST");
        NODE.request("POST", "/oauth/token?client_secret=robot-secret")
                .send()
                .assertError(400, "invalid_request", "not in the URL");
        request.body("application/json", "{}").send().assertError(400, "invalid_request", "x-www-form-urlencoded");
    }

    @Test
    void aRequestMustKeepWithinTheLimits() {
        NODE.clientCredentials("robot")
                .and("extra", "a")
                .and("extra", "b")
                .send()
                .assertError(400, "invalid_request", "repeated");
        NODE.clientCredentials("robot")
                .with("scope", "s".repeat(4097))
                .send()
                .assertError(400, "invalid_request", "at most 4096");
        NODE.clientCredentials("robot")
                .with("extra", "a".repeat(64 * 1024))
                .send()
                .assertError(413, "invalid_request", "64 KiB");

        Collections.nCopies(10, WIKI).forEach(resource -> request.and("resource", resource));
        request.send().assertStatus(200);
        request.and("resource", WIKI).send().assertError(400, "invalid_target", "at most 10");
    }
}
