package dev.gatehouse.console;

import dev.gatehouse.admin.ConfigService;
import dev.gatehouse.admin.Replay;
import dev.gatehouse.admin.WarningService;
import dev.gatehouse.config.Change;
import dev.gatehouse.config.ConfigStore;
import dev.gatehouse.config.Ending;
import dev.gatehouse.config.warnings.Warning;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.policy.model.Kind;
import jakarta.enterprise.context.RequestScoped;
import jakarta.inject.Inject;
import jakarta.inject.Named;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Holds a change back until the admin has seen whose access it alters. */
@Named
@RequestScoped
public class Preview {
    @Inject
    Console console;

    @Inject
    ConfigService config;

    @Inject
    Replay replay;

    @Inject
    WarningService warningService;

    private Replay.@Nullable Impact impact;
    private Replay.@Nullable Usage usage;
    private List<String> endings = List.of();
    private List<Warning> warnings = List.of();
    private String shown = "";

    /**
     * Applies a change at once if it alters nobody's access and ends nothing unexpected, and otherwise only when the same one is sent again. True
     * if it was applied.
     */
    boolean applyOnceSeen(ConfigService.Edit edit) {
        console.admin().writer();
        ConfigStore.Plan plan = config.plan(edit);
        if (!fingerprint(plan).equals(console.parameter("seen"))
                && (!show(plan).isHarmless() || plan.changes().stream().anyMatch(Preview::endsMoreThanExpected))) {
            return false;
        }
        config.apply(console.admin(), edit);
        return true;
    }

    /** Applies a change only when the same one is sent again, however harmless it is. True if it was applied. */
    public boolean applyIfSeen(ConfigService.Edit edit) {
        ConfigStore.Plan plan = config.plan(edit);
        if (!fingerprint(plan).equals(console.parameter("seen"))) {
            show(plan);
            return false;
        }
        config.apply(console.admin(), edit);
        return true;
    }

    /** A new password or secret is meant to end what the old one got. Asking again would also make the admin type it twice. */
    private static boolean endsMoreThanExpected(Change change) {
        return change.item().kind() != Kind.LOCAL_ACCOUNT
                && !EnumSet.of(Ending.NOTHING, Ending.MACHINE_TOKENS, Ending.TOKENS_OF_PREVIOUS_SECRET)
                        .contains(change.ending());
    }

    void show(ConfigService.Edit edit) {
        show(config.plan(edit));
    }

    Replay.Usage showUsage(String policy) {
        usage = replay.usageOf(policy);
        return usage;
    }

    public Replay.@Nullable Impact getImpact() {
        return impact;
    }

    public Replay.@Nullable Usage getUsage() {
        return usage;
    }

    /** What the change would end for good, in sentences. */
    public List<String> getEndings() {
        return endings;
    }

    /** The warnings that the change would cause. */
    public List<Warning> getWarnings() {
        return warnings;
    }

    public String getShown() {
        return shown;
    }

    private Replay.Impact show(ConfigStore.Plan plan) {
        impact = replay.impactOf(plan);
        endings = plan.changes().stream()
                .map(Change::ending)
                .filter(ending -> ending != Ending.NOTHING)
                .map(ending -> "Saving this ends " + ending.words() + ".")
                .toList();
        Set<Warning> present = Set.copyOf(warningService.current());
        warnings = warningService.of(plan.snapshot()).stream()
                .filter(warning -> !present.contains(warning))
                .toList();
        shown = fingerprint(plan);
        return impact;
    }

    private static String fingerprint(ConfigStore.Plan plan) {
        return Secrets.hash(
                Json.write(plan.changes().stream().map(Change::describe).toList()));
    }
}
