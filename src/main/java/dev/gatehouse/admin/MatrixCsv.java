package dev.gatehouse.admin;

import dev.gatehouse.platform.text.Csv;
import dev.gatehouse.policy.reach.Group;
import dev.gatehouse.policy.reach.Reach;
import dev.gatehouse.policy.reach.ServerReach;
import dev.gatehouse.policy.reach.ToolReach;
import java.io.IOException;
import java.io.Writer;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** The access matrix for an access review: a row for each group, server and tool, where the group can reach the server. */
public final class MatrixCsv {
    private MatrixCsv() {}

    public static void write(ReachService.Review review, List<Group> groups, List<String> servers, Writer out)
            throws IOException {
        out.write(Csv.header(List.of("provider", "group", "server", "tool", "access", "policy", "caveats")));
        for (Group group : groups) {
            Reach reach = review.reviewer().of(group);
            for (String server : servers) {
                for (List<String> row : rowsOf(review, reach.to(server))) {
                    out.write(Csv.row(Stream.concat(Stream.of(group.provider(), group.label(), server), row.stream())));
                }
            }
        }
    }

    private static List<List<String>> rowsOf(ReachService.Review review, ServerReach server) {
        List<List<String>> rows = new ArrayList<>();
        for (String policy : server.directPolicies()) {
            rows.add(List.of("*", "direct", policy, "a token for the server itself"));
        }
        if (!server.isThroughGateway()) {
            return rows;
        }
        List<String> tools = review.toolsOf(server.server());
        if (tools.isEmpty()) {
            server.policies()
                    .forEach(policy ->
                            rows.add(List.of("*", "unknown", policy.name(), "the server has not shown its tools yet")));
        }
        for (String tool : tools) {
            ToolReach reach = server.of(tool);
            rows.add(List.of(tool, reach.effect().toString(), reach.policy(), String.join(" and ", reach.caveats())));
        }
        return rows;
    }
}
