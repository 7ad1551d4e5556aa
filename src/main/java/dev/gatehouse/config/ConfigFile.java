package dev.gatehouse.config;

import dev.gatehouse.platform.json.Json;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** The file that GATEHOUSE_CONFIG names. */
public final class ConfigFile {
    private ConfigFile() {}

    public static List<Item> read(Path file, Map<String, String> environment, Problems problems) {
        try (InputStream content = Files.newInputStream(file)) {
            List<Item> items = new Spelling(problems)
                    .items(ConfigText.parse(content.readNBytes(ConfigText.MAX_BYTES + 1), environment, problems), true);
            items.forEach(item -> Optional.ofNullable(Json.text(item.document(), "metadataFile"))
                    .ifPresent(path -> item.document().put("metadataFile", beside(file, path))));
            return items;
        } catch (IOException e) {
            problems.add(
                    "",
                    Files.exists(file)
                            ? "the file cannot be read; check that it is a file, and its permissions"
                            : "there is no such file");
            return List.of();
        }
    }

    /** A relative path starts at the configuration file's folder. */
    private static String beside(Path file, String path) {
        try {
            return file.toAbsolutePath().resolveSibling(path).normalize().toString();
        } catch (InvalidPathException e) {
            return path;
        }
    }
}
