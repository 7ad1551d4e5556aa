package dev.gatehouse.platform.settings;

import static java.util.Objects.requireNonNullElse;

import com.google.common.base.Splitter;
import dev.gatehouse.platform.text.Text;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Finds the program that a command names, as a shell would. */
public final class Executables {
    private static final List<String> SYSTEM_FOLDERS = List.of("/usr/local/bin", "/usr/bin", "/bin");

    private Executables() {}

    /** A bare name is looked for on the given PATH, or else on Gatehouse's own. */
    public static Path find(String name, @Nullable String givenPath) throws IOException {
        String path = requireNonNullElse(
                givenPath, requireNonNullElse(System.getenv("PATH"), String.join(File.pathSeparator, SYSTEM_FOLDERS)));
        Stream<Path> places = name.contains(File.separator)
                ? Stream.of(Path.of(name))
                : Splitter.on(File.pathSeparator)
                        .omitEmptyStrings()
                        .splitToStream(path)
                        .map(folder -> Path.of(folder, name));
        return places.filter(place -> Files.isRegularFile(place) && Files.isExecutable(place))
                .findFirst()
                .orElseThrow(() -> new IOException(Text.quote(name)
                        + (name.contains(File.separator) ? " is no file that may be executed" : " is not on the PATH")))
                .toAbsolutePath();
    }

    /** The system's folders, after the program's own, where npx finds its node. */
    public static String pathFor(Path program) {
        return Stream.concat(Stream.of(String.valueOf(program.getParent())), SYSTEM_FOLDERS.stream())
                .distinct()
                .collect(Collectors.joining(File.pathSeparator));
    }
}
