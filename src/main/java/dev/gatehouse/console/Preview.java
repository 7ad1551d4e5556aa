package dev.gatehouse.console;

import dev.gatehouse.admin.ConfigService;
import dev.gatehouse.admin.Replay;
import dev.gatehouse.config.Change;
import dev.gatehouse.config.ConfigStore;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.json.Json;
import jakarta.enterprise.context.RequestScoped;
import jakarta.inject.Inject;
import jakarta.inject.Named;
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

    private Replay.@Nullable Impact impact;
    private Replay.@Nullable Usage usage;
    private String shown = "";

    /**
     * Applies a change at once if it alters nobody's access, and otherwise only when the same one is sent again. True
     * if it was applied.
     */
    boolean applyOnceSeen(ConfigService.Edit edit) {
        console.admin().writer();
        ConfigStore.Plan plan = config.plan(edit);
        if (!fingerprint(plan).equals(console.parameter("seen"))
                && !show(plan).effects().isEmpty()) {
            return false;
        }
        config.apply(console.admin(), edit);
        return true;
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

    public String getShown() {
        return shown;
    }

    private Replay.Impact show(ConfigStore.Plan plan) {
        impact = replay.impactOf(plan);
        shown = fingerprint(plan);
        return impact;
    }

    private static String fingerprint(ConfigStore.Plan plan) {
        return Secrets.hash(
                Json.write(plan.changes().stream().map(Change::describe).toList()));
    }
}
