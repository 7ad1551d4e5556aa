package dev.gatehouse.policy.model;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** A named part of /mcp, at /mcp/NAME. It narrows what policy allows, and grants nothing. */
public record Toolset(
        String name,

        @Option(
                value = "Patterns for its tools, by the names that /mcp shows, such as billing_get_*.",
                atLeastOne = true)
        List<Glob> tools,

        @Option(value = "Told to the model when a client connects.", multiline = true) @Nullable
        String instructions,

        @Option(value = ServerWorkload.ABOUT_LISTED, or = "false")
        boolean listed)
        implements Spec {

    public boolean includes(String shownName) {
        return Glob.anyMatches(tools, shownName);
    }

    /** False if no tool of this server can match, so that it need not be asked. */
    public boolean mayInclude(String server) {
        return tools.stream().anyMatch(pattern -> mayMatch(pattern, server));
    }

    public static boolean mayMatch(Glob pattern, String server) {
        String prefix = server + "_";
        int star = pattern.pattern().indexOf('*');
        return pattern.pattern().startsWith(prefix)
                || (star >= 0 && prefix.startsWith(pattern.pattern().substring(0, star)));
    }

    @Override
    public void check(Mistakes mistakes) {
        mistakes.addIf(
                instructions != null && instructions.length() > 8000,
                "instructions",
                "may have at most 8000 characters");
    }
}
