package dev.gatehouse.platform.settings;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Splitter;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * The process's environment variables, read as UTF-8. The JVM decodes them by the locale, so under LC_ALL=C, as in most
 * containers and services, it garbles every character beyond ASCII without a word.
 */
public final class Environment {
    private static final char GARBLED = '\uFFFD';
    private static final Map<String, String> VARIABLES = read();

    private Environment() {}

    public static Map<String, String> variables() {
        return VARIABLES;
    }

    /** True if the value is not valid UTF-8, or could not be read as that on this system. It must be refused. */
    public static boolean isGarbled(String value) {
        return value.indexOf(GARBLED) >= 0;
    }

    private static Map<String, String> read() {
        Map<String, String> variables = new HashMap<>(System.getenv());
        if (variables.values().stream().anyMatch(Environment::isGarbled)) {
            for (String pair : rawPairs()) {
                List<String> parts = Splitter.on('=').limit(2).splitToList(pair);
                if (parts.size() == 2 && isGarbled(variables.getOrDefault(parts.get(0), ""))) {
                    variables.put(parts.get(0), parts.get(1));
                }
            }
        }
        return Map.copyOf(variables);
    }

    /** Only Linux shows the bytes themselves. */
    private static List<String> rawPairs() {
        try {
            return Splitter.on('\0').splitToList(new String(Files.readAllBytes(Path.of("/proc/self/environ")), UTF_8));
        } catch (IOException e) {
            return List.of();
        }
    }
}
