package dev.gatehouse.policy;

import static java.util.Objects.requireNonNull;

import dev.gatehouse.policy.Check.Part;
import dev.gatehouse.policy.model.AccessCondition;
import dev.gatehouse.policy.model.AccessPolicy;
import dev.gatehouse.policy.model.ClientWorkload;
import dev.gatehouse.policy.model.CredentialProvider;
import dev.gatehouse.policy.model.GrantType;
import dev.gatehouse.policy.model.IdentityProvider;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.ServerWorkload;
import dev.gatehouse.policy.model.Spec;
import dev.gatehouse.policy.model.TrustProvider;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** One request against one snapshot. */
public final class Evaluation {
    private static final String SWITCHED_OFF = "Access to this server is switched off.";
    private static final String WRONG_CLIENT = "This application is not allowed to use this server.";
    /** Bounds the work that explaining a denial can cause. */
    private static final int MAX_EXPLAINED = 200;

    private final Snapshot snapshot;
    private final AccessRequest request;
    private final List<ClientWorkload> workloads;
    private final @Nullable Check obstacle;

    public Evaluation(Snapshot snapshot, AccessRequest asked) {
        this.snapshot = snapshot;
        User claimed = asked.caller().user();
        User user = claimed == null ? null : snapshot.current(claimed).orElse(null);
        request = user == null ? asked : asked.by(asked.caller().as(user));
        workloads = snapshot.workloadsOf(asked.caller());
        obstacle = claimed != null && user == null ? refusedUser(claimed) : clientOrServerObstacle();
    }

    public Decision decide() {
        if (obstacle != null) {
            return new Decision.Denied(request, obstacle, null);
        }
        List<AccessPolicy> allowing = new ArrayList<>();
        List<AccessPolicy> restricting = new ArrayList<>();
        List<Verdict> refusing = new ArrayList<>();
        for (AccessPolicy policy : snapshot.policies(request.server(), request.secondHop(), workloads)) {
            Verdict verdict = judge(policy);
            if (verdict.allows()) {
                allowing.add(policy);
            } else {
                refusing.add(verdict);
            }
            if (request.secondHop() && verdict.mayApply()) {
                restricting.add(policy);
            }
        }
        if (allowing.isEmpty()) {
            return denial(refusing.isEmpty() ? verdicts() : refusing);
        }
        Map<String, CredentialProvider> credentials = new HashMap<>();
        allowing.forEach(policy -> Optional.ofNullable(policy.credentialProvider())
                .flatMap(name -> snapshot.enabled(Kind.CREDENTIAL_PROVIDER, name, CredentialProvider.class))
                .ifPresent(provider -> credentials.put(provider.name(), provider)));
        return new Decision.Allowed(
                request,
                snapshot.enabled(Kind.SERVER_WORKLOAD, request.server(), ServerWorkload.class)
                        .orElseThrow(),
                allowing,
                restricting,
                credentials);
    }

    /** What the policies for this server and hop say: those for the caller's client first, then the others. */
    public List<Verdict> verdicts() {
        return Stream.concat(
                        snapshot.policies(request.server(), request.secondHop(), workloads).stream(),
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
        String actual;
        if (snapshot.isBlocked(user)) {
            actual = "the user is in blockedUsers";
        } else if (user.idp().equals(IdentityProvider.LOCAL)) {
            actual = "the account is disabled or gone, or its password has changed";
        } else {
            actual = "Identity Provider '" + user.idp() + "' is disabled or gone";
        }
        return Check.failed(
                Part.USER,
                user.subject(),
                "Your account is disabled, or its sign-in is no longer valid.",
                "an active user",
                actual);
    }

    private @Nullable Check clientOrServerObstacle() {
        Caller caller = request.caller();
        if (snapshot.entry(Kind.CLIENT, caller.clientId())
                .filter(client -> !client.enabled())
                .isPresent()) {
            return Check.disabled(Part.CLIENT, Kind.CLIENT, caller.clientId(), "This application is switched off.");
        }
        if (workloads.isEmpty()) {
            List<ClientWorkload> disabled = snapshot.workloadsEvenIfDisabled(caller);
            return !disabled.isEmpty()
                    ? Check.disabled(
                            Part.CLIENT,
                            Kind.CLIENT_WORKLOAD,
                            disabled.get(0).name(),
                            "This application is switched off.")
                    : Check.failed(
                            Part.CLIENT,
                            caller.clientId(),
                            "This application is not one that your administrator has approved.",
                            "a Client Workload that names the client ID"
                                    + (caller.redirectUri() == null ? "" : " or the redirect URI"),
                            "client ID " + caller.clientId()
                                    + (caller.redirectUri() == null ? "" : ", redirect URI " + caller.redirectUri()));
        }
        return snapshot.isEnabled(Kind.SERVER_WORKLOAD, request.server())
                ? null
                : Check.disabled(Part.SERVER, Kind.SERVER_WORKLOAD, request.server(), SWITCHED_OFF);
    }

    private Verdict judge(AccessPolicy policy) {
        List<Check> checks = new ArrayList<>();
        List<ClientWorkload> covered = workloads.stream()
                .filter(workload -> policy.covers(workload.name()))
                .toList();
        checks.add(
                covered.isEmpty()
                        ? Check.failed(
                                Part.CLIENT,
                                String.join(", ", policy.clients()),
                                WRONG_CLIENT,
                                "one of " + policy.clients(),
                                workloads.stream().map(Spec::name).toList().toString())
                        : Check.passed(Part.CLIENT, covered.get(0).name()));
        if (!snapshot.isEnabled(Kind.ACCESS_POLICY, policy.name())) {
            checks.add(Check.disabled(Part.POLICY, Kind.ACCESS_POLICY, policy.name(), SWITCHED_OFF));
        }
        checks.add(policy.trustProviders().isEmpty() ? withoutTrustProvider(covered) : trust(policy));
        for (String name : policy.accessConditions()) {
            // A disabled condition cannot be checked. Skipping it would open the policy wider.
            checks.add(snapshot.enabled(Kind.ACCESS_CONDITION, name, AccessCondition.class)
                    .map(condition -> ConditionCheck.of(condition, request))
                    .orElseGet(() -> Check.disabled(Part.CONDITION, Kind.ACCESS_CONDITION, name, SWITCHED_OFF)
                            .asUnknown()));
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
            checks.add(
                    snapshot.isEnabled(Kind.CREDENTIAL_PROVIDER, credential)
                            ? Check.passed(Part.CREDENTIAL, credential)
                            : Check.disabled(Part.CREDENTIAL, Kind.CREDENTIAL_PROVIDER, credential, SWITCHED_OFF)
                                    .asUnknown());
        }
        return new Verdict(policy, checks);
    }

    /** No Trust Provider, no user; except on the second hop, which admits whoever passed the first. */
    private Check withoutTrustProvider(List<ClientWorkload> covered) {
        Caller caller = request.caller();
        boolean needsNoUser = caller.grantType() == GrantType.CLIENT_CREDENTIALS
                || covered.stream().anyMatch(workload -> !workload.enforceSso());
        return request.secondHop() || (caller.user() == null && needsNoUser)
                ? Check.passed(Part.TRUST, "none needed")
                : Check.failed(
                        Part.TRUST,
                        "none",
                        "No policy lets users sign in to this server from this application.",
                        "client_credentials, or a Client Workload with enforceSso: false, because the policy has no Trust Provider",
                        "a request on behalf of a user");
    }

    private Check trust(AccessPolicy policy) {
        User user = request.caller().user();
        if (user == null) {
            return Check.failed(
                    Part.TRUST,
                    String.join(", ", policy.trustProviders()),
                    "This server needs a signed-in user.",
                    "a user matching one of " + policy.trustProviders(),
                    "no user");
        }
        Check best = null;
        int bestRank = -1;
        for (String name : policy.trustProviders()) {
            TrustProvider trust = snapshot.enabled(Kind.TRUST_PROVIDER, name, TrustProvider.class)
                    .orElse(null);
            Check check = trust == null ? disabledTrust(name, user) : TrustCheck.of(trust, user);
            if (check.isPassed()) {
                return check;
            }
            int rank = (check.result() == Check.Result.UNKNOWN ? 2 : 0)
                    + (trust != null && trust.identityProvider().equals(user.idp()) ? 1 : 0);
            if (rank > bestRank) {
                best = check;
                bestRank = rank;
            }
        }
        return requireNonNull(best);
    }

    /** Unknown for the users it describes, or disabling it would lift the policy's denials from them. */
    private Check disabledTrust(String name, User user) {
        Check disabled = Check.disabled(Part.TRUST, Kind.TRUST_PROVIDER, name, TrustCheck.NOT_ENTITLED);
        boolean ruledOut = snapshot.entry(Kind.TRUST_PROVIDER, name)
                .filter(entry ->
                        TrustCheck.of((TrustProvider) entry.spec(), user).result() == Check.Result.FAILED)
                .isPresent();
        return ruledOut ? disabled : disabled.asUnknown();
    }
}
