package dev.gatehouse.admin;

import dev.gatehouse.config.FlawedSecrets;
import dev.gatehouse.config.warnings.Surroundings;
import dev.gatehouse.config.warnings.Warning;
import dev.gatehouse.config.warnings.Warnings;
import dev.gatehouse.directory.ProviderTroubles;
import dev.gatehouse.gateway.catalog.Pins;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.Snapshot;
import jakarta.inject.Inject;
import java.util.List;
import java.util.Set;
import java.util.logging.Logger;
import java.util.stream.Stream;

/** Gives the configuration's warnings, with what this node knows of its servers, providers, people and secrets, and writes new ones to the log. */
@Service
public class WarningService {
    private static final Logger LOG = Logger.getLogger(WarningService.class.getName());

    private final PolicyEngine engine;
    private final Pins pins;
    private final FlawedSecrets flawedSecrets;
    private final ProviderTroubles troubles;
    private final BlockedNames blockedNames;
    private final Settings settings;
    private Set<Warning> logged = Set.of();

    @Inject
    public WarningService(
            PolicyEngine engine,
            Pins pins,
            FlawedSecrets flawedSecrets,
            ProviderTroubles troubles,
            BlockedNames blockedNames,
            Settings settings) {
        this.troubles = troubles;
        this.blockedNames = blockedNames;
        this.engine = engine;
        this.pins = pins;
        this.flawedSecrets = flawedSecrets;
        this.settings = settings;
    }

    public List<Warning> current() {
        return of(engine.snapshot());
    }

    /** It blocks, because it may read the database. */
    public List<Warning> of(Snapshot snapshot) {
        return Stream.of(
                        troubles.asWarnings(snapshot),
                        Warnings.of(snapshot, new Surroundings(settings, pins::namesShown, flawedSecrets.lookup())),
                        blockedNames.warnings(snapshot))
                .flatMap(List::stream)
                .toList();
    }

    /** Logs each warning once for as long as it stands. Upkeep calls it too, for changes on other nodes and newly seen tools. */
    public synchronized void logNew() {
        List<Warning> now = current();
        for (Warning warning : now) {
            if (!logged.contains(warning)) {
                LOG.warning("Configuration warning: " + warning);
            }
        }
        logged = Set.copyOf(now);
    }
}
