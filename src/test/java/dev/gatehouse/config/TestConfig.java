package dev.gatehouse.config;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.policy.Snapshot;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** Reads a configuration the way a start does. */
public final class TestConfig {
    public static final Settings SETTINGS = new Settings(setting -> Optional.empty());

    private TestConfig() {}

    public static Snapshot snapshot(String yaml) {
        Problems problems = new Problems();
        Snapshot snapshot = new Validation(SETTINGS, problems).check(items(yaml.getBytes(UTF_8), problems));
        problems.throwIfAny();
        return snapshot;
    }

    static List<Item> items(byte[] file, Problems problems) {
        return new Spelling(problems)
                .items(ConfigText.parse(file, Map.of("SECRET", "s3cret: [not] #yaml", "EMPTY", ""), problems), true);
    }

    static List<String> mistakes(String yaml) {
        Problems problems = new Problems();
        List<Item> items = items(yaml.getBytes(UTF_8), problems);
        Validation validation = new Validation(SETTINGS, problems);
        validation.checkNewlyWritten(validation.check(items), items.stream());
        return problems.list().stream().map(Problem::toString).toList();
    }
}
