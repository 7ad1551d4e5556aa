package dev.gatehouse.policy;

import static dev.gatehouse.testing.TestJson.json;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.policy.model.AccessPolicy.Feature;
import dev.gatehouse.policy.model.GrantType;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Consumer;

/** Small random configurations and requests, dense enough that policies often overlap. */
final class RandomWorld {
    static final List<String> TOOLS = List.of("read", "write", "delete");
    static final List<String> SERVERS = List.of("wiki", "gateway", "admin-api");

    private static final List<String> WORKLOADS = List.of("by-id", "by-uri", "by-wildcard", "kiosk");
    private static final List<String> TRUST =
            List.of("anyone", "leads", "contractors", "by-mail", "strong", "twin-leads", "auditors", "admins");
    private static final List<String> CONDITIONS = List.of("office", "germany", "daytime");
    private static final List<String> PATTERNS = List.of("read", "write", "delete", "*e", "*");
    private static final String CLIENT = "https://vendor.example/a/client.json";
    private static final String REDIRECT_URI = "http://127.0.0.1/callback";

    private static final String ENTRIES = """
            {'identityProviders': [
               {'name': 'corp', 'type': 'oidc', 'issuer': 'https://idp.example', 'clientId': 'a'},
               {'name': 'twin', 'type': 'oidc', 'issuer': 'https://idp.example', 'clientId': 'b'}],
             'clientWorkloads': [
               {'name': 'by-id', 'clientIds': ['https://vendor.example/a/client.json']},
               {'name': 'by-uri', 'redirectUris': ['http://127.0.0.1/callback']},
               {'name': 'by-wildcard', 'clientIds': ['https://vendor.example/*/client.json']},
               {'name': 'kiosk', 'redirectUris': ['http://127.0.0.1/callback'], 'enforceSso': false}],
             'serverWorkloads': [{'name': 'wiki', 'url': 'https://wiki.example/mcp', 'scopes': ['read', 'write']}],
             'trustProviders': [
               {'name': 'anyone', 'identityProvider': 'corp'},
               {'name': 'leads', 'identityProvider': 'corp', 'match': {'groups': ['leads']}},
               {'name': 'contractors', 'identityProvider': 'corp', 'match': {'groups': ['contractors']}},
               {'name': 'by-mail', 'identityProvider': 'corp', 'match': {'email': ['*@partner.example']}},
               {'name': 'strong', 'identityProvider': 'corp', 'multiFactor': true},
               {'name': 'twin-leads', 'identityProvider': 'twin', 'match': {'groups': ['leads']}},
               {'name': 'auditors', 'identityProvider': 'corp', 'match': {'groups': ['contractors']}, 'role': 'auditor'},
               {'name': 'admins', 'identityProvider': 'corp', 'match': {'groups': ['leads']}, 'role': 'admin'}],
             'accessConditions': [
               {'name': 'office', 'type': 'network', 'cidrs': ['198.51.100.0/24']},
               {'name': 'germany', 'type': 'geo', 'countries': ['DE']},
               {'name': 'daytime', 'type': 'time', 'windows': [{'from': '08:00', 'to': '18:00'}]}],
             'credentialProviders': [{'name': 'one', 'type': 'access-token'}, {'name': 'two', 'type': 'access-token'}]}""";

    private final Random random;
    private int policies;

    RandomWorld(long seed) {
        random = new Random(seed);
    }

    ObjectNode configuration() {
        ObjectNode config = json(ENTRIES);
        for (int n = 0; n < 14; n++) {
            config.withArrayProperty("accessPolicies").add(restricted(allowingPolicy()));
        }
        if (random.nextBoolean()) {
            ((ObjectNode) pick(config.get("clientWorkloads").valueStream().toList()))
                    .putArray("grantTypes")
                    .add("authorization_code");
        }
        return random.nextBoolean() ? withOneDisabled(config) : config;
    }

    /** Disables one Client Workload, Trust Provider, Access Condition or Credential Provider. */
    ObjectNode withOneDisabled(ObjectNode config) {
        ObjectNode changed = config.deepCopy();
        String kind = pick(List.of("clientWorkloads", "trustProviders", "accessConditions", "credentialProviders"));
        ((ObjectNode) pick(changed.get(kind).valueStream().toList())).put("enabled", false);
        return changed;
    }

    /** Its name may sort anywhere, because the first policy by name is special. */
    ObjectNode allowingPolicy() {
        boolean secondHop = random.nextBoolean();
        ObjectNode policy = Json.object()
                .put("name", "p" + random.nextInt(10) + "-" + policies++)
                .put("server", secondHop ? "wiki" : pick(SERVERS))
                .put("credentialProvider", pick(List.of("one", "two")))
                .put("requireDpop", random.nextInt(6) == 0);
        policy.putArray("clients").add(random.nextInt(3) == 0 ? "*" : pick(WORKLOADS));
        sometimes(2, policy, "trustProviders", TRUST);
        sometimes(1, policy, "accessConditions", CONDITIONS);
        if (secondHop) {
            sometimes(1, policy.put("via", "gateway").putObject("tools"), "allow", PATTERNS);
        } else if (!policy.get("server").asText().equals("gateway")) {
            sometimes(
                    1,
                    policy,
                    "scopes",
                    policy.get("server").asText().equals("wiki")
                            ? List.of("read", "write")
                            : List.of("admin", "auditor"));
        }
        return policy;
    }

    private ObjectNode restricted(ObjectNode policy) {
        if (policy.get("tools") instanceof ObjectNode tools) {
            sometimes(1, tools, "deny", TOOLS);
            sometimes(1, tools, "approve", PATTERNS);
            if (tools.has("approve")) {
                sometimes(1, policy, "approvers", TRUST);
            }
        }
        return policy;
    }

    AccessRequest request() {
        GrantType grant = pick(List.of(
                GrantType.AUTHORIZATION_CODE,
                GrantType.AUTHORIZATION_CODE,
                GrantType.JWT_BEARER,
                GrantType.CLIENT_CREDENTIALS));
        boolean hasUser =
                grant == GrantType.JWT_BEARER || (grant == GrantType.AUTHORIZATION_CODE && random.nextInt(4) > 0);
        Caller caller = new Caller(
                pick(List.of(CLIENT, CLIENT.replace("/a/", "/b/"))),
                grant == GrantType.AUTHORIZATION_CODE ? REDIRECT_URI : null,
                grant,
                hasUser ? user() : null);
        Place place = new Place(Place.CLIENT, pick(List.of("198.51.100.7", "203.0.113.9")), pick(List.of("DE", "US")));
        return AccessRequest.firstHop(caller, pick(SERVERS), Instant.EPOCH.plus(Duration.ofHours(random.nextInt(24))))
                .from(List.of(place))
                .withDpop(random.nextBoolean());
    }

    private User user() {
        ObjectNode claims = Json.object()
                .put("email", pick(List.of("a@partner.example", "a@corp.example")))
                .put("email_verified", true)
                .put("acr", "basic");
        claims.putArray("groups")
                .add(pick(List.of("leads", "contractors", "sales")))
                .add(pick(List.of("leads", "contractors", "sales")));
        claims.putArray("amr").add(pick(List.of("pwd", "mfa")));
        return User.of(pick(List.of("corp", "corp", "twin")), "ada", claims, Instant.EPOCH);
    }

    /** The same request once for each fact that can become unknown, without that fact. */
    static List<AccessRequest> withOneFactUnknown(AccessRequest request) {
        Place place = request.places().get(0);
        List<AccessRequest> less = new ArrayList<>(List.of(
                request.withDpop(false),
                request.from(List.of(new Place(place.party(), place.address(), null))),
                request.from(List.of(new Place(place.party(), Place.UNKNOWN_ADDRESS, null)))));
        if (request.caller().user() != null) {
            less.add(withClaims(request, claims -> claims.put("email_verified", false)));
            less.add(withClaims(
                    request,
                    claims -> claims.put("email", "self-set@other.example").put("email_verified", false)));
            less.add(withClaims(
                    request,
                    claims -> claims.<ObjectNode>without("groups")
                            .putObject("_claim_names")
                            .put("groups", "overage")));
        }
        if (request.caller().grantType() == GrantType.JWT_BEARER) {
            List.of("groups", "email", "amr")
                    .forEach(claim -> less.add(withClaims(request, claims -> claims.remove(claim))));
        }
        return less;
    }

    private static AccessRequest withClaims(AccessRequest request, Consumer<ObjectNode> change) {
        User user = request.caller().user();
        ObjectNode claims = user.claims().deepCopy();
        change.accept(claims);
        return request.by(request.caller().as(User.of(user.idp(), user.subject(), claims, user.authTime())));
    }

    /** All that the request gets, as a set: so that "no more" is "a subset". */
    static Set<String> accessOf(Snapshot snapshot, AccessRequest request) {
        Set<String> access = new TreeSet<>();
        if (new Evaluation(snapshot, request).decide() instanceof Decision.Allowed token) {
            access.add("a token");
            token.scopes().forEach(scope -> access.add("the scope " + scope));
            if (token.terms().mayRefresh()) {
                access.add("a refresh token");
            }
        }
        if (new Evaluation(snapshot, request.firstHopToGateway()).decide() instanceof Decision.Allowed gateway
                && new Evaluation(snapshot, request.secondHopTo("wiki")).decide() instanceof Decision.Allowed wiki) {
            for (String tool : TOOLS) {
                if (new ServerAccess(gateway, wiki, List.of("mcp"), ConsentLimits.NONE)
                                .decide(Feature.TOOL, tool, Pinned.NO_HINTS)
                        instanceof UseDecision.Granted granted) {
                    access.addAll(waysToCall(tool, granted));
                }
            }
        }
        return access;
    }

    private static List<String> waysToCall(String tool, UseDecision.Granted granted) {
        List<String> ways = new ArrayList<>(List.of(tool + " at all"));
        if (!granted.needsApproval()) {
            ways.add(tool + " unasked");
        }
        TRUST.stream()
                .filter(approver -> !granted.approvers().contains(List.of(approver)))
                .forEach(approver -> ways.add(tool + " without the approval of " + approver));
        return ways;
    }

    /** In so many cases of three. */
    private void sometimes(int thirds, ObjectNode holder, String key, List<String> choices) {
        if (random.nextInt(3) < thirds) {
            holder.putArray(key).add(pick(choices));
        }
    }

    private <T> T pick(List<T> choices) {
        return choices.get(random.nextInt(choices.size()));
    }
}
