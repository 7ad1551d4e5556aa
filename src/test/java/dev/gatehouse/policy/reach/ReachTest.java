package dev.gatehouse.policy.reach;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gatehouse.config.TestConfig;
import dev.gatehouse.policy.Pinned;
import java.time.Instant;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;

class ReachTest {
    private static final String BASE = """
            clients:
              - {name: old, enabled: false}
              - {name: new}
              - {name: job, secret: secret-for-tests, grantTypes: [client_credentials]}
            clientWorkloads:
              - {name: editor, preset: cursor}
              - {name: chat, preset: claude}
              - {name: own, clientIds: [old, new, job]}
              - {name: asserting, clientIds: ['https://app.example.com/client.json'], grantTypes: ['urn:ietf:params:oauth:grant-type:jwt-bearer']}
            serverWorkloads: [{name: wiki, url: 'https://wiki.example.com/mcp'}]
            trustProviders:
              - {name: staff, identityProvider: local, match: {groups: [support, interns]}}
              - {name: interns, identityProvider: local, match: {groups: [interns]}}
              - {name: guests, identityProvider: local, match: {groups: [guests]}}
              - {name: leads, identityProvider: local, match: {groups: [support]}, multiFactor: true}
            accessConditions: [{name: office, type: network, cidrs: [192.0.2.0/24]}]
            credentialProviders: [{name: token, type: access-token}]
            accessPolicies:
              - {name: in, clients: [editor], server: gateway, trustProviders: [staff], credentialProvider: token}
            """;

    private static ServerReach reachOf(String label, String... policies) {
        String yaml = BASE
                + Arrays.stream(policies)
                        .map(keys -> "  - {server: wiki, " + keys + "}\n")
                        .collect(Collectors.joining());
        Reviewer reviewer = new Reviewer(TestConfig.snapshot(yaml), Instant.EPOCH, (server, tool) -> Pinned.NO_HINTS);
        return reviewer.of(reviewer.groups().stream()
                        .filter(group -> group.label().equals(label))
                        .findFirst()
                        .orElseThrow())
                .to("wiki");
    }

    @Test
    void thereIsARowForAnyoneEachGroupAndEachOtherTrustProvider() {
        assertThat(Group.allOf(TestConfig.snapshot(BASE), Instant.EPOCH))
                .map(Group::label)
                .containsExactly(
                        "(anyone)",
                        "guests",
                        "interns",
                        "support",
                        "support, meeting Trust Provider leads",
                        "client job");
    }

    @Test
    void anotherPolicysDenialCountsForItsOwnGroupOnly() {
        String[] policies = {
            "name: a, via: gateway, clients: ['*'], tools: {approve: [put]}",
            "name: b, via: gateway, clients: ['*'], trustProviders: [interns], tools: {deny: [put]}"
        };
        assertThat(reachOf("support", policies).of("put"))
                .isEqualTo(new ToolReach(ToolReach.Effect.ASK, "a", List.of()));
        assertThat(reachOf("interns", policies).of("put"))
                .isEqualTo(new ToolReach(ToolReach.Effect.DENY, "b", List.of()));
    }

    @Test
    void bothHopsMustAdmitTheSameClient() {
        assertThat(reachOf("guests", "name: a, via: gateway, clients: ['*']").isOpen())
                .isFalse();
        assertThat(reachOf("support", "name: a, via: gateway, clients: [chat]").isOpen())
                .isFalse();
        assertThat(reachOf("support", "name: a, via: gateway, clients: ['*'], enabled: false")
                        .isOpen())
                .isFalse();
    }

    @Test
    void aGroupThatOnlyTheSecondHopNamesIsShownWithWhatElseItNeeds() {
        assertThat(reachOf("guests", "name: a, via: gateway, clients: ['*'], trustProviders: [guests]")
                        .of("get"))
                .isEqualTo(new ToolReach(
                        ToolReach.Effect.ALLOW, "a", List.of("if a policy such as in admits them to the gateway")));
    }

    @Test
    void aDisabledClientHidesNoOtherAndAMachineHasARow() {
        assertThat(reachOf("support", "name: a, clients: [own], trustProviders: [staff], credentialProvider: token")
                        .isOpen())
                .isTrue();
        assertThat(reachOf("client job", "name: a, clients: [own], credentialProvider: token")
                        .isOpen())
                .isTrue();
        assertThat(reachOf(
                                "support",
                                "name: a, clients: [asserting], trustProviders: [staff], credentialProvider: token")
                        .isOpen())
                .isFalse();
    }

    @Test
    void aServerThatKnowsWhoCallsMayShowEachUserOtherTools() {
        assertThat(reachOf("support", "name: a, via: gateway, clients: ['*']").looksTheSameForAll())
                .isTrue();
        assertThat(reachOf("support", "name: a, via: gateway, clients: ['*'], credentialProvider: token")
                        .looksTheSameForAll())
                .isFalse();
    }

    @Test
    void aConditionNeverHidesAccess() {
        ServerReach reach = reachOf(
                "support",
                "name: a, via: gateway, clients: ['*'], tools: {allow: [get]}",
                "name: b, via: gateway, clients: ['*'], accessConditions: [office], tools: {deny: [get]}");
        assertThat(reach.of("put")).isEqualTo(new ToolReach(ToolReach.Effect.ALLOW, "b", List.of("when office holds")));
        assertThat(reach.of("get"))
                .isEqualTo(new ToolReach(ToolReach.Effect.ALLOW, "a", List.of("not from every client, or not always")));
    }

    @Test
    void aTokenForTheServerItselfIsAccessToo() {
        ServerReach reach = reachOf(
                "guests",
                "name: own, clients: [chat], trustProviders: [guests], credentialProvider: token, requireDpop: true");
        assertThat(reach.directPolicies()).containsExactly("own");
        assertThat(reach.isThroughGateway()).isFalse();
    }
}
