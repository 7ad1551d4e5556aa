package dev.gatehouse.policy;

import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.policy.model.AccessPolicy;
import dev.gatehouse.policy.model.IdentityProvider;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.TrustProvider;
import jakarta.inject.Inject;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;

/** Decides every request against the current snapshot of the configuration. */
@Service
public class PolicyEngine {
    private volatile Snapshot snapshot;
    private volatile Directory directory = Directory.NONE;

    @Inject
    public PolicyEngine(Settings settings) {
        snapshot = new Snapshot(settings.baseUrl(), List.of());
    }

    public Snapshot snapshot() {
        return snapshot;
    }

    public void replace(Snapshot next) {
        snapshot = next;
    }

    public Directory directory() {
        return directory;
    }

    public void follow(Directory live) {
        directory = live;
    }

    public Decision decide(AccessRequest request) {
        return evaluate(request).decide();
    }

    /** Call it before the first decision of a request, on a thread that may wait. */
    public void awaitFresh(Caller caller) {
        User user = caller.user();
        if (user != null && Directory.Origin.of(caller) == Directory.Origin.SIGN_IN) {
            directory.awaitFresh(user);
        }
    }

    /** True if a policy would admit the caller but for the age of their sign-in. */
    public boolean wantsNewerSignIn(AccessRequest request) {
        return evaluate(request).verdicts().stream().anyMatch(Verdict::failsOnlyOnAge);
    }

    /** The policies that allow the request, or would at another time or place. */
    public List<AccessPolicy> policiesThatMayAdmit(AccessRequest request) {
        return evaluate(request).policiesThatMayAdmit();
    }

    private Evaluation evaluate(AccessRequest request) {
        Caller caller = request.caller();
        User user = caller.user();
        return new Evaluation(
                snapshot,
                user == null ? request : request.by(caller.as(directory.current(user, Directory.Origin.of(caller)))));
    }

    /** The identity providers at which a sign-in could satisfy one of the client's policies for that server. */
    public Set<String> providersFor(Caller caller, String server) {
        Snapshot now = snapshot;
        return now.policies(server, false, now.workloadsOf(caller)).stream()
                .filter(policy ->
                        now.isEnabled(Kind.ACCESS_POLICY, policy.name()) && now.isEnabled(Kind.SERVER_WORKLOAD, server))
                .flatMap(policy -> policy.trustProviders().stream())
                .flatMap(name -> now.enabled(Kind.TRUST_PROVIDER, name, TrustProvider.class).stream())
                .map(TrustProvider::identityProvider)
                .filter(name -> name.equals(IdentityProvider.LOCAL)
                        || now.enabled(Kind.IDENTITY_PROVIDER, name, IdentityProvider.Interactive.class)
                                .isPresent())
                .collect(Collectors.toCollection(TreeSet::new));
    }
}
