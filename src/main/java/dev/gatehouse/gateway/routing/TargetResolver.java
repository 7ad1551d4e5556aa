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
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.model.AccessPolicy.Feature;
import dev.gatehouse.policy.model.Glob;
import jakarta.inject.Inject;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Finds the server that a tool, prompt or resource belongs to. A server that policy closes to the caller is not asked anything. */
@Service
public class TargetResolver {
    private static final Pattern TEMPLATE_VARIABLE = Pattern.compile("\\{[^}]*}");

    private final ServerPolicy policy;
    private final Catalogs catalogs;
    private final FanOut fanOut;

    @Inject
    public TargetResolver(ServerPolicy policy, Catalogs catalogs, FanOut fanOut) {
        this.policy = policy;
        this.catalogs = catalogs;
        this.fanOut = fanOut;
    }

    public CompletableFuture<Target> resolve(Call call, Reference reference) {
        return Futures.attempt(
                () -> reference.feature() == Feature.RESOURCE ? byUri(call, reference) : byName(call, reference));
    }

    private CompletableFuture<Target> byName(Call call, Reference reference) {
        Namespace namespace = call.namespace();
        String server = namespace.serverOf(reference.shown());
        String likelyName = namespace.ownName(reference.shown());
        call.record().concerns(reference.feature(), likelyName);
        if (!policy.exists(server)) {
            throw unknown(call, reference);
        }
        Route route = policy.routeTo(call, server);
        // A denial needs no word from the server, unless the name is a shortened one that only its list can explain.
        if (!namespace.mayBeShortened(reference.shown())) {
            policy.requireRulesAllow(call, route, reference.feature(), likelyName);
        }
        ListKind list = reference.feature() == Feature.TOOL ? ListKind.TOOLS : ListKind.PROMPTS;
        return catalogs.find(route, list, reference.shown(), namespace).thenApply(found -> {
            CatalogEntry entry = found.orElseThrow(() -> unknown(call, reference));
            return new Target(reference, route, entry.name(), entry);
        });
    }

    private static RpcError unknown(Call call, Reference reference) {
        call.record().foundUnlisted();
        return RpcError.invalidParams("Unknown " + reference.feature() + ": " + Text.line(reference.shown(), 200));
    }

    private CompletableFuture<Target> byUri(Call call, Reference reference) {
        String shown = reference.shown();
        call.record().concerns(Feature.RESOURCE, shown);
        CompletableFuture<Optional<ShownUris.Owned>> owner = call.namespace().isShared() && ShownUris.isWeb(shown)
                ? ownerOfWebUrl(call, shown)
                : completedFuture(call.namespace().ownUri(shown));
        return owner.thenApply(found -> {
            if (found.isEmpty() || !policy.exists(found.get().server())) {
                throw new RpcError(RpcError.LEGACY_MISSING_RESOURCE, "Resource not found")
                        .withData(Json.object().put("uri", shown));
            }
            return new Target(
                    reference,
                    policy.routeTo(call, found.get().server()),
                    found.get().uri(),
                    null);
        });
    }

    /** A web URL carries no server's name. It goes to the first server that lists it or a template for it, and may serve it. */
    private CompletableFuture<Optional<ShownUris.Owned>> ownerOfWebUrl(Call call, String url) {
        List<Route> routes = policy.reachable(call);
        CompletableFuture<List<FanOut.Part>> resources = fanOut.read(routes, ListKind.RESOURCES, Namespace.SHARED);
        CompletableFuture<List<FanOut.Part>> templates = fanOut.read(routes, ListKind.TEMPLATES, Namespace.SHARED);
        return resources.thenCombine(
                templates,
                (first, second) -> Stream.concat(first.stream(), second.stream())
                        .filter(part -> lists(part, url))
                        .min(Comparator.comparing(
                                part -> !part.route().decision().permits(Feature.RESOURCE, url)))
                        .map(part -> new ShownUris.Owned(part.server(), url)));
    }

    private static boolean lists(FanOut.Part part, String url) {
        return part.entries().stream()
                .map(CatalogEntry::name)
                .filter(ShownUris::isWeb)
                .anyMatch(listed -> new Glob(TEMPLATE_VARIABLE.matcher(listed).replaceAll("*")).matches(url));
    }
}
