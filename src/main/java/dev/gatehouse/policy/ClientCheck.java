package dev.gatehouse.policy;

import dev.gatehouse.policy.Check.Part;
import dev.gatehouse.policy.model.AccessPolicy;
import dev.gatehouse.policy.model.ClientWorkload;
import dev.gatehouse.policy.model.GrantType;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.Spec;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Which Client Workloads a caller is. Only the admitting ones can let it in. The others match it too, but are disabled, lack its
 * grant type or are outranked. Their policies allow nothing and still deny, or switching a workload off would widen access.
 */
final class ClientCheck {
    private static final String SWITCHED_OFF = "This application is switched off.";
    private static final String WRONG_CLIENT = "This application is not allowed to use this server.";

    private final Snapshot snapshot;
    private final Caller caller;
    private final List<ClientWorkload> admitting = new ArrayList<>();
    private final List<ClientWorkload> all = new ArrayList<>();

    ClientCheck(Snapshot snapshot, Caller caller, WorkloadIndex.Matches matches) {
        this.snapshot = snapshot;
        this.caller = caller;
        for (ClientWorkload workload : matches.matching()) {
            if (isEnabled(workload) && workload.allows(caller.grantType())) {
                admitting.add(workload);
            }
        }
        all.addAll(matches.matching());
        all.addAll(matches.outranked());
    }

    List<ClientWorkload> admitting() {
        return admitting;
    }

    List<ClientWorkload> all() {
        return all;
    }

    boolean skipsSignInUnder(AccessPolicy policy) {
        return admitting.stream().anyMatch(workload -> policy.covers(workload.name()) && !workload.enforceSso());
    }

    boolean mayRefreshUnder(AccessPolicy policy) {
        for (ClientWorkload workload : admitting) {
            if (policy.covers(workload.name()) && workload.allows(GrantType.REFRESH_TOKEN)) {
                return true;
            }
        }
        return false;
    }

    /** Why no policy at all can admit this caller, if that is so. */
    @Nullable
    Check obstacle() {
        if (snapshot.entry(Kind.CLIENT, caller.clientId())
                .filter(client -> !client.enabled())
                .isPresent()) {
            return Check.disabled(Part.CLIENT, Kind.CLIENT, caller.clientId(), SWITCHED_OFF);
        }
        if (!admitting.isEmpty()) {
            return null;
        }
        return all.isEmpty() ? unknownClient() : notAdmittedBy(all.get(0));
    }

    Check against(AccessPolicy policy) {
        for (ClientWorkload workload : admitting) {
            if (policy.covers(workload.name())) {
                return Check.passed(Part.CLIENT, workload.name());
            }
        }
        for (ClientWorkload workload : all) {
            if (policy.covers(workload.name())) {
                return notAdmittedBy(workload).asUnknown();
            }
        }
        return Check.failed(
                Part.CLIENT,
                String.join(", ", policy.clients()),
                WRONG_CLIENT,
                "one of " + policy.clients(),
                admitting.stream().map(Spec::name).toList().toString());
    }

    private Check notAdmittedBy(ClientWorkload workload) {
        if (!isEnabled(workload)) {
            return Check.disabled(Part.CLIENT, Kind.CLIENT_WORKLOAD, workload.name(), SWITCHED_OFF);
        }
        if (!workload.allows(caller.grantType())) {
            return Check.failed(
                    Part.CLIENT,
                    workload.name(),
                    "This application may not use the grant " + caller.grantType() + ".",
                    "one of the grantTypes " + workload.grantTypes(),
                    caller.grantType().toString());
        }
        return Check.failed(
                Part.CLIENT,
                workload.name(),
                WRONG_CLIENT,
                "a client ID that no other Client Workload names exactly",
                caller.clientId());
    }

    private Check unknownClient() {
        String redirectUri = caller.redirectUri();
        return Check.failed(
                Part.CLIENT,
                caller.clientId(),
                "This application is not one that your administrator has approved.",
                "a Client Workload that names the client ID" + (redirectUri == null ? "" : " or the redirect URI"),
                "client ID " + caller.clientId() + (redirectUri == null ? "" : ", redirect URI " + redirectUri));
    }

    private boolean isEnabled(ClientWorkload workload) {
        return snapshot.isEnabled(Kind.CLIENT_WORKLOAD, workload.name());
    }
}
