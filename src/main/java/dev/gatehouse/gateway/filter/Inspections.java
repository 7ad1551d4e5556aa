package dev.gatehouse.gateway.filter;

import static java.util.concurrent.CompletableFuture.completedFuture;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.json.JsonOutline;
import dev.gatehouse.policy.model.ContentFilter;
import jakarta.inject.Inject;
import java.util.concurrent.CompletableFuture;

/** Passes content through the caller's filters, one after another. Each sees what the one before it let through. */
@Service
public class Inspections {
    private final PatternFilters patterns;
    private final WebhookFilters webhooks;

    @Inject
    public Inspections(PatternFilters patterns, WebhookFilters webhooks) {
        this.patterns = patterns;
        this.webhooks = webhooks;
    }

    /** The future holds the very same node if nothing was changed, and fails with {@link ContentBlocked}. */
    public CompletableFuture<JsonNode> inspect(Crossing crossing, JsonNode content) {
        CompletableFuture<JsonNode> passed = completedFuture(content);
        for (ContentFilter filter : crossing.filters()) {
            passed = filter instanceof ContentFilter.Webhook webhook
                    ? passed.thenCompose(sofar -> webhooks.ask(webhook, crossing, sofar))
                    : passed.thenApply(sofar -> patterns.apply((ContentFilter.Patterns) filter, crossing, sofar));
        }
        return passed;
    }

    /** Inspects a result, an error or some params, without the members that steer the protocol. */
    public CompletableFuture<ObjectNode> inspectBody(Crossing crossing, ObjectNode body) {
        ObjectNode content = Steering.removeFrom(body);
        if (content.isEmpty()) {
            return completedFuture(body);
        }
        return inspect(crossing, content)
                .thenApply(passed -> JsonOutline.isSame(content, passed) ? body : Steering.restore(body, passed));
    }
}
