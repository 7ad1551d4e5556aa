package dev.gatehouse.gateway.interaction;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.gatehouse.gateway.call.ServerCall;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.Results;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.gateway.upstream.UpstreamFailure;
import dev.gatehouse.gateway.upstream.UpstreamRequest;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Outcome;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.crypto.Vault;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.json.JsonBytes;
import dev.gatehouse.platform.json.JsonOutline;
import dev.gatehouse.platform.json.RawJson;
import dev.gatehouse.platform.state.SharedState;
import dev.gatehouse.policy.Caller;
import jakarta.inject.Inject;
import java.time.Clock;
import java.time.Instant;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The one owner of requestState, the text that a modern client sends back in a call's next round. It is one of three things:
 *
 * <ul>
 *   <li>a server's own state, which passes through;
 *   <li>a sealed {@link Ticket} for a call that is held open at its server;
 *   <li>a sealed {@link Continuation}, which wraps the server's state for a call that a person approved.
 * </ul>
 */
@Service
public class RequestStates {
    private static final String TICKET = "gatehouse.";
    private static final String CONTINUATION = "approved.";

    /** Put before a server's state that happens to begin like one of Gatehouse's own, as that of another Gatehouse does. */
    private static final String ESCAPED = "gatehouse-server.";

    /** Sealing copies a value several times, and the client must be able to send the result back. */
    private static final int MAX_SEALED_BYTES = 256 * 1024;

    /** It is sealed under the user, client, server and request, and so opens for no other. A large question is left out. */
    record Ticket(String call, int round, @Nullable RawJson question, Instant expiresAt) {
        String address(String purpose) {
            return purpose + " " + call + " " + round;
        }
    }

    /**
     * Lets an approved call make its next round, once.
     *
     * @param asked the keys of the server's questions
     */
    public record Continuation(
            String id,
            @Nullable String serverState,
            Instant expiresAt,
            @Nullable Set<String> asked) {
        /** A copy of the approved params with the server's state, and with the client's answers to what the server asked. */
        public ObjectNode addTo(ObjectNode approvedParams, ObjectNode clientsParams) {
            ObjectNode params = JsonOutline.open(approvedParams);
            if (serverState != null) {
                params.put(Results.REQUEST_STATE, serverState);
            }
            ObjectNode answers = JsonOutline.open(clientsParams.path(Results.INPUT_RESPONSES));
            if (asked != null) {
                answers.retain(asked);
            }
            return answers.isEmpty() ? params : params.set(Results.INPUT_RESPONSES, answers);
        }
    }

    private final SharedState state;
    private final Vault vault;
    private final Clock clock;

    @Inject
    public RequestStates(SharedState state, Vault vault, Clock clock) {
        this.state = state;
        this.vault = vault;
        this.clock = clock;
    }

    /** True if the params claim a ticket. Such a request never starts anything at a server, whether the ticket is good or not. */
    public static boolean resumesHeldCall(ObjectNode params) {
        return stateIn(params).startsWith(TICKET);
    }

    public static boolean continuesApprovedCall(ObjectNode params) {
        return stateIn(params).startsWith(CONTINUATION);
    }

    /** The request as its server is to get it, without anything that belongs to Gatehouse. */
    public static UpstreamRequest forServer(UpstreamRequest request) {
        if (resumesHeldCall(request.params()) || continuesApprovedCall(request.params())) {
            throw notValid();
        }
        ObjectNode params = Links.withoutOwnAnswers(request.params());
        String sent = stateIn(params);
        return request.withParams(
                sent.startsWith(ESCAPED)
                        ? JsonOutline.open(params).put(Results.REQUEST_STATE, sent.substring(ESCAPED.length()))
                        : params);
    }

    /** A server's result with the state that the client is to send back. */
    public ObjectNode forClient(ServerCall call, ObjectNode result) {
        if (!Results.needsInput(result)) {
            return result;
        }
        String serverState = Json.text(result, Results.REQUEST_STATE);
        if (serverState != null && Stream.of(TICKET, CONTINUATION, ESCAPED).anyMatch(serverState::startsWith)) {
            return wrapIfApproved(call, result.put(Results.REQUEST_STATE, ESCAPED + serverState));
        }
        return wrapIfApproved(call, result);
    }

    /** Opens a continuation and uses it up. It blocks on the database. */
    public Continuation continueApproved(String approvalKey, ObjectNode params) {
        return vault.tryOpen(approvalKey, stateIn(params).substring(CONTINUATION.length()))
                .map(json -> Json.read(json, Continuation.class))
                .filter(found -> found.expiresAt().isAfter(clock.instant()))
                .filter(found -> state.useOnce("approved-round", found.id(), found.expiresAt()))
                .orElseThrow(() -> RpcError.invalidParams(
                        "The requestState is not valid for this request, has expired or was used before."));
    }

    /** An approved call can go on after this result only if it carries a continuation. */
    ObjectNode wrapIfApproved(ServerCall call, ObjectNode inputRequired) {
        ServerCall.Approved approval = call.approval();
        if (approval == null) {
            return inputRequired;
        }
        if (stateIn(inputRequired).length() > MAX_SEALED_BYTES) {
            throw new UpstreamFailure(UpstreamFailure.Fault.BROKEN, "its requestState is larger than 256 KiB");
        }
        Continuation continuation = new Continuation(
                Secrets.newId(),
                Json.text(inputRequired, Results.REQUEST_STATE),
                approval.deadline(),
                Results.questionsOf(inputRequired).keySet());
        return inputRequired.put(
                Results.REQUEST_STATE, CONTINUATION + vault.seal(approval.key(), Json.write(continuation)));
    }

    static Ticket ticketFor(String heldCall, int round, Message question, Instant expiresAt) {
        boolean fits = JsonBytes.of(question.json()).size() <= MAX_SEALED_BYTES;
        return new Ticket(heldCall, round, fits ? RawJson.of(question.json()) : null, expiresAt);
    }

    String seal(ServerCall call, Ticket ticket) {
        return TICKET + vault.seal(ticketLabel(call), Json.write(ticket));
    }

    Ticket openTicket(ServerCall call) {
        return vault.tryOpen(ticketLabel(call), stateIn(call.params()).substring(TICKET.length()))
                .map(json -> Json.read(json, Ticket.class))
                .filter(found -> found.expiresAt().isAfter(clock.instant()))
                .orElseThrow(RequestStates::notValid);
    }

    /** It blocks on the database. */
    void useUp(Ticket ticket) {
        if (!state.useOnce("held-call", ticket.address("round"), ticket.expiresAt())) {
            throw RpcError.invalidParams("The requestState was used before.");
        }
    }

    /** Puts the request's state into a result that asks for a link, so that it survives that extra round. */
    static ObjectNode carryOver(ObjectNode params, ObjectNode inputRequired) {
        String sent = stateIn(params);
        return sent.isEmpty() || resumesHeldCall(params)
                ? inputRequired
                : inputRequired.put(Results.REQUEST_STATE, sent);
    }

    private static String stateIn(ObjectNode holder) {
        return requireNonNullElse(holder.path(Results.REQUEST_STATE).textValue(), "");
    }

    private static RpcError notValid() {
        return RpcError.invalidParams("The requestState is not valid for this request, or has expired.");
    }

    private static String ticketLabel(ServerCall call) {
        Caller caller = call.route().caller();
        return Json.canonical(Json.array()
                .add("held call")
                .add(caller.principal())
                .add(caller.clientId())
                .add(call.route().serverName())
                .add(call.outgoing().method())
                .add(call.params().path("name").asText())
                .add(call.params().path("uri").asText())
                .add(comparable(call.params().path("arguments"))));
    }

    /** A tree, whose keys can be sorted. Arguments that are too large for one must come back byte for byte. */
    private static JsonNode comparable(JsonNode arguments) {
        if (arguments.isMissingNode() || arguments.isNull()) {
            return Json.object();
        }
        return Outcome.of(() -> JsonOutline.tree(arguments, 64 * 1024))
                .value()
                .orElseGet(() -> TextNode.valueOf(RawJson.of(arguments).sha256()));
    }
}
