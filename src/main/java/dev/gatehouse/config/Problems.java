package dev.gatehouse.config;

import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.text.Text;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Collects every mistake, so that one attempt shows them all. */
public final class Problems {
    private static final int MAX_LISTED = 200;

    private final Map<String, Integer> lines = new HashMap<>();
    private final Set<Problem> found = new LinkedHashSet<>();
    private int count;

    void locate(String path, int line) {
        lines.put(path.toLowerCase(Locale.ROOT), line);
    }

    public void add(String path, String message) {
        add(path, lineOf(path), message);
    }

    void add(String path, @Nullable Integer line, String message) {
        count++;
        // A value that could not be read is not reported a second time as missing.
        if (!isFull()
                && !(message.startsWith("is missing")
                        && found.stream()
                                .anyMatch(known -> known.path().equalsIgnoreCase(path)
                                        || known.path().startsWith(path + "/")))) {
            found.add(new Problem(path, line, message));
        }
    }

    boolean has(String path) {
        return found.stream().anyMatch(problem -> problem.path().equals(path));
    }

    boolean isFull() {
        return found.size() >= MAX_LISTED;
    }

    int count() {
        return count;
    }

    public List<Problem> list() {
        return found.stream()
                .sorted(Comparator.comparing(Problem::line, Comparator.nullsLast(Comparator.naturalOrder())))
                .toList();
    }

    /** Refuses with 422 and the list, if there is any mistake. */
    public void throwIfAny() {
        if (!found.isEmpty()) {
            String all = list().stream().map(problem -> "\n  " + problem).collect(Collectors.joining());
            throw new Refusal(
                            422,
                            "invalid_configuration",
                            "The configuration has " + found.size() + (found.size() == 1 ? " mistake" : " mistakes")
                                    + ", so nothing was changed:" + all)
                    .withDetail("errors", list());
        }
    }

    static String suggestion(String word, Collection<String> candidates) {
        return Text.nearest(word, candidates)
                .map(best -> "did you mean '" + best + "'?")
                .orElseGet(() -> candidates.isEmpty()
                        ? "none is defined"
                        : "choose from " + candidates.stream().limit(20).collect(Collectors.joining(", ")));
    }

    private @Nullable Integer lineOf(String path) {
        String at = path.toLowerCase(Locale.ROOT);
        while (!lines.containsKey(at) && at.contains("/")) {
            at = at.substring(0, at.lastIndexOf('/'));
        }
        return lines.get(at);
    }
}
