package dev.gatehouse.gateway.guard;

import static java.util.concurrent.CompletableFuture.completedFuture;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.filter.ContentBlocked;
import dev.gatehouse.gateway.filter.Crossing;
import dev.gatehouse.gateway.filter.Inspections;
import dev.gatehouse.gateway.filter.PatternFilters;
import dev.gatehouse.gateway.protocol.ContentBlocks;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.Methods;
import dev.gatehouse.gateway.upstream.Route;
import dev.gatehouse.gateway.upstream.ServerOutput;
import dev.gatehouse.gateway.upstream.UpstreamRequest;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.json.JsonOutline;
import dev.gatehouse.platform.json.RawJson;
import dev.gatehouse.policy.model.ContentFilter;
import jakarta.inject.Inject;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;

/** Applies the content filters to all that a server sends. */
@Service
public class ResultFilterGuard implements CallGuard {
    private static final String OUTPUT_SCHEMA = "outputSchema";

    private final Inspections inspections;
    private final PatternFilters patterns;

    @Inject
    public ResultFilterGuard(Inspections inspections, PatternFilters patterns) {
        this.inspections = inspections;
        this.patterns = patterns;
    }

    /** Lists and instructions are pinned as the server gave them, so they are filtered later, in {@link #shown}. */
    @Override
    public CompletableFuture<ObjectNode> review(ServerOutput output) {
        ObjectNode body = output.body();
        if (output.route().access().filtersFor(ContentFilter.Stage.RESULTS).isEmpty()) {
            return completedFuture(body);
        }
        String method = output.request().method();
        return withErrorIfBlocked(
                switch (output.kind()) {
                    case DESCRIPTION, LIST_PAGE -> completedFuture(body);
                    case RESULT -> inspect(output, Crossing.Kind.RESULT, method, body);
                    case ERROR ->
                        inspect(output, Crossing.Kind.ERROR, method, body).thenApply(ResultFilterGuard::wellFormed);
                    case NOTIFICATION -> inspectParams(output, Crossing.Kind.NOTIFICATION);
                    case QUESTION -> inspectParams(output, Crossing.Kind.QUESTION);
                });
    }

    /** A client refuses a result that does not fit the tool's outputSchema, and a masked number or address no longer does. */
    @Override
    public Optional<JsonNode> shown(Route route, JsonNode definition) {
        List<ContentFilter> filters = route.access().filtersFor(ContentFilter.Stage.RESULTS);
        if (filters.isEmpty()) {
            return Optional.of(definition);
        }
        boolean dropsSchema = filters.stream().anyMatch(ContentFilter::mayChangeContent)
                && !JsonOutline.pick(definition, Set.of(OUTPUT_SCHEMA)).isEmpty();
        JsonNode given = dropsSchema ? JsonOutline.open(definition).without(OUTPUT_SCHEMA) : definition;
        try {
            JsonNode masked = patterns.applyAll(
                    new Crossing(route, Crossing.Kind.DEFINITION, "", UpstreamRequest.Origin.NONE), given);
            return JsonOutline.isSame(given, masked) || !RawJson.isObject(given)
                    ? Optional.of(masked)
                    : stillUsable(JsonOutline.open(given), JsonOutline.open(masked));
        } catch (ContentBlocked blocked) {
            return Optional.empty();
        }
    }

    /** A client sends back what identifies an entry. So a tool or prompt keeps its name, and a resource whose URI is masked is left out. */
    private static Optional<JsonNode> stillUsable(ObjectNode given, ObjectNode masked) {
        for (String member : List.of("uri", "uriTemplate")) {
            if (given.has(member)) {
                return given.path(member).asText().equals(masked.path(member).asText())
                        ? Optional.of(masked)
                        : Optional.empty();
            }
        }
        return Optional.of(masked.set("name", given.path("name")));
    }

    static CompletableFuture<ObjectNode> withErrorIfBlocked(CompletableFuture<ObjectNode> inspection) {
        return inspection.exceptionally(failure -> {
            throw Futures.cause(failure) instanceof ContentBlocked blocked ? blocked.asError() : Futures.cause(failure);
        });
    }

    private CompletableFuture<ObjectNode> inspectParams(ServerOutput output, Crossing.Kind kind) {
        Message message = new Message(output.body());
        if (message.method().equals(Methods.ACKNOWLEDGED)) {
            return completedFuture(output.body());
        }
        return inspect(output, kind, message.method(), message.params())
                .thenApply(params -> ContentBlocks.with(output.body(), "params", params));
    }

    private CompletableFuture<ObjectNode> inspect(
            ServerOutput output, Crossing.Kind kind, String method, ObjectNode body) {
        return inspections.inspectBody(
                new Crossing(output.route(), kind, method, output.request().origin()), body);
    }

    private static ObjectNode wellFormed(ObjectNode error) {
        return error.path("message").isTextual()
                ? error
                : JsonOutline.open(error).put("message", "The server answered with an error.");
    }
}
