package dev.gatehouse.admin;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gatehouse.config.TestConfig;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.policy.Snapshot;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.TrustProvider.Role;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.junit.jupiter.api.Test;

class RolesTest {
    private static final Snapshot COMPANY = TestConfig.snapshot("""
            identityProviders:
              - { name: corp, type: oidc, issuer: "https://idp.example.com", clientId: g, clientSecret: s }
              - { name: partner, type: oidc, issuer: "https://partner.example.com", clientId: g, clientSecret: s }
            trustProviders:
              - { name: auditors, identityProvider: corp, match: { groups: [audit] }, role: auditor }
              - { name: operators, identityProvider: corp, match: { groups: [ops] }, role: admin }
              - { name: former, identityProvider: corp, match: { groups: [old] }, role: admin, enabled: false }
              - { name: partners, identityProvider: partner }
            blockedUsers:
              - { name: leaver, identityProvider: corp, subject: leaver }
            """);

    private static Optional<Role> roleOf(String idp, String subject, String... groups) {
        return Roles.of(COMPANY, User.of(idp, subject, Json.tree(Map.of("groups", List.of(groups))), Instant.EPOCH));
    }

    @Test
    void theStrongestMatchingRoleCounts() {
        assertThat(roleOf("corp", "a", "audit")).contains(Role.AUDITOR);
        assertThat(roleOf("corp", "a", "audit", "ops")).contains(Role.ADMIN);
    }

    @Test
    void aNameADisabledRuleAnotherProviderOrABlockedUserGivesNoRole() {
        assertThat(roleOf("corp", "admin")).isEmpty();
        assertThat(roleOf("corp", "a", "old")).isEmpty();
        assertThat(roleOf("partner", "a", "ops")).isEmpty();
        assertThat(roleOf("corp", "leaver", "ops")).isEmpty();
    }

    @Test
    void onlyProvidersThatCanGiveARoleAreOffered() {
        assertThat(Roles.providers(COMPANY)).containsExactly("corp", "local");
    }

    @Test
    void onlyAnEnabledLocalAccountCountsAsTheLastAdmin() {
        String account = "localAccounts: [{ name: admin, password: password-for-tests, enabled: %s }]";
        assertThat(Roles.hasLocalAdmin(TestConfig.snapshot(account.formatted(true))))
                .isTrue();
        assertThat(Roles.hasLocalAdmin(TestConfig.snapshot(account.formatted(false))))
                .isFalse();
        assertThat(Roles.hasLocalAdmin(COMPANY)).isFalse();
    }
}
