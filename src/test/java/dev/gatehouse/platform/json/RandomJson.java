package dev.gatehouse.platform.json;

import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Writes random JSON as other programs might: with stray spaces, line breaks, escapes and long strings. */
final class RandomJson {
    private static final List<String> SCALARS = List.of(
            "null",
            "true",
            "0",
            "-17",
            "1.50",
            "1e3",
            "12345678901234567890",
            "\"\"",
            "\"a,\"",
            "\"é€ \\\" \\\\\"",
            "\"\\u0041\\n]}\"");
    private static final List<String> KEYS = List.of("params", "a", "b\\\"", "é");

    private final Random random;

    RandomJson(long seed) {
        random = new Random(seed);
    }

    String object(int depth) {
        return KEYS.stream()
                .filter(key -> random.nextBoolean())
                .map(key -> space() + '"' + key + '"' + space() + ':' + value(depth - 1))
                .collect(Collectors.joining(",", "{", space() + "}"));
    }

    String array(int depth) {
        return Stream.generate(() -> value(depth - 1))
                .limit(random.nextInt(5))
                .collect(Collectors.joining(",", "[", space() + "]"));
    }

    private String value(int depth) {
        String value = switch (random.nextInt(depth > 0 ? 12 : 6)) {
            case 0 -> '"' + "long \\\" é".repeat(random.nextInt(2) * 1000) + '"';
            case 6, 7, 8 -> object(depth);
            case 9, 10, 11 -> array(depth);
            default -> SCALARS.get(random.nextInt(SCALARS.size()));
        };
        return space() + value + space();
    }

    private String space() {
        return List.of("", "", " ", "\r\n\t").get(random.nextInt(4));
    }
}
