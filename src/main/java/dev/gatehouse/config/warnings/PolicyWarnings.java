package dev.gatehouse.config.warnings;

import dev.gatehouse.policy.Snapshot;
import dev.gatehouse.policy.model.AccessPolicy;
import dev.gatehouse.policy.model.Client;
import dev.gatehouse.policy.model.ClientWorkload;
import dev.gatehouse.policy.model.GrantType;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.ServerWorkload;
import dev.gatehouse.policy.model.Spec;
import dev.gatehouse.policy.model.TrustProvider;
import java.util.List;
import java.util.Optional;

/** Warns of Access Policies that admit anyone or nobody, and of credentials that would cross the network in the clear. */
final class PolicyWarnings {
    private final Snapshot snapshot;
    private final List<ClientWorkload> allWorkloads;

    PolicyWarnings(Snapshot snapshot) {
        this.snapshot = snapshot;
        allWorkloads = snapshot.enabled(Kind.CLIENT_WORKLOAD, ClientWorkload.class);
    }

    void find(Spec spec, Warnings.Notes notes) {
        if (spec instanceof ServerWorkload server) {
            checkPlainHttp(server, notes);
        } else if (spec instanceof AccessPolicy policy
                && !policy.isSecondHop()
                && policy.trustProviders().isEmpty()) {
            checkWithoutUser(policy, notes);
        } else if (spec instanceof AccessPolicy policy && policy.server().equals(ServerWorkload.ADMIN_API)) {
            checkAdminsByDefault(policy, notes);
        }
    }

    private void checkAdminsByDefault(AccessPolicy policy, Warnings.Notes notes) {
        if (policy.scopes() != null) {
            return;
        }
        policy.trustProviders().stream()
                .flatMap(name -> snapshot.enabled(Kind.TRUST_PROVIDER, name, TrustProvider.class).stream())
                .filter(trust -> trust.role() == null)
                .findFirst()
                .ifPresent(trust -> notes.add(
                        "It names no scopes, so everyone whom Trust Provider '" + trust.name()
                                + "' matches, and who is not an auditor, can change everything through the admin API.",
                        "Set scopes to [auditor], or to [admin, auditor] if that is meant."));
    }

    private void checkPlainHttp(ServerWorkload server, Warnings.Notes notes) {
        if (server.url().form().isSecureOrLoopback()) {
            return;
        }
        snapshot.policiesFor(server.name()).stream()
                .filter(policy ->
                        policy.credentialProvider() != null && snapshot.isEnabled(Kind.ACCESS_POLICY, policy.name()))
                .findFirst()
                .ifPresent(policy -> notes.add(
                        "Its url is plain http, so the credential '" + policy.credentialProvider() + "' of policy '"
                                + policy.name() + "' crosses the network unencrypted.",
                        "Use an https URL, with caCertificate for a private CA."));
    }

    private void checkWithoutUser(AccessPolicy policy, Warnings.Notes notes) {
        boolean forApi = policy.server().equals(ServerWorkload.ADMIN_API);
        List<ClientWorkload> covered = coveredBy(policy);
        Optional<ClientWorkload> withoutSso = covered.stream()
                .filter(workload -> !forApi && !workload.enforceSso())
                .findFirst();
        if (withoutSso.isPresent() && policy.accessConditions().isEmpty()) {
            notes.add(
                    "Client Workload '" + withoutSso.get().name()
                            + "' has enforceSso: false and the policy has no Access Condition, so anyone who can reach Gatehouse gets a token.",
                    "Add an Access Condition of type network, or a Trust Provider.");
        }
        if (forApi && policy.clients().contains(AccessPolicy.ANY_CLIENT)) {
            notes.add(
                    "It opens the admin API to every client that can use client_credentials, now or later.",
                    "Name the Client Workloads under clients, in place of *.");
        }
        if (!covered.isEmpty() && withoutSso.isEmpty() && covered.stream().noneMatch(this::mayBeAMachine)) {
            notes.add(
                    "It has no Trust Provider, so it admits no user, and none of its clients can use client_credentials.",
                    "Add a Trust Provider that says who may sign in.");
        }
    }

    private List<ClientWorkload> coveredBy(AccessPolicy policy) {
        return policy.clients().contains(AccessPolicy.ANY_CLIENT)
                ? allWorkloads
                : policy.clients().stream()
                        .flatMap(name -> snapshot.enabled(Kind.CLIENT_WORKLOAD, name, ClientWorkload.class).stream())
                        .toList();
    }

    /** Of a client that is not pre-registered, nothing is known here. */
    private boolean mayBeAMachine(ClientWorkload workload) {
        return workload.allows(GrantType.CLIENT_CREDENTIALS)
                && workload.clientIds().stream()
                        .anyMatch(id -> snapshot.entry(Kind.CLIENT, id.toString())
                                .map(entry ->
                                        ((Client) entry.spec()).grantTypes().contains(GrantType.CLIENT_CREDENTIALS))
                                .orElse(true));
    }
}
