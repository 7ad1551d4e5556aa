package dev.gatehouse.policy;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import dev.gatehouse.config.TestConfig;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.net.WebUrl;
import dev.gatehouse.policy.model.AccessCondition;
import dev.gatehouse.policy.model.AccessPolicy;
import dev.gatehouse.policy.model.GrantType;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.TrustProvider;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

class EvaluationTest {
    private static final String CONFIG = """
            identityProviders: [{name: corp, type: oidc, issuer: 'https://idp.example.com', clientId: g}]
            blockedUsers: [{name: gone, identityProvider: corp, subject: leaver}]
            clients: [{name: job, secret: s, grantTypes: [client_credentials]}]
            clientWorkloads:
              - {name: editor, redirectUris: ['http://localhost:7777/cb']}
              - {name: twin, redirectUris: ['http://localhost:6274/cb']}
              - {name: kiosk, redirectUris: ['https://kiosk.example.com/cb'], enforceSso: false}
              - {name: jobs, clientIds: [job]}
            serverWorkloads:
              - {name: wiki, url: 'https://wiki.example.com/mcp', scopes: [read, write]}
            trustProviders:
              - {name: engineers, identityProvider: corp, match: {groups: [engineering]}}
              - {name: contractors, identityProvider: corp, match: {groups: [contractors]}}
            accessConditions:
              - {name: europe, type: geo, countries: [de]}
              - {name: vpn, type: network, cidrs: [198.51.100.0/24, '2001:db8::/32']}
            credentialProviders: [{name: short, type: access-token}, {name: long, type: access-token, lifetime: 1h}]
            accessPolicies:
              - {name: b-read, clients: [editor], server: wiki, trustProviders: [engineers], accessConditions: [europe, vpn], scopes: [read], credentialProvider: short}
              - {name: a-write, clients: [twin], server: wiki, trustProviders: [contractors], scopes: [write], credentialProvider: long}
              - {name: no-user, clients: [jobs, kiosk], server: wiki, credentialProvider: short}
              - {name: hop-all, via: gateway, clients: ['*'], server: wiki}
              - {name: hop-contractors, via: gateway, clients: ['*'], server: wiki, trustProviders: [contractors], tools: {deny: ['delete_*']}}
            """;
    private static final Place INSIDE = new Place(Place.CLIENT, "198.51.100.7", "DE");

    private static Caller person(String subject, String claims) {
        return new Caller(
                "dcr_x",
                "http://localhost:50123/cb",
                GrantType.AUTHORIZATION_CODE,
                User.of("corp", subject, Json.read(claims.replace('\'', '"'), JsonNode.class), Instant.EPOCH));
    }

    private static Caller engineer() {
        return person("engineer", "{'groups': ['engineering']}");
    }

    private static Decision decide(String config, Caller caller, boolean secondHop, Place... places) {
        return new Evaluation(
                        TestConfig.snapshot(config),
                        new AccessRequest(caller, "wiki", secondHop, Instant.EPOCH, List.of(places), false))
                .decide();
    }

    private static Decision.Denied denied(Caller caller, Place... places) {
        return (Decision.Denied) decide(CONFIG, caller, false, places);
    }

    @Test
    void allMatchingWorkloadsCountAndTheFirstPolicyByNameSuppliesTheCredential() {
        var allowed = (Decision.Allowed)
                decide(CONFIG, person("both", "{'groups': ['engineering', 'contractors']}"), false, INSIDE);
        assertThat(allowed.accessToken().name()).isEqualTo("long");
        assertThat(allowed.scopes()).containsExactly("read", "write");
        assertThat(((Decision.Allowed) decide(CONFIG, engineer(), false, INSIDE)).scopes())
                .containsExactly("read");
    }

    @Test
    void aDenialNamesTheClosestPolicyAndKeepsItsValuesFromTheUser() {
        Decision.Denied denied = denied(engineer(), new Place(Place.BROWSER, "198.51.100.8", "US"), INSIDE);
        assertThat(denied.closestPolicy()).isEqualTo("b-read");
        assertThat(List.of(
                        denied.failure().name(),
                        denied.failure().expected(),
                        denied.failure().actual()))
                .containsExactly("europe", "a country in [DE]", "browser at 198.51.100.8 (US)");
        assertThat(denied.summary()).doesNotContain("DE", "europe");
    }

    @Test
    void anUnknownCountryOrAnotherNetworkDenies() {
        assertThat(denied(engineer(), new Place(Place.CLIENT, "198.51.100.8", null))
                        .failure()
                        .name())
                .isEqualTo("europe");
        assertThat(denied(engineer(), INSIDE, new Place(Place.CLIENT, "2001:db9::1", "DE"))
                        .failure()
                        .name())
                .isEqualTo("vpn");
        assertThat(decide(CONFIG, engineer(), false, new Place(Place.CLIENT, "2001:db8::1", "DE")))
                .isInstanceOf(Decision.Allowed.class);
    }

    @ParameterizedTest
    @EnumSource(names = {"CLIENT_CREDENTIALS", "DEVICE_CODE", "JWT_BEARER"})
    void aRedirectUriIdentifiesAClientOnlyInTheCodeFlow(GrantType grant) {
        assertThat(denied(new Caller("dcr_x", "https://kiosk.example.com/cb", grant, null), INSIDE)
                        .failure()
                        .part())
                .isEqualTo(Check.Part.CLIENT);
    }

    @Test
    void aPolicyWithoutATrustProviderAdmitsNoUser() {
        assertThat(decide(CONFIG, new Caller("job", null, GrantType.CLIENT_CREDENTIALS, null), false, INSIDE))
                .isInstanceOf(Decision.Allowed.class);
        assertThat(decide(
                        CONFIG,
                        new Caller("dcr_x", "https://kiosk.example.com/cb", GrantType.AUTHORIZATION_CODE, null),
                        false,
                        INSIDE))
                .isInstanceOf(Decision.Allowed.class);
        assertThat(denied(new Caller("job", null, GrantType.DEVICE_CODE, null), INSIDE)
                        .failure()
                        .part())
                .isEqualTo(Check.Part.TRUST);
        assertThat(denied(
                                new Caller(
                                        "job",
                                        null,
                                        GrantType.JWT_BEARER,
                                        engineer().user()),
                                INSIDE)
                        .failure()
                        .part())
                .isEqualTo(Check.Part.TRUST);
        assertThat(denied(engineer().as(null), INSIDE).failure().part()).isEqualTo(Check.Part.TRUST);
    }

    @ParameterizedTest
    @ValueSource(strings = {"corp", "editor", "wiki", "engineers", "europe", "short", "b-read"})
    void disablingAnyPartDenies(String name) {
        assertThat(decide(
                        CONFIG.replace("{name: " + name + ",", "{name: " + name + ", enabled: false,"),
                        engineer(),
                        false,
                        INSIDE))
                .isInstanceOf(Decision.Denied.class);
    }

    @Test
    void aBlockedUserIsDenied() {
        assertThat(denied(person("leaver", "{'groups': ['engineering']}"), INSIDE)
                        .failure()
                        .part())
                .isEqualTo(Check.Part.USER);
    }

    @Test
    void disablingATrustProviderDoesNotLiftItsDenials() {
        String config = CONFIG.replace("{name: contractors,", "{name: contractors, enabled: false,");
        Predicate<Caller> mayDelete = caller -> ((Decision.Allowed) decide(config, caller, true, INSIDE))
                .permits(AccessPolicy.Feature.TOOL, "delete_page");
        assertThat(mayDelete).accepts(engineer()).rejects(person("c", "{'groups': 'contractors'}"));
    }

    @Test
    void aPolicyForTheUsersOwnProviderIsCloserThanOneForAnother() {
        String config = CONFIG.replace("contractors, identityProvider: corp", "contractors, identityProvider: local");
        var denied = (Decision.Denied) decide(config, person("s", "{'groups': 'sales'}"), false, INSIDE);
        assertThat(denied.closestPolicy()).isEqualTo("b-read");
        assertThat(denied.failure().actual()).isEqualTo("groups: [sales]");
    }

    @Test
    void aDenialThatCannotBeRuledOutStillDenies() {
        Predicate<Caller> mayDelete = caller -> ((Decision.Allowed) decide(CONFIG, caller, true, INSIDE))
                .permits(AccessPolicy.Feature.TOOL, "delete_page");
        assertThat(mayDelete)
                .accepts(engineer())
                .rejects(
                        person("c", "{'groups': 'contractors'}"),
                        person("many", "{'_claim_names': {'groups': 'src1'}}"));
    }

    @ParameterizedTest
    @ValueSource(strings = {"client:job", "Client:job", " client:job", "", "a\nb"})
    void noSubjectCanPassForAClient(String subject) {
        assertThatThrownBy(() -> person(subject, "{}")).isInstanceOf(IllegalArgumentException.class);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            match: {email: ['*@example.com']}             | {'email': 'A@Example.COM', 'email_verified': true}           | true
            match: {email: ['*@example.com']}             | {'email': 'a@example.com', 'email_verified': false}          | false
            match: {email: ['*@example.com']}             | {'email': 'a@example.com.evil.test', 'email_verified': true} | false
            match: {realm_access.roles: [admin]}          | {'realm_access': {'roles': ['user', 'admin']}}               | true
            match: {kubernetes.io.namespace: [ci]}        | {'kubernetes.io': {'namespace': 'ci'}}                       | true
            match: {'https://example.com/tier': [2]}      | {'https://example.com/tier': 2}                              | true
            match: {orgs.name: [a]}                       | {'orgs': [{'name': 'b'}, {'name': 'a'}]}                     | true
            match: {groups: ['*']}                        | {'groups': []}                                               | false
            match: {a: [1], b: [2]}                       | {'a': 1, 'b': 3}                                             | false
            issuer: ['https://idp.*'], audience: [g]      | {'iss': 'https://idp.example.com', 'aud': ['x', 'g']}        | true
            audience: [g]                                 | {'aud': 'other'}                                             | false
            subject: ['some*']                            | {}                                                           | true
            subject: [admin]                              | {'sub': 'admin'}                                             | false
            multiFactor: true                             | {'amr': ['pwd', 'mfa']}                                      | true
            multiFactor: true                             | {'acr': 'https://refeds.org/profile/mfa'}                    | true
            multiFactor: true                             | {'acr': 'phr', 'amr': ['hwk']}                               | false
            multiFactor: true                             | {'amr': ['pwd']}                                             | false
            """)
    void trustRules(String rules, String claims, boolean passes) {
        TrustProvider trust = TestConfig.snapshot(CONFIG.replace("match: {groups: [engineering]}", rules))
                .enabled(Kind.TRUST_PROVIDER, "engineers", TrustProvider.class)
                .orElseThrow();
        assertThat(TrustCheck.of(trust, person("someone", claims).user()).isPassed())
                .isEqualTo(passes);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            days: [mon], from: 8:00, to: 18:00  | 2026-01-05T07:00:00Z | true
            days: [mon], from: 8:00, to: 18:00  | 2026-01-05T06:59:59Z | false
            days: [mon], from: 8:00, to: 18:00  | 2026-01-05T17:00:00Z | false
            days: [mon], from: 8:00, to: 18:00  | 2026-07-06T06:00:00Z | true
            days: [mon], from: 8:00, to: 18:00  | 2026-07-06T16:30:00Z | false
            days: [fri], from: 22:00, to: 06:00 | 2026-01-10T04:59:00Z | true
            days: [fri], from: 22:00, to: 06:00 | 2026-01-09T04:59:00Z | false
            days: [fri], from: 22:00, to: 06:00 | 2026-01-10T22:00:00Z | false
            days: [sun], from: 02:00, to: 03:00 | 2026-03-29T01:00:00Z | false
            days: [sun], from: 02:00, to: 03:00 | 2026-10-25T00:30:00Z | true
            days: [sun], from: 02:00, to: 03:00 | 2026-10-25T01:30:00Z | true
            from: 00:00, to: 24:00              | 2026-01-05T22:59:59.999999999Z | true
            """)
    void windowsFollowTheWallClockInBerlin(String window, Instant time, boolean open) {
        var hours = TestConfig.snapshot(
                        "accessConditions: [{name: h, type: time, zone: Europe/Berlin, windows: [{" + window + "}]}]")
                .all(Kind.ACCESS_CONDITION, AccessCondition.Hours.class)
                .get(0);
        assertThat(hours.includes(time)).isEqualTo(open);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            HTTPS://Wiki.Example.com:443/mcp/ | https://wiki.example.com/mcp   |
            https://wiki.example.com/         | https://wiki.example.com       |
            http://localhost:8080/mcp/wiki    | http://localhost:8080/mcp/wiki |
            https://wiki.example.com/mcp/x    |                                | differs in path
            https://wiki.example.com/MCP      |                                | differs in path
            https://wiki.example.com/mcp//    |                                | differs in path
            https://wiki.example.com:8443/mcp |                                | differs in port
            http://wiki.example.com/mcp       |                                | differs in scheme
            http://127.0.0.1:8080/mcp         |                                | differs in host
            """)
    void resourcesMatchWholeOrNotAtAll(String resource, String identifier, String nearMiss) {
        Resources resources = TestConfig.snapshot(CONFIG).resources();
        assertThat(resources.resolve(WebUrl.parse(resource)).map(Audience::identifier))
                .isEqualTo(Optional.ofNullable(identifier));
        if (nearMiss != null) {
            assertThat(resources.nearMiss(WebUrl.parse(resource)).orElseThrow()).endsWith(nearMiss);
        }
    }
}
