package dev.gatehouse.oauth.grants;

import static dev.gatehouse.oauth.OAuthNode.ISSUER;
import static dev.gatehouse.oauth.OAuthNode.TOKEN_ENDPOINT;
import static dev.gatehouse.oauth.OAuthNode.TRACKER;
import static dev.gatehouse.oauth.OAuthNode.WIKI;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import dev.gatehouse.oauth.DocumentServer;
import dev.gatehouse.oauth.OAuthNode;
import dev.gatehouse.oauth.OAuthRequest;
import dev.gatehouse.oauth.OAuthResponse;
import dev.gatehouse.oauth.TestJwt;
import dev.gatehouse.oauth.TestKey;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.policy.model.GrantType;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** The two kinds of assertion: an ID-JAG from a company's identity provider, and a platform's workload token. */
class JwtBearerGrantTest {
    private static final TestKey COMPANY_KEY = new TestKey();
    private static final TestKey CLUSTER_KEY = new TestKey();
    private static final String CLUSTER = "urn:example:cluster";

    @RegisterExtension
    static final DocumentServer DOCUMENTS = new DocumentServer();

    private static final String COMPANY = publishIssuer(COMPANY_KEY);

    @RegisterExtension
    static final OAuthNode NODE =
            new OAuthNode(Map.of(), """
            identityProviders:
              - {name: company, type: oidc, issuer: '%s', clientId: gatehouse}
              - {name: cluster, type: workload, issuer: '%s', jwks: %s, client: pods}
            clients:
              - {name: app, grantTypes: [authorization_code, refresh_token, '%s']}
              - {name: pods, grantTypes: ['%<s']}
            clientWorkloads: [{name: pods, clientIds: [pods]}]
            trustProviders:
              - {name: engineers, identityProvider: company, match: {groups: [engineering]}}
              - {name: reports, identityProvider: cluster, match: {kubernetes.io.namespace: [reports]}}
            accessPolicies:
              - {name: staff-to-wiki, trustProviders: [staff, engineers]}
              - {name: staff-to-tracker, trustProviders: [staff, engineers]}
              - {name: reports-to-wiki, clients: [pods], server: wiki, trustProviders: [reports], credentialProvider: token}
            """.formatted(COMPANY, CLUSTER, CLUSTER_KEY.jwks(), GrantType.JWT_BEARER));

    private static String publishIssuer(TestKey key) {
        String issuer = DOCUMENTS.newUrl();
        String jwksUri = DOCUMENTS.serve(issuer + "/keys", key.jwks());
        DOCUMENTS.serve(
                issuer + "/.well-known/openid-configuration",
                Json.write(Map.of("issuer", issuer, "jwks_uri", jwksUri)));
        return issuer;
    }

    private static TestJwt idJag() {
        return idJag(COMPANY_KEY);
    }

    private static TestJwt idJag(TestKey key) {
        return key.jwt()
                .header("typ", "oauth-id-jag+jwt")
                .claim("iss", COMPANY)
                .claim("sub", "carol")
                .claim("aud", ISSUER)
                .claim("client_id", "app")
                .claim("resource", WIKI)
                .claim("groups", List.of("engineering"))
                .claim("jti", Secrets.newId())
                .claim("iat", NODE.epochSecond())
                .claim("exp", NODE.epochSecond() + 300);
    }

    private static TestJwt workloadToken() {
        return workloadToken(CLUSTER_KEY);
    }

    private static TestJwt workloadToken(TestKey key) {
        return key.jwt()
                .claim("iss", CLUSTER)
                .claim("sub", "system:serviceaccount:reports:nightly")
                .claim("aud", ISSUER)
                .claim("kubernetes.io", Map.of("namespace", "reports"))
                .claim("exp", NODE.epochSecond() + 3600);
    }

    private static OAuthRequest present(String client, TestJwt assertion) {
        return NODE.token(client, GrantType.JWT_BEARER).with("assertion", assertion.sign());
    }

    @Test
    void anIdJagWithAuthorizationDetailsIsRefused() {
        present("app", idJag().claim("authorization_details", List.of(Map.of("type", "files"))))
                .send()
                .assertError(400, "invalid_authorization_details", "cannot enforce");
        present("app", idJag().claim("authorization_details", List.of())).send().assertStatus(200);
    }

    @Test
    void anIdJagGetsThoseOfItsResourcesThatAreKnownAndAllowedAndIsToldWhich() {
        String unknown = "https://unknown.example/mcp";
        assertThat(present("app", idJag().claim("resource", List.of(unknown, OAuthNode.GATEWAY, WIKI)))
                        .send()
                        .text("resource"))
                .isEqualTo(WIKI);
        assertThat(present("app", idJag().claim("resource", List.of(WIKI, TRACKER)))
                        .send()
                        .json()
                        .get("resource"))
                .isEqualTo(Json.tree(List.of(WIKI, TRACKER)));
        present("app", idJag().claim("resource", List.of(unknown)))
                .with("resource", WIKI)
                .send()
                .assertError(400, "invalid_target", "protects no server");
    }

    @Test
    void ofTwoEntriesForOneIssuerTheOneThatPolicyAdmitsCountsAndABlockAtEitherHolds() {
        NODE.change(
                "identityProviders: [{name: a-twin, type: oidc, issuer: '%s', clientId: other}]".formatted(COMPANY));
        assertThat(present("app", idJag()).send().claims().path("idp").asText()).isEqualTo("company");
        NODE.change("blockedUsers: [{name: carol, identityProvider: a-twin, subject: carol}]");
        present("app", idJag()).send().assertError(400, "invalid_grant", "disabled");
    }

    @Test
    void aNewIssuerEndsTheTokensOfTheOldOneForGood() {
        String token = present("app", idJag()).send().accessToken();
        NODE.change("identityProviders: [{name: company, issuer: 'https://elsewhere.example'}]");
        assertThat(NODE.isActive(token)).isFalse();
        NODE.undoChanges();
        assertThat(NODE.isActive(token)).isFalse();
        assertThat(NODE.isActive(present("app", idJag()).send().accessToken())).isTrue();
    }

    @Test
    void anIdJagGivesOneAccessTokenAndNothingElse() {
        OAuthRequest request = present("app", idJag()).with("scope", "openid read offline_access");
        OAuthResponse tokens = request.send();

        assertThat(tokens.claims().retain("sub", "idp")).hasToString("{\"sub\":\"carol\",\"idp\":\"company\"}");
        assertThat(tokens.json().fieldNames()).toIterable().doesNotContain("refresh_token", "id_token");
        assertThat(NODE.isActive(tokens.accessToken())).isTrue();
        request.send().assertError(400, "invalid_grant", "used before");
    }

    static Stream<Arguments> faultyIdJags() {
        return Stream.of(
                arguments(idJag(CLUSTER_KEY).header("kid", COMPANY_KEY.thumbprint()), "Invalid signature"),
                arguments(idJag().header("typ", "JWT"), "its typ is not oauth-id-jag+jwt"),
                arguments(idJag(CLUSTER_KEY).claim("iss", CLUSTER), "no Identity Provider of type oidc"),
                arguments(idJag().claim("aud", TOKEN_ENDPOINT), "aud claim rejected"),
                arguments(idJag().claim("aud", List.of(ISSUER, WIKI)), "also addressed to another server"),
                arguments(idJag().claim("client_id", "portal"), "issued for another client"),
                arguments(idJag().claim("sub", "client:robot"), "must not start with"),
                arguments(idJag().claim("jti", null), "[jti]"),
                arguments(idJag().claim("iat", null), "[iat]"),
                arguments(idJag().claim("exp", NODE.epochSecond() - 31), "Expired"),
                arguments(idJag().claim("exp", NODE.epochSecond() + 25 * 3600), "more than 1440 minutes"),
                arguments(idJag().claim("resource", Map.of("url", WIKI)), "names no resource"),
                arguments(idJag().claim("groups", List.of("sales")), "does not meet the requirements"));
    }

    @ParameterizedTest(name = "{1}")
    @MethodSource("faultyIdJags")
    void aFaultyIdJagIsRefused(TestJwt assertion, String reason) {
        present("app", assertion).send().assertError(400, "invalid_grant", reason);
    }

    @Test
    void theResourceClaimIsACeilingAndARefusalDoesNotUseUpTheIdJag() {
        OAuthRequest request = present("app", idJag());
        request.with("resource", TRACKER).send().assertError(400, "invalid_target", "not one that was granted");
        assertThat(request.with("resource", null).send().claims().path("aud").asText())
                .isEqualTo(WIKI);

        OAuthResponse unlimited = present("app", idJag().claim("resource", null))
                .with("resource", TRACKER)
                .send();
        assertThat(unlimited.claims().path("aud").asText()).isEqualTo(TRACKER);
    }

    @Test
    void theScopeClaimIsACeiling() {
        assertThat(present("app", idJag().claim("scope", "read")).send().text("scope"))
                .isEqualTo("read");
        assertThat(present("app", idJag().claim("scope", "read"))
                        .with("scope", "read write")
                        .send()
                        .text("scope"))
                .isEqualTo("read");
        present("app", idJag().claim("scope", "read"))
                .with("scope", "write")
                .send()
                .assertError(400, "invalid_scope", "assertion allows none");
        present("app", idJag().claim("scope", "unknown"))
                .send()
                .assertError(400, "invalid_scope", "assertion allows none");
    }

    @Test
    void aBoundIdJagNeedsAProofOfItsKey() {
        TestKey key = new TestKey();
        TestJwt bound = idJag().claim("cnf", Map.of("jkt", key.thumbprint()));
        present("app", bound).send().assertError(400, "invalid_grant", "bound to a key");
        present("app", bound).provedBy(CLUSTER_KEY).send().assertError(400, "invalid_grant", "bound to a key");
        assertThat(present("app", bound).provedBy(key).send().text("token_type"))
                .isEqualTo("DPoP");
    }

    @Test
    void anEmailAddressIsCopiedOnlyIfItIsVerified() {
        NODE.change("credentialProviders: [{name: token, userClaims: {email: email}}]");
        assertThat(present("app", idJag().claim("email", "carol@example.com"))
                        .send()
                        .claims()
                        .has("email"))
                .isFalse();
        OAuthResponse verified = present(
                        "app", idJag().claim("email", "carol@example.com").claim("email_verified", true))
                .send();
        assertThat(verified.claims().path("email").asText()).isEqualTo("carol@example.com");
    }

    @Test
    void disablingTheProviderEndsItsAssertionsAndTheirTokens() {
        String token = present("app", idJag()).send().accessToken();
        NODE.disable("identityProviders", "company");
        present("app", idJag()).send().assertError(400, "invalid_grant", "no Identity Provider of type oidc");
        assertThat(NODE.isActive(token)).isFalse();
    }

    @Test
    void anIssuerThatIsDownIsATemporaryFailureWhoseCauseOnlyTheAdminSees() {
        String issuer = publishIssuer(COMPANY_KEY);
        DOCUMENTS.fail(issuer + "/keys", 502);
        NODE.change("identityProviders: [{name: company, issuer: '%s'}]".formatted(issuer));
        OAuthRequest request = present("app", idJag().claim("iss", issuer));

        OAuthResponse refusal = request.send().assertError(503, "temporarily_unavailable", "cannot be reached");
        assertThat(refusal.body()).doesNotContain(issuer);
        assertThat(NODE.eventOf(refusal).path("reason").asText()).contains(issuer, "HTTP 502");

        DOCUMENTS.serve(issuer + "/keys", COMPANY_KEY.jwks());
        request.send().assertStatus(200);
    }

    @Test
    void serversThatShareNoIdentityProviderCannotBeAuthorizedTogether() {
        NODE.change("""
                accessPolicies:
                  - {name: staff-to-wiki, trustProviders: [staff]}
                  - {name: staff-to-tracker, trustProviders: [engineers]}
                """);
        NODE.authorization("app")
                .and("resource", TRACKER)
                .send()
                .assertRedirectedError("invalid_target", "No one sign-in");
    }

    @Test
    void aWorkloadTokenNeedsNoClientIdAndIsGoodUntilItExpires() {
        OAuthRequest request = present(null, workloadToken());
        OAuthResponse tokens = request.send();
        assertThat(tokens.claims().retain("sub", "client_id", "idp"))
                .isEqualTo(Json.tree(
                        Map.of("sub", "system:serviceaccount:reports:nightly", "client_id", "pods", "idp", "cluster")));
        assertThat(tokens.json().has("refresh_token")).isFalse();

        NODE.advance(Duration.ofMinutes(59));
        request.send().assertStatus(200);
        NODE.advance(Duration.ofMinutes(2));
        request.send().assertError(400, "invalid_grant", "Expired");
    }

    static Stream<Arguments> faultyWorkloadTokens() {
        return Stream.of(
                arguments(workloadToken(COMPANY_KEY).header("kid", CLUSTER_KEY.thumbprint()), "Invalid signature"),
                arguments(workloadToken().claim("iss", "urn:example:other"), "no Identity Provider of type workload"),
                arguments(workloadToken().claim("aud", CLUSTER), "aud claim rejected"),
                arguments(workloadToken().claim("sub", null), "[sub]"),
                arguments(workloadToken().claim("exp", null), "[exp]"),
                arguments(workloadToken().claim("kubernetes.io", Map.of("namespace", "default")), "does not meet"));
    }

    @ParameterizedTest(name = "{1}")
    @MethodSource("faultyWorkloadTokens")
    void aFaultyWorkloadTokenIsRefused(TestJwt assertion, String reason) {
        present("pods", assertion).send().assertError(400, "invalid_grant", reason);
    }

    @Test
    void aConfiguredAudienceReplacesTheUsualOnes() {
        NODE.change("identityProviders: [{name: cluster, audience: gatehouse}]");
        present(null, workloadToken().claim("aud", "gatehouse")).send().assertStatus(200);
        present(null, workloadToken()).send().assertError(400, "invalid_grant", "aud claim rejected");
    }

    @Test
    void aPlatformsKeysMayBeFetchedOrDiscovered() {
        String issuer = publishIssuer(CLUSTER_KEY);
        NODE.change("identityProviders: [{name: cluster, jwks: null, jwksUri: '%s/keys'}]".formatted(issuer));
        present(null, workloadToken()).send().assertStatus(200);
        NODE.change("identityProviders: [{name: cluster, jwksUri: null, issuer: '%s'}]".formatted(issuer));
        present(null, workloadToken().claim("iss", issuer)).send().assertStatus(200);
    }

    @Test
    void onlyAPublicClientIsAssumedAndOnlyForAWorkloadToken() {
        present(null, idJag()).send().assertError(401, "invalid_client", "names no client");
        present(null, workloadToken())
                .with("assertion", "nonsense")
                .send()
                .assertError(401, "invalid_client", "names no client");
        NODE.change("clients: [{name: pods, secret: pods-secret}]");
        present(null, workloadToken()).send().assertError(401, "invalid_client", "must authenticate");
    }
}
