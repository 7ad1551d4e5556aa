package dev.gatehouse.platform.settings;

import static org.junit.jupiter.api.Assertions.assertEquals;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;

class SettingsPageTest {
    private final Map<String, String> documented = Pattern.compile("(?m)^\\| `(GATEHOUSE_\\w+)` \\| (?:`([^`]*)` )?")
            .matcher(Files.readString(Path.of("docs/settings.md")))
            .results()
            .collect(Collectors.toMap(row -> row.group(1), row -> row.group(2) == null ? "" : row.group(2)));

    SettingsPageTest() throws IOException {}

    @Test
    void thePageListsExactlyWhatTheWarAndTheScriptsRead() throws IOException {
        Set<String> read = new TreeSet<>();
        for (Setting setting : Setting.values()) {
            read.add(setting.variable());
        }
        for (String script : new String[] {"run", "payara/launch.sh", "wildfly/launch.sh"}) {
            Pattern.compile("GATEHOUSE_\\w+")
                    .matcher(Files.readString(Path.of("server-config", script)))
                    .results()
                    .map(MatchResult::group)
                    .forEach(read::add);
        }
        assertEquals(read, new TreeSet<>(documented.keySet()));
    }

    @Test
    void thePageGivesTheRealDefaults() {
        for (Setting setting : Setting.values()) {
            assertEquals(setting.fallback(), documented.get(setting.variable()), setting.variable());
        }
    }
}
