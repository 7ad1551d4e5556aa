package dev.gatehouse.policy;

import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.settings.Settings;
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

    public Decision decide(AccessRequest request) {
        return new Evaluation(snapshot, request).decide();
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
