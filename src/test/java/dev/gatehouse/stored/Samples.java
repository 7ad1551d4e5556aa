package dev.gatehouse.stored;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gatehouse.platform.json.Json;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.stream.Stream;

/** The samples under src/test/resources/stored: a folder for each release, and in each file one stored JSON value a line. */
final class Samples {
    private static final Path ROOT = Path.of("src/test/resources/stored");
    private static final String SUFFIX = ".jsonl";

    private Samples() {}

    /** The samples of one name, such as records/consent, from every release. It fails if there are none. */
    static List<String> of(String name) {
        List<String> samples = list(ROOT).stream()
                .map(release -> release.resolve(name + SUFFIX))
                .filter(Files::exists)
                .flatMap(file -> lines(file).stream())
                .toList();
        assertThat(samples)
                .withFailMessage("%s has no sample. docs/development.md says how to add one.", name)
                .isNotEmpty();
        return samples;
    }

    /** The names in one folder, such as records, from every release. */
    static List<String> namesIn(String folder) {
        return list(ROOT).stream()
                .map(release -> release.resolve(folder))
                .filter(Files::exists)
                .flatMap(path -> list(path).stream())
                .map(file -> folder + "/" + file.getFileName().toString().replace(SUFFIX, ""))
                .distinct()
                .toList();
    }

    /** Writes samples of the type as it is now, unless they are kept already. It never replaces a file. */
    static void add(String release, String name, Class<?> type) throws IOException {
        List<String> samples = FilledValues.of(type).stream().map(Json::write).toList();
        if (!namesIn(name.split("/")[0]).contains(name) || !of(name).containsAll(samples)) {
            Path file = ROOT.resolve(release).resolve(name + SUFFIX);
            Files.createDirectories(file.getParent());
            Files.write(file, samples, StandardOpenOption.CREATE_NEW);
        }
    }

    private static List<Path> list(Path folder) {
        try (Stream<Path> entries = Files.list(folder)) {
            return entries.sorted().toList();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private static List<String> lines(Path file) {
        try {
            return Files.readAllLines(file);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
