package dev.gatehouse.policy;

import dev.gatehouse.platform.net.WebUrl;
import dev.gatehouse.policy.model.ServerWorkload;
import dev.gatehouse.policy.model.Toolset;
import dev.gatehouse.policy.model.Url;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Maps a resource parameter to a Server Workload. Nothing matches by prefix. */
public final class Resources {
    private final Map<WebUrl, Audience> byUrl = new LinkedHashMap<>();
    private final Map<String, String> originsByServer = new HashMap<>();

    private final Map<String, Toolset> toolsetsByUrl = new HashMap<>();
    private final String baseUrl;

    Resources(String baseUrl, List<ServerWorkload> all, List<Toolset> toolsets) {
        this.baseUrl = baseUrl;
        List<ServerWorkload> servers =
                all.stream().filter(server -> !server.isProgram()).toList();
        Map<String, List<ServerWorkload>> byOrigin = servers.stream()
                .collect(Collectors.groupingBy(server -> server.url().form().origin()));
        for (ServerWorkload server : servers) {
            originsByServer.put(server.name(), server.url().form().origin());
            byUrl.put(
                    server.url().form(),
                    new Audience(server.name(), server.url().text()));
        }
        byOrigin.forEach((origin, there) -> {
            if (there.size() == 1) {
                byUrl.putIfAbsent(
                        WebUrl.parse(origin), new Audience(there.get(0).name(), origin));
            }
        });
        all.stream()
                .filter(server -> !server.isBuiltIn())
                .map(server -> baseUrl + "/mcp/" + server.name())
                .forEach(url -> byUrl.put(WebUrl.parse(url), new Audience(ServerWorkload.GATEWAY, url)));
        for (Toolset toolset : toolsets) {
            String url = baseUrl + "/mcp/" + toolset.name();
            byUrl.put(WebUrl.parse(url), new Audience(ServerWorkload.GATEWAY, url, true));
            toolsetsByUrl.put(url, toolset);
        }
    }

    /**
     * Clients send the URL that their user configured, with whatever query it has. Gatehouse's own endpoints take no notice of a query, so
     * there it is dropped. At any other server it may choose a tenant, and so must match.
     */
    public Optional<Audience> resolve(WebUrl resource) {
        return Optional.ofNullable(byUrl.get(resource))
                .or(() -> Optional.ofNullable(byUrl.get(resource.withoutQuery()))
                        .filter(audience -> audience.server().equals(ServerWorkload.GATEWAY)));
    }

    /** True if a token for this audience can be used at that server, through the gateway. */
    public boolean reaches(Audience audience, String server) {
        Toolset toolset = toolsetsByUrl.get(audience.identifier());
        return toolset != null
                ? toolset.mayInclude(server)
                : audience.covers(new Audience(ServerWorkload.GATEWAY, baseUrl + "/mcp/" + server));
    }

    /** True if an identifier that was granted still means its server. A bare origin does even if a second server has joined it there. */
    public boolean stillNames(Audience granted) {
        WebUrl identifier = WebUrl.parse(granted.identifier());
        return (identifier.isOrigin() && identifier.origin().equals(originsByServer.get(granted.server())))
                || resolve(identifier)
                        .filter(now ->
                                now.server().equals(granted.server()) && now.meansToolset() == granted.meansToolset())
                        .isPresent();
    }

    /**
     * Explains to the admin why a resource matched nothing: names the configured URL that differs least, and how it
     * differs.
     */
    public Optional<String> nearMiss(WebUrl resource) {
        return byUrl.entrySet().stream()
                .filter(known -> sameMachine(known.getKey(), resource)
                        && (!known.getKey().isOrigin() || resource.isOrigin()))
                .min(Comparator.comparingInt(
                        known -> differences(known.getKey(), resource).size()))
                .map(known -> "Server Workload '" + known.getValue().server() + "' has "
                        + Url.masked(known.getValue().identifier()) + ", which differs in "
                        + String.join(" and ", differences(known.getKey(), resource)));
    }

    private static boolean sameMachine(WebUrl a, WebUrl b) {
        return a.host().equals(b.host()) || (a.isLoopback() && b.isLoopback());
    }

    private static List<String> differences(WebUrl a, WebUrl b) {
        boolean defaultPorts = a.origin().endsWith(a.host()) && b.origin().endsWith(b.host());
        return Stream.of(
                        a.scheme().equals(b.scheme()) ? "" : "scheme",
                        a.host().equals(b.host()) ? "" : "host",
                        a.port() == b.port() || defaultPorts ? "" : "port",
                        a.path().equals(b.path()) ? "" : "path",
                        a.query().equals(b.query()) ? "" : "query")
                .filter(part -> !part.isEmpty())
                .toList();
    }
}
