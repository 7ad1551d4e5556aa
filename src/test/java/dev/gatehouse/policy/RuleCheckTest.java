package dev.gatehouse.policy;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gatehouse.policy.model.AccessPolicy;
import dev.gatehouse.policy.model.AccessPolicy.Feature;
import dev.gatehouse.policy.model.AccessPolicy.Rules;
import dev.gatehouse.policy.model.Glob;
import dev.gatehouse.policy.model.GrantType;
import dev.gatehouse.policy.model.ServerWorkload;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class RuleCheckTest {
    private static final AccessPolicy DENYING =
            policy("denying", new Rules(null, globs("file:///secret/*", "https://docs.example/secret", "drop_*")));
    private static final AccessPolicy ALLOWING =
            policy("allowing", new Rules(globs("file:///open/*", "drop_*"), List.of()));

    @ParameterizedTest
    @ValueSource(
            strings = {
                "file:///secret/a",
                "file:///SECRET/a",
                "file:///%2573ecret/a",
                "file:///%25252573ecret/a",
                "file:///open/../secret/a",
                "file:\\secret\\a",
                "file:secret/a",
                "file://localhost/secret/a",
                " file:///secret/a",
                "file:///sec\tret/a",
                "https://docs.example/secret/?a",
                "https://docs.example:443/secret",
                "https://a%2F@docs.example/secret",
                "https:docs.example/secret"
            })
    void aDenialCoversEverySpellingThatAServerMayResolve(String uri) {
        assertThat(decision(DENYING).permits(Feature.RESOURCE, uri)).isFalse();
        assertThat(decision(DENYING).on(Feature.RESOURCE, uri)).isInstanceOf(Decision.Denied.class);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "file:///open/a..b",
                "file:///open/100%25",
                "file:///secrets",
                "https://docs.example:8443/secret",
                "https://docs.example/a@docs.example/secret"
            })
    void aDenialCoversNothingElse(String uri) {
        assertThat(decision(DENYING).permits(Feature.RESOURCE, uri)).isTrue();
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "file:///open/../a",
                "file:///open/%2e%2e/a",
                "file:///open/..\\a",
                "file:///open/..;/a",
                "file:///OPEN/a"
            })
    void anAllowedFolderCannotBeLeft(String uri) {
        assertThat(decision(ALLOWING).permits(Feature.RESOURCE, uri)).isFalse();
    }

    @Test
    void oneDenialWinsAndOnlyAllowingPoliciesSupplyTheCredential() {
        Decision.Allowed both = decision(ALLOWING, DENYING);
        assertThat(both.permits(Feature.TOOL, "drop_table")).isFalse();
        assertThat(((Decision.Allowed) both.on(Feature.TOOL, "read")).policy()).isEqualTo(DENYING);
    }

    private static List<Glob> globs(String... patterns) {
        return List.of(patterns).stream().map(Glob::new).toList();
    }

    private static AccessPolicy policy(String name, Rules rules) {
        return new AccessPolicy(
                name,
                AccessPolicy.Via.GATEWAY,
                List.of("*"),
                "docs",
                List.of(),
                List.of(),
                null,
                null,
                false,
                new AccessPolicy.ToolRules(rules.allow(), rules.deny(), List.of(), false, List.of()),
                List.of(),
                Duration.ofMinutes(10),
                rules,
                rules,
                List.of(),
                null,
                null,
                List.of(),
                false);
    }

    private static Decision.Allowed decision(AccessPolicy... policies) {
        return Decision.Allowed.of(
                new AccessRequest(
                        new Caller("app", null, GrantType.CLIENT_CREDENTIALS, null),
                        "docs",
                        true,
                        Instant.EPOCH,
                        List.of(),
                        false),
                ServerWorkload.builtIn("docs", "https://docs.example/mcp", List.of()),
                List.of(policies),
                Map.of());
    }
}
