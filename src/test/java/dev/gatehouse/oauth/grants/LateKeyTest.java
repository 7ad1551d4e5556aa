package dev.gatehouse.oauth.grants;

import static dev.gatehouse.oauth.OAuthNode.WIKI;
import static org.assertj.core.api.Assertions.assertThat;

import dev.gatehouse.oauth.OAuthNode;
import dev.gatehouse.oauth.OAuthResponse;
import dev.gatehouse.oauth.TestKey;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Whoever holds a public client's bearer refresh token can make a DPoP key, so a key counts only from the start of a grant. */
class LateKeyTest {
    private static final TestKey KEY = new TestKey();
    private static final String REQUIRE_DPOP = "accessPolicies: [{name: staff-to-wiki, requireDpop: true}]";

    @RegisterExtension
    static final OAuthNode NODE = new OAuthNode();

    private static OAuthResponse refreshWithProof(String client, OAuthResponse tokens) {
        return NODE.refresh(client, tokens.refreshToken()).provedBy(KEY).send();
    }

    @Test
    void aBearerGrantCannotMeetRequireDpopWithANewKey() {
        OAuthResponse bearer = NODE.tokens("app");
        NODE.change(REQUIRE_DPOP);
        refreshWithProof("app", bearer).assertError(400, "invalid_grant", "bound to a key");
    }

    @Test
    void norIfItGotItsKeyBeforeThePolicyDemandedOne() {
        OAuthResponse bound = refreshWithProof("app", NODE.tokens("app")).assertStatus(200);
        NODE.change(REQUIRE_DPOP);
        assertThat(NODE.isActive(bound.accessToken())).isFalse();
        refreshWithProof("app", bound).assertError(400, "invalid_grant", "bound to a key");
    }

    @Test
    void aNewKeyUnlocksNoScopeThatNeedsDpop() {
        NODE.change("""
                accessPolicies:
                  - {name: staff-to-wiki, scopes: [read]}
                  - {name: writers, clients: [apps], server: wiki, trustProviders: [staff], requireDpop: true, credentialProvider: token}
                """);
        assertThat(refreshWithProof("app", NODE.tokens("app")).text("scope")).isEqualTo("read");
    }

    @Test
    void aKeyFromTheStartCountsAndSoDoesAnyKeyOfAConfidentialClient() {
        OAuthResponse fromTheStart = NODE.redemption("app", NODE.code(NODE.authorization("app")))
                .provedBy(KEY)
                .send();
        OAuthResponse confidential = NODE.tokens("portal");
        NODE.change(REQUIRE_DPOP);
        assertThat(NODE.isActive(refreshWithProof("app", fromTheStart).accessToken()))
                .isTrue();
        assertThat(NODE.isActive(refreshWithProof("portal", confidential).accessToken()))
                .isTrue();
    }

    @Test
    void aThiefWhoBindsAStolenTokenLosesItWhenItsOwnerComes() {
        OAuthResponse owners = NODE.tokens("app");
        OAuthResponse thiefs = refreshWithProof("app", owners);
        NODE.advance(Duration.ofMinutes(1));
        NODE.refresh("app", owners.refreshToken()).send().assertError(400, "invalid_grant", "already used");
        refreshWithProof("app", thiefs).assertError(400, "invalid_grant", "revoked");
    }

    @Test
    void aClientThatRegisteredToAlwaysUseDpopIsHeldToIt() {
        OAuthResponse registered =
                NODE.registration("""
                {"redirect_uris": ["%s"], "token_endpoint_auth_method": "none", "dpop_bound_access_tokens": true}""".formatted(OAuthNode.CALLBACK)).send();
        assertThat(registered.text("dpop_bound_access_tokens")).isEqualTo("true");
        String client = registered.text("client_id");
        String code = NODE.code(NODE.authorization(client).with("resource", WIKI));
        NODE.redemption(client, code).send().assertError(400, "invalid_dpop_proof", "dpop_bound_access_tokens");
        NODE.redemption(client, code).provedBy(KEY).send().assertStatus(200);
    }
}
