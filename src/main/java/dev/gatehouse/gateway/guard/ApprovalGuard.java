package dev.gatehouse.gateway.guard;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.gatehouse.gateway.approval.Approval;
import dev.gatehouse.gateway.approval.Approvals;
import dev.gatehouse.gateway.approval.GuardedCall;
import dev.gatehouse.gateway.call.KnownTask;
import dev.gatehouse.gateway.call.Link;
import dev.gatehouse.gateway.call.ServerCall;
import dev.gatehouse.gateway.interaction.RequestStates;
import dev.gatehouse.gateway.protocol.Tasks;
import dev.gatehouse.gateway.upstream.UpstreamRequest;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Workers;
import jakarta.inject.Inject;
import java.time.Clock;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Holds a call that matches tools.approve, or a rule that says approve, until a person has confirmed it, and then sends exactly what that person saw. */
@Service
public class ApprovalGuard implements CallGuard {
    /** For all rounds together, so that an approval cannot be kept alive. */
    private static final Duration TIME_FOR_FURTHER_ROUNDS = Duration.ofMinutes(10);

    private static final String POLICY_KEY = "approve";

    private final Approvals approvals;
    private final RequestStates states;
    private final Workers workers;
    private final Clock clock;

    @Inject
    public ApprovalGuard(Approvals approvals, RequestStates states, Workers workers, Clock clock) {
        this.approvals = approvals;
        this.states = states;
        this.workers = workers;
        this.clock = clock;
    }

    /** A held call passed this guard when it began, and its ticket lets nothing through but the answer to its question. */
    @Override
    public CompletableFuture<ServerCall> before(ServerCall call) {
        if (!call.granted().needsApproval() || RequestStates.resumesHeldCall(call.params())) {
            return completedFuture(call);
        }
        KnownTask task = call.task();
        if (task != null) {
            requireApprovedToGoOn(call, task);
            return completedFuture(call);
        }
        GuardedCall guarded = GuardedCall.of(
                call.route().caller(),
                call.route().serverName(),
                requireNonNull(call.entry()).definition(),
                call.params().path("arguments"),
                call.granted());
        return workers.supply(() -> RequestStates.continuesApprovedCall(call.params())
                ? nextRound(call, guarded)
                : firstRound(call, guarded));
    }

    /** A task that began before its tool needed an approval can still be read and cancelled. It gets no more input. */
    private static void requireApprovedToGoOn(ServerCall call, KnownTask task) {
        if (!task.approved() && call.outgoing().method().equals(Tasks.UPDATE)) {
            throw call.deny(
                    POLICY_KEY,
                    "This task's tool now needs an approval. Cancel the task, and call the tool again.",
                    "an approved call",
                    "a call that nobody approved");
        }
    }

    private ServerCall firstRound(ServerCall call, GuardedCall guarded) {
        requireSameAsAwaited(call, guarded);
        Approval approval = approvals.claim(guarded);
        return switch (approval.state()) {
            case USED ->
                call.approved(
                        new ServerCall.Approved(guarded.key(), clock.instant().plus(TIME_FOR_FURTHER_ROUNDS)),
                        ApprovedRequest.of(call, guarded));
            case DENIED ->
                throw call.deny(
                        POLICY_KEY,
                        "A person denied this call. Do not retry it.",
                        "an approval",
                        "denied in approval " + approval.id());
            case WAITING, APPROVED -> throw hold(call, approval);
        };
    }

    /** The server asked for input, so its own state and the answers to its questions go with what was approved. */
    private ServerCall nextRound(ServerCall call, GuardedCall guarded) {
        RequestStates.Continuation continuation = states.continueApproved(guarded.key(), call.params());
        UpstreamRequest approved = ApprovedRequest.of(call, guarded);
        return call.approved(
                new ServerCall.Approved(guarded.key(), continuation.expiresAt()),
                approved.withParams(continuation.addTo(approved.params(), call.params())));
    }

    /** The person decided on the call as it was before the wait. */
    private void requireSameAsAwaited(ServerCall call, GuardedCall now) {
        for (Link link : call.call().awaitedLinks()) {
            Optional<Approval> awaited =
                    link.purpose() == Link.Purpose.APPROVAL ? approvals.find(link.id()) : Optional.empty();
            if (awaited.isPresent() && !awaited.get().call().key().equals(now.key())) {
                throw call.deny(
                        POLICY_KEY,
                        "The tool or the approvers have changed while the call was waiting.",
                        "the same definition and approvers",
                        "a change");
            }
        }
    }

    private Link.Needed hold(ServerCall call, Approval approval) {
        call.call()
                .record()
                .decided(call.route()
                        .decision()
                        .deniedBy(
                                POLICY_KEY,
                                "The call waits for a person's approval.",
                                "an approval",
                                "approval " + approval.id() + " is waiting"));
        boolean byUser = approval.call().approvers().isEmpty();
        return new Link.Needed(new Link(
                Link.Purpose.APPROVAL,
                approval.id(),
                Stream.concat(
                                Stream.of(
                                        byUser
                                                ? "This call needs the user's approval before it runs."
                                                : "This call needs an approver's confirmation before it runs."),
                                call.granted().messages().stream())
                        .collect(Collectors.joining(" ")),
                approvals.link(approval),
                byUser,
                () -> !approvals.isWaiting(approval.id())));
    }
}
