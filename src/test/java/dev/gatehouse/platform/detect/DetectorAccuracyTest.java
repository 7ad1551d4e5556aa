package dev.gatehouse.platform.detect;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.node.TextNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Measures the detectors on a model-labelled set, and holds the table in docs/performance.md to the result. */
class DetectorAccuracyTest {
    private static final Pattern RANDOM_PART = Pattern.compile("\\{([aAh])(\\d+)}");
    private static final Map<String, String> ALPHABETS = Map.of(
            "a", "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789",
            "A", "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567",
            "h", "0123456789abcdef");

    private final Random random = new Random(1);

    private record Sample(String label, String text, Set<String> found) {}

    @Test
    void theDocsStateTheMissesAndFalseAlarms() throws IOException {
        List<Sample> samples = Files.readAllLines(Path.of("src/test/resources/detect/model-labelled.txt")).stream()
                .filter(line -> !line.startsWith("#"))
                .map(this::sampleOf)
                .toList();
        List<Sample> harmless =
                samples.stream().filter(sample -> sample.label().equals("none")).toList();
        StringBuilder table = new StringBuilder();
        List<String> wrong = new ArrayList<>();
        for (Detector detector : Detector.values()) {
            String name = detector.toString();
            List<Sample> own = samples.stream()
                    .filter(sample -> sample.label().equals(name))
                    .toList();
            List<Sample> missed = own.stream()
                    .filter(sample -> !sample.found().contains(name))
                    .toList();
            List<Sample> alarms = harmless.stream()
                    .filter(sample -> sample.found().contains(name))
                    .toList();
            table.append("| `%s` | %d of %d | %d of %d |\n"
                    .formatted(name, missed.size(), own.size(), alarms.size(), harmless.size()));
            Stream.concat(missed.stream(), alarms.stream())
                    .forEach(sample -> wrong.add(sample.label() + " " + sample.text()));
        }
        assertThat(Files.readString(Path.of("docs/performance.md")).contains(table))
                .as("The docs have%n%s for %s", table, wrong)
                .isTrue();
    }

    private Sample sampleOf(String line) {
        String[] labelAndText = line.split(" ", 2);
        String text = RANDOM_PART.matcher(labelAndText[1].replace("\\n", "\n")).replaceAll(part -> {
            String alphabet = ALPHABETS.get(part.group(1));
            return random.ints(Integer.parseInt(part.group(2)), 0, alphabet.length())
                    .mapToObj(index -> alphabet.substring(index, index + 1))
                    .collect(Collectors.joining());
        });
        JsonMasker all = new JsonMasker(EnumSet.allOf(Detector.class), Map.of(), Set.of());
        return new Sample(
                labelAndText[0],
                labelAndText[1],
                all.mask(TextNode.valueOf(text)).counts().keySet());
    }
}
