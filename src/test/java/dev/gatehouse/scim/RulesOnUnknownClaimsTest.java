package dev.gatehouse.scim;

import static dev.gatehouse.testing.TestJson.json;
import static org.assertj.core.api.Assertions.assertThat;

import dev.gatehouse.policy.AccessRequest;
import dev.gatehouse.policy.Caller;
import dev.gatehouse.policy.ConsentLimits;
import dev.gatehouse.policy.Decision;
import dev.gatehouse.policy.Judgement;
import dev.gatehouse.policy.Pinned;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.ServerAccess;
import dev.gatehouse.policy.UseDecision;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.AccessPolicy;
import dev.gatehouse.policy.model.GrantType;
import dev.gatehouse.policy.rules.Arguments;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A rule that denies by a claim holds while that claim is unknown. */
class RulesOnUnknownClaimsTest extends WithScim {
    private static final String CONTRACTORS = "'contractors' in user.claims.groups";

    private boolean denies(String condition, User user) {
        return denies(condition, user, GrantType.AUTHORIZATION_CODE, "scimToken: " + TOKEN);
    }

    private boolean denies(String condition, User user, GrantType grant, String providerKeys) {
        node.configure(CONFIG.formatted(providerKeys)
                + "  - {name: rule, via: gateway, clients: ['*'], server: wiki, trustProviders: [all], tools: {rules: [{name: a, then: deny, when: \"%s\"}]}}"
                        .formatted(condition));
        Caller caller = new Caller("app", "http://127.0.0.1:9/cb", grant, user);
        var allowed = (Decision.Allowed) node.get(PolicyEngine.class)
                .decide(AccessRequest.firstHop(caller, "gateway", node.clock().instant())
                        .secondHopTo("wiki"));
        UseDecision use = new ServerAccess(allowed, allowed, List.of(), ConsentLimits.NONE)
                .decide(AccessPolicy.Feature.TOOL, "read", Pinned.NO_HINTS);
        return !(Judgement.of(use, Arguments.of(json("{'team': 'eng'}"))).use() instanceof UseDecision.Granted);
    }

    @ParameterizedTest
    @CsvSource(delimiterString = " ~ ", quoteCharacter = '`', textBlock = """
            'contractors' in user.claims.groups ~ true
            user.claims.groups.exists(group, group.startsWith('contr')) ~ true
            'contractors' in user.claims.groups && !('leads' in user.claims.groups) ~ true
            !('leads' in user.claims.groups) ~ true
            size(user.claims.groups) > 2 ~ true
            'interns' in user.claims.groups ~ false
            !(args.team in user.claims.groups) ~ false
            args.team == 'sales' && 'contractors' in user.claims.groups ~ false
            """)
    void groupsInDoubtDenyWhereTheyCouldMatter(String condition, boolean denied) {
        createUser("ada");
        User ada = signIn("ada", ", 'groups': ['eng', 'contractors', 'leads']");
        createGroup("contractors");
        createGroup("leads");
        assertThat(denies(condition, ada)).isEqualTo(denied);
    }

    @Test
    void anOverageDeniesUntilScimHasTheGroup() {
        User ada = signIn("ada", ", '_claim_names': {'groups': 'src1'}");
        assertThat(denies("has(user.claims.groups) && " + CONTRACTORS, ada)).isTrue();
        createUser("ada");
        assertThat(denies(CONTRACTORS, ada)).isTrue();
        createGroup("contractors");
        assertThat(denies(CONTRACTORS, ada)).isFalse();
    }

    @Test
    void removingTheScimTokenLiftsNoRule() {
        User ada = signIn("ada", ", 'groups': []");
        createGroup("contractors", createUser("ada"));
        assertThat(denies(CONTRACTORS, ada, GrantType.AUTHORIZATION_CODE, "")).isTrue();
    }

    @Test
    void anUnverifiedAddressIsUnknownAndAMissingOneIsNone() {
        String partner = "has(user.claims.email) && user.claims.email.endsWith('@partner.example')";
        User ada = signIn("ada", "");
        assertThat(denies(partner, ada)).isFalse();
        assertThat(denies(partner, ada.withClaims(json("{'email': 'ada@example.com'}"))))
                .isTrue();
        assertThat(denies(partner, ada.withClaims(json("{}")))).isFalse();
    }

    @Test
    void aClaimThatAnIdJagLacksIsUnknown() {
        User ada = signIn("ada", "");
        assertThat(denies("has(user.claims.temporary)", ada)).isFalse();
        assertThat(denies("has(user.claims.temporary)", ada, GrantType.JWT_BEARER, ""))
                .isTrue();
        assertThat(denies("user.claims.sub == 'bob'", ada, GrantType.JWT_BEARER, ""))
                .isFalse();
    }
}
