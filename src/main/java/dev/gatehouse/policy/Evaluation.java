package dev.gatehouse.policy;

import static java.util.Objects.requireNonNull;

import dev.gatehouse.policy.Check.Part;
import dev.gatehouse.policy.model.AccessCondition;
import dev.gatehouse.policy.model.AccessPolicy;
import dev.gatehouse.policy.model.ClientWorkload;
import dev.gatehouse.policy.model.ContentFilter;
import dev.gatehouse.policy.model.CredentialProvider;
import dev.gatehouse.policy.model.GrantType;
import dev.gatehouse.policy.model.IdentityProvider;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.ServerWorkload;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** One request against one snapshot. */
public final class Evaluation {
    static final String SIGN_IN_TOO_OLD = "Your sign-in is too old for this server. Sign in again.";

    private static final String SWITCHED_OFF = "Access to this server is switched off.";

    /** Bounds the work that explaining a denial can cause. */
    private static final int MAX_EXPLAINED = 200;

    private final Snapshot snapshot;
    private final AccessRequest request;
    private final ClientCheck client;
    private final @Nullable UserCheck userCheck;
    private final @Nullable Check obstacle;

    /** Null if Access Conditions are really checked. */
    private final @Nullable Predicate<String> supposedConditions;

    public Evaluation(Snapshot snapshot, AccessRequest asked) {
        this(snapshot, asked, null);
    }

    /** For an access review, and never for a real request: the user is taken as given, and so is which Access Conditions hold. */
    public static Evaluation supposing(Snapshot snapshot, AccessRequest asked, Predicate<String> conditionHolds) {
        return new Evaluation(snapshot, asked, conditionHolds);
    }

    private Evaluation(Snapshot snapshot, AccessRequest asked, @Nullable Predicate<String> supposedConditions) {
        this.snapshot = snapshot;
        this.supposedConditions = supposedConditions;
        User claimed = asked.caller().user();
        User user = claimed == null || supposedConditions != null
                ? claimed
                : snapshot.users().current(claimed).orElse(null);
        request = user == null ? asked : asked.by(asked.caller().as(user));
        client = snapshot.clientCheckOf(asked.caller());
        userCheck = user == null
                ? null
                : new UserCheck(snapshot, user, asked.caller().grantType());
        obstacle = claimed != null && user == null ? refusedUser(claimed) : clientOrServerObstacle();
    }

    public Decision decide() {
        if (obstacle != null) {
            return new Decision.Denied(request, obstacle, null);
        }
        List<AccessPolicy> allowing = new ArrayList<>();
        List<AccessPolicy> restricting = new ArrayList<>();
        List<AccessPolicy> uncertain = new ArrayList<>();
        List<Verdict> refusing = new ArrayList<>();
        for (AccessPolicy policy : snapshot.policies(request.server(), request.secondHop(), client.all())) {
            Verdict verdict = judge(policy);
            if (verdict.allows()) {
                allowing.add(policy);
            } else {
                refusing.add(verdict);
            }
            if (request.secondHop() && verdict.mayApply()) {
                restricting.add(policy);
                if (!verdict.allows()) {
                    uncertain.add(policy);
                }
            }
        }
        if (allowing.isEmpty()) {
            return denial(refusing.isEmpty() ? verdicts() : refusing);
        }
        ServerWorkload server = snapshot.enabled(Kind.SERVER_WORKLOAD, request.server(), ServerWorkload.class)
                .orElseThrow();
        var allowed = new Decision.Allowed(
                request, server, allowing, restricting, uncertain, termsOf(allowing, restricting, server));
        return lacksGatewayScope(allowed)
                ? allowed.deniedBy(
                        "scopes",
                        "Policy does not let you use the gateway.",
                        "a policy that grants the scope " + ServerWorkload.GATEWAY_SCOPE,
                        "the scopes " + allowed.scopes())
                : allowed;
    }

    private Decision.Terms termsOf(List<AccessPolicy> allowing, List<AccessPolicy> restricting, ServerWorkload server) {
        Map<String, CredentialProvider> credentials = new HashMap<>();
        boolean mayRefresh = false;
        for (AccessPolicy policy : allowing) {
            Optional.ofNullable(policy.credentialProvider())
                    .flatMap(name -> snapshot.enabled(Kind.CREDENTIAL_PROVIDER, name, CredentialProvider.class))
                    .ifPresent(provider -> credentials.put(provider.name(), provider));
            mayRefresh |= client.mayRefreshUnder(policy);
        }
        boolean auditor = isForAdminApi() && userCheck != null && userCheck.mayBeOnlyAnAuditor();
        return new Decision.Terms(
                credentials,
                auditor ? List.of(ServerWorkload.AUDITOR_SCOPE) : server.scopes(),
                mayRefresh,
                client.admitting().stream().map(ClientWorkload::name).toList(),
                filtersOf(restricting),
                userCheck != null && userCheck.isFromIdJag(),
                snapshot.revision());
    }

    /** A disabled filter keeps its own policy from allowing. If another policy allows, it still inspects. */
    private List<ContentFilter> filtersOf(List<AccessPolicy> policies) {
        Set<ContentFilter> filters = new LinkedHashSet<>();
        for (AccessPolicy policy : policies) {
            for (String name : policy.contentFilters()) {
                snapshot.entry(Kind.CONTENT_FILTER, name).ifPresent(entry -> filters.add((ContentFilter) entry.spec()));
            }
        }
        return List.copyOf(filters);
    }

    private boolean lacksGatewayScope(Decision.Allowed allowed) {
        return request.server().equals(ServerWorkload.GATEWAY) && !allowed.grants(ServerWorkload.GATEWAY_SCOPE);
    }

    private boolean isForAdminApi() {
        return request.server().equals(ServerWorkload.ADMIN_API);
    }

    /** The policies that allow the request, or would at another time or place, or with a DPoP proof. */
    List<AccessPolicy> policiesThatMayAdmit() {
        return obstacle != null
                ? List.of()
                : snapshot.policies(request.server(), request.secondHop(), client.all()).stream()
                        .filter(policy -> judge(policy).checks().stream()
                                .allMatch(check -> check.isPassed()
                                        || check.part() == Part.CONDITION
                                        || check.part() == Part.DPOP))
                        .toList();
    }

    /** What the policies for this server and hop say: those for the caller's client first, then the others. */
    public List<Verdict> verdicts() {
        return Stream.concat(
                        snapshot.policies(request.server(), request.secondHop(), client.all()).stream(),
                        snapshot.policiesFor(request.server()).stream())
                .filter(policy -> policy.isSecondHop() == request.secondHop())
                .distinct()
                .limit(MAX_EXPLAINED)
                .map(this::judge)
                .toList();
    }

    private Decision denial(List<Verdict> verdicts) {
        return verdicts.stream()
                .min(Comparator.comparingInt(Verdict::distance))
                .map(closest -> new Decision.Denied(
                        request,
                        requireNonNull(closest.failure()),
                        closest.policy().name()))
                .orElseGet(() -> new Decision.Denied(
                        request,
                        Check.failed(
                                Part.POLICY,
                                request.server(),
                                "No policy gives access to this server.",
                                "an Access Policy for server '" + request.server() + "'"
                                        + (request.secondHop() ? " with" : " without") + " via: gateway",
                                "none"),
                        null));
    }

    private Check refusedUser(User user) {
        return Check.failed(
                Part.USER,
                user.subject(),
                "Your account is disabled, or its sign-in is no longer valid.",
                "an active user",
                String.valueOf(snapshot.users().whyOut(user)));
    }

    private @Nullable Check clientOrServerObstacle() {
        Check clientObstacle = client.obstacle();
        if (clientObstacle != null) {
            return clientObstacle;
        }
        return snapshot.isEnabled(Kind.SERVER_WORKLOAD, request.server())
                ? null
                : Check.disabled(Part.SERVER, Kind.SERVER_WORKLOAD, request.server(), SWITCHED_OFF);
    }

    private Verdict judge(AccessPolicy policy) {
        List<Check> checks = new ArrayList<>();
        checks.add(client.against(policy));
        if (!snapshot.isEnabled(Kind.ACCESS_POLICY, policy.name())) {
            checks.add(Check.disabled(Part.POLICY, Kind.ACCESS_POLICY, policy.name(), SWITCHED_OFF));
        }
        checks.add(policy.trustProviders().isEmpty() ? withoutTrustProvider(policy) : trust(policy));
        for (String name : policy.accessConditions()) {
            // A disabled condition cannot be checked. Skipping it would open the policy wider.
            checks.add(snapshot.enabled(Kind.ACCESS_CONDITION, name, AccessCondition.class)
                    .map(this::condition)
                    .orElseGet(() -> Check.disabled(Part.CONDITION, Kind.ACCESS_CONDITION, name, SWITCHED_OFF)
                            .asUnknown()));
        }
        for (String name : policy.contentFilters()) {
            if (!snapshot.isEnabled(Kind.CONTENT_FILTER, name)) {
                checks.add(Check.disabled(Part.FILTER, Kind.CONTENT_FILTER, name, SWITCHED_OFF)
                        .asUnknown());
            }
        }
        if (policy.maxSignInAge() != null) {
            checks.add(signInAge(policy.maxSignInAge()));
        }
        if (policy.requireDpop()) {
            // Unknown rather than failed, or a client could shed the policy's denials by leaving out its proof.
            checks.add(
                    request.dpop()
                            ? Check.passed(Part.DPOP, "DPoP")
                            : Check.failed(
                                            Part.DPOP,
                                            "DPoP",
                                            "This server needs a token bound to a key with DPoP.",
                                            "a DPoP proof",
                                            "none")
                                    .asUnknown());
        }
        String credential = policy.credentialProvider();
        if (credential != null) {
            checks.add(credential(credential));
        }
        return new Verdict(policy, checks);
    }

    private Check condition(AccessCondition condition) {
        if (supposedConditions == null) {
            return ConditionCheck.of(condition, request);
        }
        return supposedConditions.test(condition.name())
                ? Check.passed(Part.CONDITION, condition.name())
                : Check.failed(
                        Part.CONDITION,
                        condition.name(),
                        "It is supposed not to hold.",
                        "that it holds",
                        "it does not");
    }

    private Check signInAge(Duration limit) {
        User user = request.caller().user();
        return user != null && user.authTime().plus(limit).isAfter(request.time())
                ? Check.passed(Part.USER, "maxSignInAge")
                : Check.failed(
                        Part.USER,
                        "maxSignInAge",
                        SIGN_IN_TOO_OLD,
                        "a sign-in within the last " + limit.toSeconds() + " s",
                        user == null ? "no user" : "one at " + user.authTime());
    }

    /** A credential that cannot be had is unknown rather than failed, so that the policy's denials still apply. */
    private Check credential(String name) {
        CredentialProvider provider = snapshot.enabled(Kind.CREDENTIAL_PROVIDER, name, CredentialProvider.class)
                .orElse(null);
        if (provider == null) {
            return Check.disabled(Part.CREDENTIAL, Kind.CREDENTIAL_PROVIDER, name, SWITCHED_OFF)
                    .asUnknown();
        }
        User user = request.caller().user();
        if (provider instanceof CredentialProvider.FromSignIn
                && (user == null
                        || snapshot.enabled(Kind.IDENTITY_PROVIDER, user.idp(), IdentityProvider.Oidc.class)
                                .isEmpty())) {
            return Check.failed(
                            Part.CREDENTIAL,
                            name,
                            "This server is reached with the user's sign-in at an OpenID Connect provider, and "
                                    + (user == null
                                            ? "this client acts for no user."
                                            : "you signed in another way, such as by SAML."),
                            "a user of an Identity Provider of type oidc",
                            user == null ? "no user" : "a user of '" + user.idp() + "'")
                    .asUnknown();
        }
        return Check.passed(Part.CREDENTIAL, name);
    }

    /** No Trust Provider, no user; except on the second hop, which admits whoever passed the first. */
    private Check withoutTrustProvider(AccessPolicy policy) {
        if (request.secondHop()) {
            return Check.passed(Part.TRUST, "none needed");
        }
        Caller caller = request.caller();
        boolean authenticated = caller.grantType() == GrantType.CLIENT_CREDENTIALS;
        if (isForAdminApi() && caller.user() == null && !authenticated) {
            return Check.failed(
                    Part.TRUST,
                    "none",
                    "The admin API needs a signed-in user, or a client that authenticates.",
                    "a user, or client_credentials",
                    "neither");
        }
        boolean needsNoUser = authenticated || client.skipsSignInUnder(policy);
        return caller.user() == null && needsNoUser
                ? Check.passed(Part.TRUST, "none needed")
                : Check.failed(
                        Part.TRUST,
                        "none",
                        "No policy lets users sign in to this server from this application.",
                        "client_credentials, or a Client Workload with enforceSso: false, because the policy has no Trust Provider",
                        "a request on behalf of a user");
    }

    private Check trust(AccessPolicy policy) {
        if (userCheck == null) {
            return Check.failed(
                    Part.TRUST,
                    String.join(", ", policy.trustProviders()),
                    "This server needs a signed-in user.",
                    "a user matching one of " + policy.trustProviders(),
                    "no user");
        }
        return userCheck.anyOf(policy.trustProviders());
    }
}
