package dev.gatehouse.gateway.guard;

import static java.util.concurrent.CompletableFuture.completedFuture;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.call.ServerCall;
import dev.gatehouse.gateway.call.TraceContext;
import dev.gatehouse.gateway.catalog.CatalogEntry;
import dev.gatehouse.gateway.filter.ContentBlocked;
import dev.gatehouse.gateway.filter.Crossing;
import dev.gatehouse.gateway.filter.Inspections;
import dev.gatehouse.gateway.filter.PatternFilters;
import dev.gatehouse.gateway.filter.RecordedArguments;
import dev.gatehouse.gateway.filter.Steering;
import dev.gatehouse.gateway.interaction.RequestStates;
import dev.gatehouse.gateway.protocol.McpHeaders;
import dev.gatehouse.gateway.protocol.Methods;
import dev.gatehouse.gateway.protocol.Results;
import dev.gatehouse.gateway.upstream.Route;
import dev.gatehouse.gateway.upstream.UpstreamRequest;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.json.JsonOutline;
import dev.gatehouse.policy.model.ContentFilter;
import jakarta.inject.Inject;
import java.net.URI;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;

/** Applies the content filters to all that a client sends towards a server, and has the rules judge what comes out. */
@Service
public class ArgumentFilterGuard implements CallGuard {
    private static final String ARGUMENTS = "arguments";
    private static final String URI = "uri";
    /** What a resource read or a completion has in place of arguments. */
    private static final List<String> LIKE_ARGUMENTS = List.of(URI, "argument", "context");
    /** These are inspected by themselves, or name what policy has decided on. */
    private static final List<String> NOT_METADATA = Stream.concat(
                    LIKE_ARGUMENTS.stream(), Stream.of(ARGUMENTS, Results.INPUT_RESPONSES, "name", "ref"))
            .toList();

    private final Inspections inspections;
    private final PatternFilters patterns;
    private final Workers workers;

    @Inject
    public ArgumentFilterGuard(Inspections inspections, PatternFilters patterns, Workers workers) {
        this.inspections = inspections;
        this.patterns = patterns;
        this.workers = workers;
    }

    @Override
    public CompletableFuture<ServerCall> before(ServerCall call) {
        if (call.route().access().filtersFor(ContentFilter.Stage.ARGUMENTS).isEmpty()) {
            return completedFuture(call);
        }
        return CompletableFuture.supplyAsync(() -> filterMetadata(call), call.executorAmong(workers))
                .thenCompose(params -> filterArguments(call, params))
                .thenCompose(params -> filterAnswers(call, params))
                .thenApply(params -> asFiltered(call, params))
                .exceptionally(failure -> {
                    throw Futures.cause(failure) instanceof ContentBlocked blocked
                            ? call.deny(
                                    blocked.filter(),
                                    blocked.summary(),
                                    "content that this Content Filter lets pass",
                                    String.valueOf(blocked.getMessage()))
                            : Futures.cause(failure);
                });
    }

    @Override
    public CompletableFuture<ObjectNode> answer(Route route, UpstreamRequest request, ObjectNode answer) {
        return ResultFilterGuard.withErrorIfBlocked(inspections
                .inspect(new Crossing(route, Crossing.Kind.ANSWER, request.method(), request.origin()), answer)
                .thenApply(JsonOutline::open));
    }

    /** Clients add members of their own to most calls. A webhook is not asked about those, so under one they are left out. */
    private ObjectNode filterMetadata(ServerCall call) {
        ObjectNode others = JsonOutline.open(call.params()).without(NOT_METADATA);
        JsonNode passed = call.route().access().hasWebhookFor(ContentFilter.Stage.ARGUMENTS)
                ? Json.object()
                : patterns.applyAll(crossing(call, Crossing.Kind.METADATA), Steering.removeFrom(others));
        return Steering.restore(others, passed)
                .setAll(JsonOutline.open(call.params()).retain(NOT_METADATA));
    }

    private CompletableFuture<ObjectNode> filterArguments(ServerCall call, ObjectNode params) {
        Crossing crossing = crossing(call, Crossing.Kind.ARGUMENTS);
        String method = call.outgoing().method();
        if (method.equals(Methods.CALL_TOOL) || method.equals(Methods.GET_PROMPT)) {
            JsonNode given = params.hasNonNull(ARGUMENTS) ? params.path(ARGUMENTS) : Json.object();
            params.remove(LIKE_ARGUMENTS);
            return inspections
                    .inspect(crossing, given)
                    .thenApply(passed -> JsonOutline.isSame(given, passed) ? params : params.set(ARGUMENTS, passed));
        }
        params.remove(ARGUMENTS);
        ObjectNode given = JsonOutline.open(params).retain(LIKE_ARGUMENTS);
        return given.isEmpty()
                ? completedFuture(params)
                : inspections.inspect(crossing, given).thenApply(passed -> {
                    ObjectNode changed = JsonOutline.open(passed).retain(LIKE_ARGUMENTS);
                    requireSameUri(call, changed);
                    return params.remove(LIKE_ARGUMENTS).setAll(changed);
                });
    }

    /** Policy has allowed one URI, and a masked or replaced one is another. */
    private static void requireSameUri(ServerCall call, ObjectNode changed) {
        if (!changed.path(URI).asText().equals(call.params().path(URI).asText())) {
            throw call.deny(
                    "contentFilters",
                    "A content filter objects to this resource's URI.",
                    "a URI that no filter changes",
                    "a changed one");
        }
    }

    /** The answer for a held call reaches its server through {@link #answer}. */
    private CompletableFuture<ObjectNode> filterAnswers(ServerCall call, ObjectNode params) {
        if (!params.hasNonNull(Results.INPUT_RESPONSES) || RequestStates.resumesHeldCall(params)) {
            return completedFuture(params);
        }
        return inspections
                .inspect(crossing(call, Crossing.Kind.ANSWER), params.path(Results.INPUT_RESPONSES))
                .thenApply(passed -> params.set(Results.INPUT_RESPONSES, passed));
    }

    private static ServerCall asFiltered(ServerCall call, ObjectNode params) {
        ServerCall filtered = call.sending(call.outgoing().withParams(params).withHeaders(headersFor(call, params)));
        if (call.route().access().hasWebhookFor(ContentFilter.Stage.ARGUMENTS)) {
            RecordedArguments.record(call.call(), call.route().access(), filtered.arguments());
        }
        return JsonOutline.isSame(call.arguments(), filtered.arguments()) ? filtered : RuleGuard.judge(filtered);
    }

    /** A header that mirrors an argument is made again from the filtered one. No filter has seen the client's other headers. */
    private static Map<String, String> headersFor(ServerCall call, ObjectNode params) {
        Map<String, String> headers = new HashMap<>(call.outgoing().headers());
        headers.keySet().retainAll(Set.of(TraceContext.TRACEPARENT));
        CatalogEntry entry = call.entry();
        if (entry != null) {
            entry.mirroredArguments().valuesIn(params.path(ARGUMENTS)).forEach((header, argument) -> {
                if (McpHeaders.canMirror(argument)) {
                    headers.put(header, McpHeaders.encode(argument.asText()));
                }
            });
        }
        return headers;
    }

    private static Crossing crossing(ServerCall call, Crossing.Kind kind) {
        return new Crossing(
                call.route(), kind, call.outgoing().method(), call.outgoing().origin());
    }
}
