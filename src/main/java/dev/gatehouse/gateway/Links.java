package dev.gatehouse.gateway;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.credentials.ConnectLinks;
import dev.gatehouse.gateway.protocol.McpHeaders;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.Results;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.gateway.upstream.Route;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.json.Json;
import jakarta.inject.Inject;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;
import java.util.stream.Collectors;

/** Gets a link in front of the user: by URL elicitation if the client can, else as text that tells the model what to do. */
@Service
public class Links {
    /** Starts the keys of the input requests that are Gatehouse's own, and so never a server's to see. */
    private static final String OWN_INPUT = "gatehouse_link";

    private static final Duration PATIENCE = Duration.ofSeconds(45);

    private final ConnectLinks connectLinks;
    private final Workers workers;

    @Inject
    public Links(ConnectLinks connectLinks, Workers workers) {
        this.connectLinks = connectLinks;
        this.workers = workers;
    }

    String connectUrl(Route route) {
        return connectLinks.link(
                requireNonNull(route.caller().user()),
                route.server().name(),
                requireNonNull(route.decision().credential()).name());
    }

    /** The answer to a request that must wait for the user to do something at a URL. */
    static ObjectNode offer(Call call, String message, String url) {
        ObjectNode elicitation = Json.object()
                .put("mode", "url")
                .put("message", message)
                .put("url", url)
                .put("elicitationId", Secrets.newId());
        boolean mayElicit = call.client().opensUrls()
                && McpHeaders.nameMember(call.method()) != null
                && ownAnswers(call).isEmpty();
        if (mayElicit && call.client().isModern()) {
            return inputRequired(call, List.of(elicitation));
        }
        if (mayElicit) {
            throw new RpcError(RpcError.LEGACY_URL_REQUIRED, message)
                    .withData(Json.object().set("elicitations", Json.array().add(elicitation)));
        }
        return inWords(call, message + " Ask the user to open " + url + " and then retry the same call.");
    }

    /** URL elicitation is for the requesting user alone, so a link for someone else is always text. */
    static ObjectNode passOn(Call call, String message, String url) {
        return inWords(
                call, message + " Ask the user to pass on " + url + " and retry the same call once it is confirmed.");
    }

    /** A legacy server's demand for URL elicitation, in the modern form. */
    static ObjectNode relay(Call call, RpcError required) {
        List<ObjectNode> elicitations = required.json()
                .path("data")
                .path("elicitations")
                .valueStream()
                .filter(ObjectNode.class::isInstance)
                .map(ObjectNode.class::cast)
                .toList();
        if (call.client().opensUrls()
                && McpHeaders.nameMember(call.method()) != null
                && !elicitations.isEmpty()
                && ownAnswers(call).stream().allMatch("accept"::equals)) {
            return inputRequired(call, elicitations);
        }
        return inWords(
                call,
                required.getMessage() + " Ask the user to open "
                        + elicitations.stream()
                                .map(item -> item.path("url").asText())
                                .collect(Collectors.joining(" and "))
                        + " and then retry.");
    }

    /** A client retries as soon as it has opened the link, so the retry waits a while for the user to finish there. */
    CompletableFuture<Boolean> awaitIfOpened(Call call, BooleanSupplier finished) {
        if (!ownAnswers(call).contains("accept")) {
            return CompletableFuture.completedFuture(false);
        }
        call.keepAlive();
        return poll(call, finished, System.nanoTime() + PATIENCE.toNanos());
    }

    /** Takes the answers to Gatehouse's own links out of params that go to a server. */
    static void removeOwnAnswers(ObjectNode params) {
        if (params.get("inputResponses") instanceof ObjectNode responses
                && responses.properties().stream()
                        .anyMatch(response -> response.getKey().startsWith(OWN_INPUT))) {
            ObjectNode others = responses.deepCopy();
            others.properties().removeIf(response -> response.getKey().startsWith(OWN_INPUT));
            params.set("inputResponses", others);
            if (others.isEmpty()) {
                params.remove("inputResponses");
            }
        }
    }

    private CompletableFuture<Boolean> poll(Call call, BooleanSupplier finished, long deadline) {
        return workers.supply(finished::getAsBoolean)
                .thenCompose(done -> done || call.cancelled().isDone() || System.nanoTime() - deadline > 0
                        ? CompletableFuture.completedFuture(done)
                        : workers.delay(Duration.ofMillis(500)).thenCompose(elapsed -> poll(call, finished, deadline)));
    }

    private static ObjectNode inputRequired(Call call, List<ObjectNode> elicitations) {
        Map<String, Message> requests = new LinkedHashMap<>();
        elicitations.forEach(elicitation ->
                requests.put(OWN_INPUT + requests.size(), Message.notification("elicitation/create", elicitation)));
        ObjectNode result = Results.inputRequired(requests);
        // A server's own state must survive this extra round.
        Optional.ofNullable(Json.text(call.message().params(), "requestState"))
                .filter(state -> !HeldCalls.isOwn(state))
                .ifPresent(state -> result.put("requestState", state));
        return result;
    }

    private static ObjectNode inWords(Call call, String text) {
        if (!call.method().equals("tools/call")) {
            throw new RpcError(RpcError.DENIED, text);
        }
        return Results.text(text, true);
    }

    private static List<String> ownAnswers(Call call) {
        return call.message()
                .params()
                .path("inputResponses")
                .propertyStream()
                .filter(response -> response.getKey().startsWith(OWN_INPUT))
                .map(response -> response.getValue().path("action").asText())
                .toList();
    }
}
