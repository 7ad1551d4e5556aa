package dev.gatehouse.config;

import com.google.common.base.Splitter;
import dev.gatehouse.platform.text.Text;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** One mistake in a configuration. The path is like accessPolicies/my-policy/server; the line is known only for files. */
public record Problem(String path, @Nullable Integer line, String message) {
    /** The key within its entry, as in server or tools/allow. */
    public String key() {
        return Splitter.on('/')
                .splitToStream(path)
                .skip(2)
                .filter(step -> !step.matches("\\d+"))
                .collect(Collectors.joining("/"));
    }

    @Override
    public String toString() {
        return (line == null ? "" : "line " + line + ": ")
                + (path.isEmpty() ? "" : Text.line(path, 200) + ": ")
                + Text.line(message, 1000);
    }
}
