package dev.gatehouse.gateway.routing;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.gatehouse.gateway.call.Call;
import dev.gatehouse.gateway.call.KnownTask;
import dev.gatehouse.gateway.catalog.CatalogEntry;
import dev.gatehouse.gateway.catalog.Catalogs;
import dev.gatehouse.gateway.catalog.ListKind;
import dev.gatehouse.gateway.catalog.Pins;
import dev.gatehouse.gateway.naming.Namespace;
import dev.gatehouse.gateway.protocol.ClientProfile;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.gateway.protocol.Tasks;
import dev.gatehouse.gateway.task.TaskStore;
import dev.gatehouse.gateway.upstream.Route;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.policy.Judgement;
import dev.gatehouse.policy.UseDecision;
import dev.gatehouse.policy.model.AccessPolicy.Feature;
import dev.gatehouse.policy.rules.Arguments;
import jakarta.inject.Inject;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;

/** Finds the server and the tool that a task belongs to, so that a request about it is decided as a call of that tool is. */
@Service
public class TaskTargets {
    private final TaskStore tasks;
    private final ServerPolicy policy;
    private final Catalogs catalogs;
    private final Pins pins;
    private final Workers workers;

    @Inject
    public TaskTargets(TaskStore tasks, ServerPolicy policy, Catalogs catalogs, Pins pins, Workers workers) {
        this.pins = pins;
        this.tasks = tasks;
        this.policy = policy;
        this.catalogs = catalogs;
        this.workers = workers;
    }

    /** The route to a task, if policy and pinning let the caller use its tool now. It records nothing. */
    public Optional<Route> tryRouteTo(Call call, KnownTask task) {
        return policy.tryRouteTo(call.request(), call.client(), task.server())
                .filter(route -> isAtSameUrl(route, task))
                .flatMap(route ->
                        route.access().decide(Feature.TOOL, task.tool(), pins.ofTool(route.decision(), task.tool()))
                                                instanceof UseDecision.Granted granted
                                        && Judgement.of(granted, Arguments.UNKNOWN)
                                                        .use()
                                                instanceof UseDecision.Granted
                                ? Optional.of(inSessionOf(task, route).restingOn(granted.decision()))
                                : Optional.empty());
    }

    CompletableFuture<Target> resolve(Call call) {
        call.client().requireTasks();
        String shownId = Json.text(call.params(), Tasks.ID);
        if (shownId == null || shownId.length() > Reference.MAX_LENGTH) {
            throw RpcError.invalidParams(call.method() + " needs a taskId, a string.");
        }
        return workers.supply(() -> tasks.find(call, shownId)).thenCompose(found -> {
            KnownTask task =
                    found.filter(known -> policy.exists(known.server())).orElseThrow(TaskTargets::unknown);
            call.record().concernsTask(shownId, task.tool());
            Route route = inSessionOf(task, policy.routeTo(call, task.server()));
            if (!isAtSameUrl(route, task)) {
                throw unknown();
            }
            policy.requireRulesAllow(call, route, Feature.TOOL, task.tool());
            return pinnedEntryOf(route, task)
                    .thenApply(entry -> new Target(
                            new Reference(Feature.TOOL, task.tool(), false),
                            route,
                            task.tool(),
                            entry.orElse(null),
                            task));
        });
    }

    /** Only pinning and annotations need the tool's definition. Without them, a task outlives its tool's place in the list. */
    private CompletableFuture<Optional<CatalogEntry>> pinnedEntryOf(Route route, KnownTask task) {
        if (!route.server().enforcesPins() && !route.access().usesAnnotations()) {
            return completedFuture(Optional.empty());
        }
        return catalogs.find(route, ListKind.TOOLS, task.tool(), new Namespace(task.server()))
                .thenApply(entry -> Optional.of(entry.orElseThrow(TaskTargets::unknown)));
    }

    /** A client that has started again has a new session, and its task is still in the server's session for the old one. */
    private static Route inSessionOf(KnownTask task, Route route) {
        ClientProfile began = task.session();
        return began == null || Objects.equals(began.session(), route.client().session())
                ? route
                : new Route(route.access(), route.decision(), route.grantId(), began);
    }

    private static boolean isAtSameUrl(Route route, KnownTask task) {
        return route.server().url().form().toString().equals(task.serverUrl());
    }

    private static RpcError unknown() {
        return RpcError.invalidParams("The task is unknown or has expired.");
    }
}
