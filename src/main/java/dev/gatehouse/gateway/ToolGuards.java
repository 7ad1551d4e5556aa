package dev.gatehouse.gateway;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.gateway.approval.Approval;
import dev.gatehouse.gateway.approval.Approvals;
import dev.gatehouse.gateway.approval.GuardedCall;
import dev.gatehouse.gateway.catalog.Offer;
import dev.gatehouse.gateway.catalog.Pins;
import dev.gatehouse.gateway.protocol.Results;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.gateway.upstream.Route;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.crypto.Vault;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.state.SharedState;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.Check;
import dev.gatehouse.policy.Decision;
import dev.gatehouse.policy.model.AccessPolicy;
import dev.gatehouse.tokens.TokenGuard;
import jakarta.inject.Inject;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** What stands between an allowed tool call and its server: the pinned definition, and a person's approval. */
@Service
public class ToolGuards {
    private static final String CONTINUED = "approved.";
    /** For all rounds together, so that an approval cannot be kept alive. */
    private static final Duration CONTINUATION_LIFETIME = Duration.ofMinutes(10);

    /** Lets an approved call make its next round, once, after its server asked for input. */
    record Continuation(String id, @Nullable String serverState, Instant expiresAt) {}

    private final Pins pins;
    private final Approvals approvals;
    private final SecondHop secondHop;
    private final TokenGuard tokens;
    private final Relay relay;
    private final Links links;
    private final SharedState state;
    private final Vault vault;
    private final Workers workers;
    private final Clock clock;

    @Inject
    public ToolGuards(
            Pins pins,
            Approvals approvals,
            SecondHop secondHop,
            TokenGuard tokens,
            Relay relay,
            Links links,
            SharedState state,
            Vault vault,
            Workers workers,
            Clock clock) {
        this.pins = pins;
        this.approvals = approvals;
        this.secondHop = secondHop;
        this.tokens = tokens;
        this.relay = relay;
        this.links = links;
        this.state = state;
        this.vault = vault;
        this.workers = workers;
        this.clock = clock;
    }

    CompletableFuture<ObjectNode> forward(Call call, Route route, Offer tool, ObjectNode params) {
        requireAccepted(call, route, tool);
        Map<String, String> headers = ModernRequests.headersFor(call, tool);
        List<AccessPolicy> guarding = route.decision().guarding(tool.name());
        if (guarding.isEmpty()) {
            return relay.forward(call, route, params, headers);
        }
        GuardedCall guarded =
                GuardedCall.of(route.caller(), route.server().name(), tool, params.path("arguments"), guarding);
        if (guarded.caller().user() == null && guarded.approvers().isEmpty()) {
            secondHop.enforce(
                    call,
                    denial(
                            route,
                            "approve",
                            "This tool needs a person's approval, and this client acts for no user.",
                            "a user, or approvers in the policy",
                            "neither"));
        }
        Function<Instant, CompletableFuture<ObjectNode>> send = deadline ->
                relay.forward(call, route, params, headers).thenApply(result -> continuable(guarded, result, deadline));
        String sentState = params.path("requestState").asText();
        if (sentState.startsWith(CONTINUED)) {
            return workers.supply(() -> resume(guarded, sentState, params)).thenCompose(send);
        }
        return workers.supply(() -> approvals.claim(guarded))
                .thenCompose(first -> first.state() != Approval.State.WAITING
                        ? CompletableFuture.completedFuture(first)
                        : links.awaitIfOpened(call, () -> !approvals.isWaiting(first.id()))
                                .thenCompose(
                                        decided -> workers.supply(() -> decided ? approvals.claim(guarded) : first)))
                .thenCompose(approval -> {
                    if (approval.state() != Approval.State.USED) {
                        return CompletableFuture.completedFuture(withheld(call, route, approval));
                    }
                    requireUnchanged(call, route, tool, guarded);
                    return send.apply(clock.instant().plus(CONTINUATION_LIFETIME));
                });
    }

    private void requireAccepted(Call call, Route route, Offer tool) {
        if (!pins.admits(route.server(), tool)) {
            String summary =
                    "The tool " + Text.quote(tool.name()) + " is new or has changed, and waits for an admin's review.";
            secondHop.enforce(call, denial(route, "pinning", summary, "an accepted definition", tool.hash()));
        }
    }

    /** The request may have waited for the better part of a minute. */
    private void requireUnchanged(Call call, Route route, Offer tool, GuardedCall approved) {
        Decision.Allowed now = secondHop.enforce(
                call, secondHop.require(call, route.server().name()).on(AccessPolicy.Feature.TOOL, tool.name()));
        requireAccepted(call, call.route(now), tool);
        if (!tokens.stillAdmits(call.visit().admission())
                || !approved.approvers().containsAll(GuardedCall.approversOf(now.guarding(tool.name())))) {
            String summary = "The token has ended, or the approvers have changed, while the call was waiting.";
            secondHop.enforce(call, denial(route, "approve", summary, "the same token and approvers", "a change"));
        }
        call.decided(route.decision());
    }

    private ObjectNode withheld(Call call, Route route, Approval approval) {
        if (approval.state() == Approval.State.DENIED) {
            secondHop.enforce(
                    call,
                    denial(
                            route,
                            "approve",
                            "A person denied this call. Do not retry it.",
                            "an approval",
                            "denied in approval " + approval.id()));
        }
        call.decided(denial(
                route,
                "approve",
                "The call waits for a person's approval.",
                "an approval",
                "approval " + approval.id() + " is waiting"));
        return approval.call().approvers().isEmpty()
                ? Links.offer(call, "This call needs the user's approval before it runs.", approvals.link(approval))
                : Links.passOn(
                        call, "This call needs an approver's confirmation before it runs.", approvals.link(approval));
    }

    private ObjectNode continuable(GuardedCall guarded, ObjectNode result, Instant deadline) {
        return !Results.needsInput(result)
                ? result
                : result.put(
                        "requestState",
                        CONTINUED
                                + vault.seal(
                                        guarded.key(),
                                        Json.write(new Continuation(
                                                Secrets.newId(), Json.text(result, "requestState"), deadline))));
    }

    /** Puts the server's own state back into the params, and returns the call's deadline. */
    private Instant resume(GuardedCall guarded, String sentState, ObjectNode params) {
        Continuation continuation = vault.tryOpen(guarded.key(), sentState.substring(CONTINUED.length()))
                .map(json -> Json.read(json, Continuation.class))
                .filter(found -> found.expiresAt().isAfter(clock.instant())
                        && state.useOnce("approved-round", found.id(), found.expiresAt()))
                .orElseThrow(() -> RpcError.invalidParams(
                        "The requestState is not valid for this request, has expired or was used before."));
        if (continuation.serverState() == null) {
            params.remove("requestState");
        } else {
            params.put("requestState", continuation.serverState());
        }
        return continuation.expiresAt();
    }

    private static Decision denial(Route route, String guard, String summary, String expected, String actual) {
        return new Decision.Denied(
                route.decision().request(),
                Check.failed(Check.Part.RULE, guard, summary, expected, actual),
                route.decision().policy().name());
    }
}
