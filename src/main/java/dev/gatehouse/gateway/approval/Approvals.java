package dev.gatehouse.gateway.approval;

import dev.gatehouse.audit.AuditEvent;
import dev.gatehouse.audit.AuditLog;
import dev.gatehouse.config.Actor;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.platform.state.RecordStore;
import dev.gatehouse.platform.state.SharedState;
import dev.gatehouse.policy.Caller;
import dev.gatehouse.policy.Snapshot;
import dev.gatehouse.policy.User;
import dev.gatehouse.tokens.Grants;
import jakarta.inject.Inject;
import java.time.Clock;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;

/** Keeps approvals in the database, where each can be decided once and used once, on any node. */
@Service
public class Approvals {
    private static final int MAX_WAITING_PER_USER = 20;
    private static final int MAX_LISTED = 1000;

    private final RecordStore<Approval> approvals;
    private final RecordStore<String> idsByCall;
    private final Grants grants;
    private final AuditLog audit;
    private final Clock clock;
    private final String baseUrl;

    @Inject
    public Approvals(SharedState state, Grants grants, AuditLog audit, Clock clock, Settings settings) {
        approvals = state.store("approval", Approval.class);
        idsByCall = state.store("approval-of-call", String.class);
        this.grants = grants;
        this.audit = audit;
        this.clock = clock;
        baseUrl = settings.baseUrl();
    }

    /** Uses the call's approval up if it has one, and then returns it as USED. Any other state means that the call must not run. */
    public Approval claim(GuardedCall call) {
        String key = call.key();
        Optional<Approval> before = idsByCall
                .get(key)
                .flatMap(id -> approvals.update(
                        id,
                        approval -> approval.state() == Approval.State.APPROVED
                                ? approval.in(Approval.State.USED, approval.decidedBy())
                                : approval));
        if (before.filter(approval -> approval.state() == Approval.State.APPROVED)
                .isPresent()) {
            audit.recordDone(event(AuditEvent.success("approval.used").caller(call.caller()), before.get()));
            return before.get().in(Approval.State.USED, before.get().decidedBy());
        }
        // A denial stands until it expires, so that an agent cannot wear a person down.
        return before.filter(approval -> approval.state() != Approval.State.USED)
                .orElseGet(() -> request(call, key));
    }

    public boolean isWaiting(String id) {
        return find(id).filter(approval -> approval.state() == Approval.State.WAITING)
                .isPresent();
    }

    public Optional<Approval> find(String id) {
        return approvals.get(id);
    }

    /** Those that have not expired, newest first. */
    public List<Approval> all() {
        return approvals.list(null, MAX_LISTED).stream()
                .map(RecordStore.Item::value)
                .sorted(Comparator.comparing(Approval::createdAt).reversed())
                .toList();
    }

    /** Those that wait, and that this user has asked for or may approve. */
    public List<Approval> waitingFor(User user, Snapshot snapshot) {
        return all().stream()
                .filter(approval -> approval.state() == Approval.State.WAITING
                        && (approval.call().isBy(user) || approval.call().mayBeApprovedBy(user, snapshot)))
                .toList();
    }

    public String link(Approval approval) {
        return baseUrl + "/approvals/" + approval.id();
    }

    /** The caller has checked that this person may. An approval can still be turned into a denial until it is used. */
    public boolean decide(String id, boolean approve, Actor person) {
        Predicate<Approval> open = approval ->
                approval.state() == Approval.State.WAITING || (!approve && approval.state() == Approval.State.APPROVED);
        String by = Optional.ofNullable(person.user()).map(User::label).orElse("an admin");
        audit.awaitRoom();
        Optional<Approval> decided = approvals
                .update(
                        id,
                        approval -> open.test(approval)
                                ? approval.in(approve ? Approval.State.APPROVED : Approval.State.DENIED, by)
                                : approval)
                .filter(open);
        decided.ifPresent(approval ->
                audit.recordDone(event(person.event(approve ? "approval.granted" : "approval.denied"), approval)
                        .with("requestedBy", approval.call().caller().subject())));
        return decided.isPresent();
    }

    private Approval request(GuardedCall call, String key) {
        String principal = call.caller().principal();
        if (approvals.list(principal, MAX_LISTED).stream()
                        .filter(item -> item.value().state() == Approval.State.WAITING)
                        .count()
                >= MAX_WAITING_PER_USER) {
            throw new Refusal(
                            429, "too_many_requests", MAX_WAITING_PER_USER + " calls are waiting for approval already.")
                    .withHeader("Retry-After", "60");
        }
        Approval approval = new Approval(
                Secrets.newId(),
                call,
                clientName(call.caller()),
                Approval.State.WAITING,
                null,
                clock.instant(),
                clock.instant().plus(call.timeout()));
        approvals.add(approval.id(), principal, approval, approval.expiresAt());
        // Of several identical calls at once, one request stands and the others share it.
        if (!idsByCall.add(key, approval.id(), approval.expiresAt())) {
            Optional<String> standing =
                    idsByCall.update(key, id -> isOpen(id) ? id : approval.id()).filter(this::isOpen);
            if (standing.isPresent() || !idsByCall.get(key).equals(Optional.of(approval.id()))) {
                approvals.remove(approval.id());
                return claim(call);
            }
            idsByCall.put(key, null, approval.id(), approval.expiresAt());
        }
        audit.recordDone(event(AuditEvent.success("approval.requested").caller(call.caller()), approval)
                .with("url", link(approval))
                .with("expiresAt", approval.expiresAt().toString()));
        return approval;
    }

    private boolean isOpen(String id) {
        return find(id).filter(approval -> approval.state() != Approval.State.USED)
                .isPresent();
    }

    private String clientName(Caller caller) {
        User user = caller.user();
        return grants.live(user == null ? null : user.key(), caller.clientId(), null, 1).stream()
                .map(live -> live.grant().clientName())
                .findFirst()
                .orElse(caller.clientId());
    }

    /** Never the arguments. */
    private static AuditEvent event(AuditEvent event, Approval approval) {
        return event.with("approval", approval.id())
                .with("server", approval.call().server())
                .with("tool", approval.call().tool());
    }
}
