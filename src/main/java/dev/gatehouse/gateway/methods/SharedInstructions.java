package dev.gatehouse.gateway.methods;

import static java.util.Objects.requireNonNullElse;

import com.google.common.primitives.Ints;
import dev.gatehouse.policy.model.Toolset;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The instructions of the shared endpoint: Gatehouse's own or the toolset's, then each server's under its name. A model reads them all, so they are bounded. */
final class SharedInstructions {
    private static final String OWN =
            "Tools are named server_tool. Call gatehouse_connections to see which servers are reachable or need an account connected.";

    private static final int MAX_PER_SERVER = 4_000;
    private static final int MAX_OF_ALL_SERVERS = 24_000;

    /** With less than this, a server's instructions are of no use. */
    private static final int LEAST_PER_SERVER = 400;

    private SharedInstructions() {}

    /** The servers share the room equally, so that one that says much cannot push another out. */
    static String of(@Nullable Toolset toolset, Map<String, String> byServer) {
        int share = Ints.constrainToRange(
                MAX_OF_ALL_SERVERS / Math.max(1, byServer.size()), LEAST_PER_SERVER, MAX_PER_SERVER);
        StringBuilder all = new StringBuilder(
                toolset == null ? OWN : requireNonNullElse(toolset.instructions(), "Tools are named server_tool."));
        byServer.entrySet().stream()
                .limit(MAX_OF_ALL_SERVERS / share)
                .forEach(server -> all.append("\n\n## Server ")
                        .append(server.getKey())
                        .append(" (its tools begin with ")
                        .append(server.getKey())
                        .append("_)\n")
                        .append(cut(server.getValue(), share)));
        return all.toString();
    }

    private static String cut(String text, int length) {
        if (text.length() <= length) {
            return text;
        }
        int end = Character.isHighSurrogate(text.charAt(length - 1)) ? length - 1 : length;
        return text.substring(0, end) + " [cut]";
    }
}
