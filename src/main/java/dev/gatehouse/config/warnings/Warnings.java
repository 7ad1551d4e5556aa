package dev.gatehouse.config.warnings;

import dev.gatehouse.policy.Snapshot;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.Spec;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/** Goes through the enabled entries of a configuration, and collects their warnings. */
public final class Warnings {
    /** Takes the warnings about one entry. */
    @FunctionalInterface
    interface Notes {
        void add(String message, String remedy);
    }

    private Warnings() {}

    /** In the order of the kinds, and then of the names. */
    public static List<Warning> of(Snapshot snapshot, Surroundings surroundings) {
        ClientWarnings clients = new ClientWarnings(snapshot);
        PolicyWarnings policies = new PolicyWarnings(snapshot);
        Set<Warning> warnings = new LinkedHashSet<>();
        for (Kind kind : Kind.values()) {
            for (Spec spec : snapshot.enabled(kind, Spec.class)) {
                Notes notes = (message, remedy) -> warnings.add(new Warning(kind.key(), spec.name(), message, remedy));
                ValueWarnings.find(kind, spec, surroundings, notes);
                PatternWarnings.find(spec, surroundings, notes);
                IdentityWarnings.find(spec, snapshot, notes);
                GuardWarnings.find(spec, snapshot, notes);
                clients.find(spec, notes);
                policies.find(spec, notes);
            }
        }
        return List.copyOf(warnings);
    }
}
