package dev.gatehouse.commands;

import dev.gatehouse.config.ConfigFile;
import dev.gatehouse.config.Item;
import dev.gatehouse.config.Problems;
import dev.gatehouse.config.StoredSecrets;
import dev.gatehouse.config.Validation;
import dev.gatehouse.config.warnings.Surroundings;
import dev.gatehouse.config.warnings.Warnings;
import dev.gatehouse.identity.saml.IdpDirectory;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.platform.settings.StartupException;
import dev.gatehouse.policy.Snapshot;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;

/** server-config/run check FILE: checks a configuration file on its own, and prints it as it was understood. */
final class ConfigCheck {
    private ConfigCheck() {}

    static boolean run(Path file, Map<String, String> environment) {
        Problems problems = new Problems();
        try {
            List<Item> items = ConfigFile.read(file, environment, problems);
            Settings settings = Settings.from(environment);
            Validation validation = new Validation(settings, problems);
            Snapshot snapshot = validation.check(items);
            validation.checkNewlyWritten(snapshot, items.stream());
            validation.checkOutside(snapshot, items.stream(), IdpDirectory::checkLocal);
            problems.throwIfAny();
            items.forEach(item -> System.out.println(item.kind().key() + " " + StoredSecrets.redacted(item)));
            Warnings.of(snapshot, Surroundings.of(settings))
                    .forEach(warning -> System.out.println("Warning: " + warning));
            System.out.println("The configuration is valid.");
            return true;
        } catch (Refusal | StartupException e) {
            System.err.println(file + ": " + e.getMessage());
            return false;
        }
    }
}
