package dev.gatehouse.gateway.routing;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.gatehouse.gateway.call.Call;
import dev.gatehouse.gateway.catalog.CatalogEntry;
import dev.gatehouse.gateway.catalog.Catalogs;
import dev.gatehouse.gateway.catalog.ListKind;
import dev.gatehouse.gateway.naming.Namespace;
import dev.gatehouse.gateway.naming.ShownUris;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.gateway.protocol.Tasks;
import dev.gatehouse.gateway.upstream.Route;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.model.AccessPolicy.Feature;
import jakarta.inject.Inject;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;

/** Finds the server that a tool, prompt, resource or task belongs to. A server that policy closes to the caller is not asked anything. */
@Service
public class TargetResolver {
    private final ServerPolicy policy;
    private final Catalogs catalogs;
    private final UnprefixedTargets unprefixed;
    private final TaskTargets tasks;

    @Inject
    public TargetResolver(ServerPolicy policy, Catalogs catalogs, UnprefixedTargets unprefixed, TaskTargets tasks) {
        this.policy = policy;
        this.catalogs = catalogs;
        this.unprefixed = unprefixed;
        this.tasks = tasks;
    }

    public CompletableFuture<Target> resolve(Call call) {
        return Futures.attempt(() -> {
            if (Tasks.isAboutOneTask(call.method())) {
                return tasks.resolve(call);
            }
            Reference reference = Reference.of(call.message());
            return (reference.feature() == Feature.RESOURCE ? byUri(call, reference) : byName(call, reference))
                    .thenApply(target -> requireOffered(call, target));
        });
    }

    /** An app calls a tool by its server's own name, so only the entry tells whether a toolset has it. */
    private static Target requireOffered(Call call, Target target) {
        CatalogEntry entry = target.entry();
        if (entry != null && !call.namespace().offers(target.reference().feature(), entry.shownName())) {
            throw unknown(call, target.reference());
        }
        return target;
    }

    private static RpcError unknown(Call call, Reference reference) {
        call.record().foundUnlisted();
        String where = call.namespace().toolset() == null ? "" : " in this toolset";
        return RpcError.invalidParams(
                "Unknown " + reference.feature() + where + ": " + Text.line(reference.shown(), 200));
    }

    private CompletableFuture<Target> byName(Call call, Reference reference) {
        Namespace namespace = call.namespace();
        String server = namespace.serverOf(reference.shown());
        String likelyName = namespace.ownName(reference.shown());
        call.record().concerns(reference.feature(), likelyName);
        if (!policy.exists(server)) {
            return unlisted(call, reference);
        }
        if (!namespace.offers(reference.feature(), reference.shown())) {
            throw unknown(call, reference);
        }
        Route route = policy.routeTo(call, server);
        // A denial needs no word from the server, unless the name is a shortened one that only its list can explain.
        if (!namespace.mayBeShortened(reference.shown())) {
            policy.requireRulesAllow(call, route, reference.feature(), likelyName);
        }
        ListKind list = reference.feature() == Feature.TOOL ? ListKind.TOOLS : ListKind.PROMPTS;
        return catalogs.find(route, list, reference.shown(), namespace)
                .thenCompose(found -> found.isPresent()
                        ? completedFuture(
                                new Target(reference, route, found.get().name(), found.get()))
                        : unlisted(call, reference));
    }

    private CompletableFuture<Target> unlisted(Call call, Reference reference) {
        CompletableFuture<Optional<Target>> ofApp = call.namespace().isShared() && reference.feature() == Feature.TOOL
                ? unprefixed.toolOfApp(call, reference)
                : completedFuture(Optional.empty());
        return ofApp.thenApply(found -> found.orElseThrow(() -> unknown(call, reference)));
    }

    private CompletableFuture<Target> byUri(Call call, Reference reference) {
        String shown = reference.shown();
        call.record().concerns(Feature.RESOURCE, shown);
        return ownerOf(call, shown).thenApply(found -> {
            ShownUris.Owned owned =
                    found.orElseThrow(() -> new RpcError(RpcError.LEGACY_MISSING_RESOURCE, "Resource not found")
                            .withData(Json.object().put("uri", shown)));
            return new Target(reference, policy.routeTo(call, owned.server()), owned.uri(), null);
        });
    }

    private CompletableFuture<Optional<ShownUris.Owned>> ownerOf(Call call, String shown) {
        if (!call.namespace().offers(Feature.RESOURCE, shown)) {
            return completedFuture(Optional.empty());
        }
        Optional<ShownUris.Owned> named = call.namespace()
                .ownUri(shown)
                .filter(owned ->
                        policy.exists(owned.server()) && call.namespace().mayOfferServer(owned.server()));
        if (named.isPresent() || !call.namespace().isShared()) {
            return completedFuture(named);
        }
        return ShownUris.isWeb(shown) ? unprefixed.ownerOfWebUrl(call, shown) : unprefixed.resourceOfApp(call, shown);
    }
}
