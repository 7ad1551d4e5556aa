package dev.gatehouse.console;

import dev.gatehouse.admin.ReachService;
import dev.gatehouse.policy.model.AccessPolicy;
import dev.gatehouse.policy.reach.Reach;
import dev.gatehouse.policy.reach.ServerReach;
import dev.gatehouse.policy.reach.ToolReach;
import jakarta.enterprise.context.RequestScoped;
import jakarta.inject.Inject;
import jakarta.inject.Named;
import java.util.List;
import java.util.stream.Stream;

/** What one person, group or client can reach: its servers and, for the one that the parameter "tools" names, each tool. */
@Named
@RequestScoped
public class ReachTable {
    private static final List<String> KEPT_IN_LINKS = List.of("user", "client", "idp", "group");

    public record Tool(String name, ToolReach reach) {}

    @Inject
    Console console;

    private List<ReachService.Share> servers = List.of();
    private List<Tool> tools = List.of();

    public void show(ReachService.Review review, Reach reach) {
        servers = reach.servers().stream().map(review::shareOf).toList();
        tools = servers.stream()
                .map(ReachService.Share::reach)
                .filter(server -> server.isThroughGateway() && server.server().equals(console.parameter("tools")))
                .flatMap(
                        server -> review.toolsOf(server.server()).stream().map(tool -> new Tool(tool, server.of(tool))))
                .toList();
    }

    public List<ReachService.Share> getServers() {
        return servers;
    }

    public List<Tool> getTools() {
        return tools;
    }

    public List<String> policiesOf(ServerReach server) {
        return Stream.concat(server.policies().stream().map(AccessPolicy::name), server.directPolicies().stream())
                .toList();
    }

    public String linkToTools(String page, String server) {
        return console.linkKeeping(page, KEPT_IN_LINKS, "tools", server) + "#tools";
    }
}
