package dev.gatehouse.gateway.routing;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.gatehouse.gateway.call.Call;
import dev.gatehouse.gateway.catalog.CatalogEntry;
import dev.gatehouse.gateway.catalog.Catalogs;
import dev.gatehouse.gateway.catalog.FanOut;
import dev.gatehouse.gateway.catalog.ListKind;
import dev.gatehouse.gateway.naming.Namespace;
import dev.gatehouse.gateway.naming.ShownUris;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.gateway.upstream.Route;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.model.AccessPolicy.Feature;
import jakarta.inject.Inject;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiFunction;
import java.util.stream.Stream;

/**
 * Finds, on the shared endpoint, the owner of what carries no server's name: a web URL, or a tool or resource that an MCP App asks for.
 * An app is a page that its server wrote, so it knows only that server's own names.
 */
@Service
public class UnprefixedTargets {
    /** One server's entry that fits a URI. */
    private record Match(Route route, UriMatch closeness) {}

    private final ServerPolicy policy;
    private final FanOut fanOut;
    private final Catalogs catalogs;

    @Inject
    public UnprefixedTargets(ServerPolicy policy, FanOut fanOut, Catalogs catalogs) {
        this.catalogs = catalogs;
        this.policy = policy;
        this.fanOut = fanOut;
    }

    /** Empty unless a server that the caller may use offers a tool of this name to apps. If several do, it is refused. */
    CompletableFuture<Optional<Target>> toolOfApp(Call call, Reference reference) {
        return serversWithApps(call)
                .thenApply(parts -> {
                    List<Target> found = new ArrayList<>();
                    for (FanOut.Part part : parts) {
                        part.entries().stream()
                                .filter(entry -> entry.name().equals(reference.shown())
                                        && entry.apps().mayCall())
                                .filter(entry -> part.route().decision().permits(Feature.TOOL, entry.name()))
                                .forEach(entry -> found.add(new Target(reference, part.route(), entry.name(), entry)));
                    }
                    if (found.size() > 1) {
                        throw RpcError.invalidParams(
                                "Several servers offer the tool " + Text.quote(reference.shown())
                                        + " to apps. Call it with its server's name in front, or use that server's own endpoint, /mcp/<server>.");
                    }
                    return found.stream().findFirst();
                })
                .thenCompose(found -> found.map(this::withPresentEntry).orElse(completedFuture(Optional.empty())));
    }

    /** Pinning must see the definition that the server has now. */
    private CompletableFuture<Optional<Target>> withPresentEntry(Target target) {
        Route route = target.route();
        return catalogs.find(route, ListKind.TOOLS, target.name(), new Namespace(route.serverName()))
                .thenApply(
                        entry -> entry.map(present -> new Target(target.reference(), route, target.name(), present)));
    }

    /** Empty unless exactly one server with apps lists the URI, or a template for it. */
    CompletableFuture<Optional<ShownUris.Owned>> resourceOfApp(Call call, String uri) {
        return serversWithApps(call)
                .thenCompose(
                        parts -> matches(parts.stream().map(FanOut.Part::route).toList(), uri))
                .thenApply(matches -> {
                    List<String> servers = matches.stream()
                            .filter(match -> isPermitted(match, uri))
                            .map(match -> match.route().serverName())
                            .distinct()
                            .toList();
                    return servers.size() == 1
                            ? Optional.of(new ShownUris.Owned(servers.get(0), uri))
                            : Optional.empty();
                });
    }

    /** The server whose entry fits the URL most closely. Among equals it is the first at which the caller may read it. */
    CompletableFuture<Optional<ShownUris.Owned>> ownerOfWebUrl(Call call, String url) {
        return matches(policy.reachable(call), url)
                .thenApply(matches -> matches.stream()
                        .min(Comparator.comparing(Match::closeness, UriMatch.CLOSEST_FIRST)
                                .thenComparing(match -> !isPermitted(match, url)))
                        .map(match -> new ShownUris.Owned(match.route().serverName(), url)));
    }

    private CompletableFuture<List<FanOut.Part>> serversWithApps(Call call) {
        return fanOut.readRecent(policy.reachable(call), ListKind.TOOLS)
                .thenApply(parts -> parts.stream()
                        .filter(part -> part.entries().stream()
                                .anyMatch(entry -> entry.apps().isPartOfApp()))
                        .toList());
    }

    private CompletableFuture<List<Match>> matches(List<Route> routes, String uri) {
        CompletableFuture<List<FanOut.Part>> resources = fanOut.read(routes, ListKind.RESOURCES, Namespace.SHARED);
        CompletableFuture<List<FanOut.Part>> templates = fanOut.read(routes, ListKind.TEMPLATES, Namespace.SHARED);
        return resources.thenCombine(
                templates,
                (listed, patterns) -> Stream.concat(
                                matchesIn(listed, uri, UriMatch::ofResource),
                                matchesIn(patterns, uri, UriMatch::ofTemplate))
                        .toList());
    }

    /** An entry that the shared endpoint shows under its server's name has no claim to a web URL, whatever it could expand to. */
    private static Stream<Match> matchesIn(
            List<FanOut.Part> parts, String uri, BiFunction<String, String, Optional<UriMatch>> matcher) {
        return parts.stream()
                .flatMap(part -> part.entries().stream()
                        .map(CatalogEntry::name)
                        .filter(listed -> ShownUris.isWeb(listed) == ShownUris.isWeb(uri))
                        .flatMap(listed -> matcher.apply(listed, uri).stream())
                        .map(closeness -> new Match(part.route(), closeness)));
    }

    private static boolean isPermitted(Match match, String uri) {
        return match.route().decision().permits(Feature.RESOURCE, uri);
    }
}
