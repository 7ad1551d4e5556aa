package dev.gatehouse.gateway.interaction;

import static java.util.concurrent.CompletableFuture.completedFuture;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.call.Call;
import dev.gatehouse.gateway.call.Link;
import dev.gatehouse.gateway.call.ServerCall;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.Methods;
import dev.gatehouse.gateway.protocol.Results;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.gateway.protocol.Tasks;
import dev.gatehouse.gateway.upstream.NotConnected;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.json.JsonOutline;
import dev.gatehouse.platform.json.RawJson;
import jakarta.inject.Inject;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.stream.Collectors;

/** Gets a link in front of the user: by URL elicitation if the client can open one, else as text that tells the model what to do. */
@Service
public class Links {
    /** Starts the keys of the input requests that are Gatehouse's own, and so never a server's to see. */
    private static final String OWN_KEY = "gatehouse_link";

    private static final String SERVERS_LINK_KEY = OWN_KEY + "_server";
    private static final Duration WAIT_FOR_PERSON = Duration.ofSeconds(45);
    private static final Duration POLL_INTERVAL = Duration.ofMillis(500);
    private static final int MAX_LINKS_OF_SERVER = 16;

    private final AccountLinks accounts;
    private final RequestStates states;
    private final Workers workers;
    private final Clock clock;

    @Inject
    public Links(AccountLinks accounts, RequestStates states, Workers workers, Clock clock) {
        this.accounts = accounts;
        this.states = states;
        this.workers = workers;
        this.clock = clock;
    }

    /**
     * Deals with a call that failed for want of a person; any other failure is thrown on. A client retries as soon as it has opened a
     * link, so that retry waits a while for the person to finish, and then runs again. Every other request is answered with the link.
     */
    public CompletableFuture<ObjectNode> waitOrOffer(
            Call call, Throwable failure, Function<Call, CompletableFuture<ObjectNode>> runAgain) {
        Link link = linkNeededFor(call, Futures.cause(failure));
        boolean hasWaited =
                call.awaitedLinks().stream().anyMatch(awaited -> awaited.id().equals(link.id()));
        if (hasWaited || !"accept".equals(ownAnswers(call).get(keyOf(link)))) {
            return completedFuture(offer(call, link));
        }
        call.keepAlive();
        return untilFinished(call, link, clock.instant().plus(WAIT_FOR_PERSON))
                .thenCompose(finished ->
                        finished ? runAgain.apply(call.afterWaitingFor(link)) : completedFuture(offer(call, link)));
    }

    /** A legacy server's demand for URL elicitation, in the form of the modern era. */
    public ObjectNode relayToModernClient(ServerCall serverCall, RpcError demand) {
        Call call = serverCall.call();
        JsonNode given = JsonOutline.open(demand.json().path("data")).path("elicitations");
        Map<String, Message> questions = new LinkedHashMap<>();
        for (JsonNode elicitation : JsonOutline.elements(given, MAX_LINKS_OF_SERVER)) {
            if (RawJson.isObject(elicitation)) {
                questions.put(
                        SERVERS_LINK_KEY + questions.size(),
                        Message.notification(Methods.ELICIT, JsonOutline.open(elicitation)));
            }
        }
        if (canElicit(call)
                && !questions.isEmpty()
                && ownAnswers(call).values().stream().allMatch("accept"::equals)) {
            return states.wrapIfApproved(
                    serverCall, RequestStates.carryOver(serverCall.params(), Results.inputRequired(questions)));
        }
        String urls = questions.values().stream()
                .map(question -> question.params().path("url").asText())
                .collect(Collectors.joining(" and "));
        return inWords(call, demand.getMessage() + " Ask the user to open " + urls + " and then retry.");
    }

    /** The modern way to ask for one link. */
    public static ObjectNode inputRequired(Call call, String key, ObjectNode elicitation) {
        return RequestStates.carryOver(
                call.params(), Results.inputRequired(Map.of(key, Message.notification(Methods.ELICIT, elicitation))));
    }

    /** The params without the answers to Gatehouse's own links. */
    static ObjectNode withoutOwnAnswers(ObjectNode params) {
        ObjectNode answers = JsonOutline.open(params.path(Results.INPUT_RESPONSES));
        if (!answers.properties().removeIf(answer -> answer.getKey().startsWith(OWN_KEY))) {
            return params;
        }
        ObjectNode copy = JsonOutline.open(params);
        return answers.isEmpty() ? copy.without(Results.INPUT_RESPONSES) : copy.set(Results.INPUT_RESPONSES, answers);
    }

    private Link linkNeededFor(Call call, RuntimeException failure) {
        if (failure instanceof Link.Needed needed) {
            return needed.link();
        }
        if (failure instanceof NotConnected missing) {
            if (missing.reason() == NotConnected.Reason.IN_DOUBT) {
                throw accounts.errorFor(call, missing);
            }
            return accounts.linkFor(missing, call.request().receivedAt());
        }
        throw failure;
    }

    /** URL elicitation is for the requesting user alone, so a link for someone else is always text. So is one that was offered before. */
    private static ObjectNode offer(Call call, Link link) {
        call.record().held(link);
        if (!link.forCaller()) {
            return inWords(
                    call,
                    link.message() + " Ask the user to pass on " + link.url()
                            + " and retry the same call once it is confirmed.");
        }
        if (!canElicit(call) || ownAnswers(call).containsKey(keyOf(link))) {
            return inWords(
                    call, link.message() + " Ask the user to open " + link.url() + " and then retry the same call.");
        }
        ObjectNode elicitation = Json.object()
                .put("mode", "url")
                .put("message", link.message())
                .put("url", link.url())
                .put("elicitationId", Secrets.newId());
        return call.era().elicitUrl(call, keyOf(link), elicitation);
    }

    /** The key names the link, so that the client's answer to one link is never taken for an answer to the next. */
    private static String keyOf(Link link) {
        return OWN_KEY + "_" + Secrets.hash(link.id()).substring(0, 12);
    }

    private CompletableFuture<Boolean> untilFinished(Call call, Link link, Instant deadline) {
        return workers.supply(link.finished()::getAsBoolean).thenCompose(finished -> {
            if (call.cancelled().isDone()) {
                return completedFuture(false);
            }
            return finished || clock.instant().isAfter(deadline)
                    ? completedFuture(finished)
                    : workers.delay(POLL_INTERVAL).thenCompose(elapsed -> untilFinished(call, link, deadline));
        });
    }

    private static boolean canElicit(Call call) {
        return call.client().opensUrls() && Methods.mayAskForInput(call.method());
    }

    /** Only a tool's result can tell the model of a problem. Other methods must use an error, and so must a call that expects a task. */
    private static ObjectNode inWords(Call call, String text) {
        if (!call.method().equals(Methods.CALL_TOOL)
                || (call.client().asksForTasks() && call.params().hasNonNull(Tasks.TASK))) {
            throw new RpcError(RpcError.DENIED, text);
        }
        return Results.text(text, true);
    }

    /** The client's action, such as accept, for each of Gatehouse's own links that the request answers. */
    private static Map<String, String> ownAnswers(Call call) {
        Map<String, String> actions = new HashMap<>();
        JsonOutline.open(call.params().path(Results.INPUT_RESPONSES)).forEachEntry((key, answer) -> {
            if (key.startsWith(OWN_KEY)) {
                actions.put(key, JsonOutline.open(answer).path("action").asText());
            }
        });
        return actions;
    }
}
