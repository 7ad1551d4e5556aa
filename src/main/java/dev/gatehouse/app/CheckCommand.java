package dev.gatehouse.app;

import dev.gatehouse.config.ConfigFile;
import dev.gatehouse.config.Item;
import dev.gatehouse.config.Problems;
import dev.gatehouse.config.StoredSecrets;
import dev.gatehouse.config.Validation;
import dev.gatehouse.config.warnings.Surroundings;
import dev.gatehouse.config.warnings.Warnings;
import dev.gatehouse.identity.saml.IdpDirectory;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.settings.Environment;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.platform.settings.StartupException;
import dev.gatehouse.policy.Snapshot;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;

/** server-config/run check FILE: checks a configuration file on its own, and prints it as it was understood. */
public final class CheckCommand {
    private CheckCommand() {}

    public static void main(String[] arguments) {
        Problems problems = new Problems();
        try {
            List<Item> items = ConfigFile.read(Path.of(arguments[0]), Environment.variables(), problems);
            Settings settings = new Settings(
                    setting -> Optional.ofNullable(Environment.variables().get(setting.variable())));
            Validation validation = new Validation(settings, problems);
            Snapshot snapshot = validation.check(items);
            validation.checkNewlyWritten(snapshot, items.stream());
            validation.checkOutside(snapshot, items.stream(), IdpDirectory::checkLocal);
            problems.throwIfAny();
            items.forEach(item -> System.out.println(item.kind().key() + " " + StoredSecrets.redacted(item)));
            Warnings.of(snapshot, Surroundings.of(settings))
                    .forEach(warning -> System.out.println("Warning: " + warning));
            System.out.println("The configuration is valid.");
        } catch (Refusal | StartupException e) {
            System.err.println(arguments[0] + ": " + e.getMessage());
            System.exit(1);
        }
    }
}
