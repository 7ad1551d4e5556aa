package dev.gatehouse.admin;

import dev.gatehouse.gateway.approval.Approvals;
import dev.gatehouse.gateway.catalog.Definition;
import dev.gatehouse.gateway.catalog.Pin;
import dev.gatehouse.gateway.catalog.PinStore;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.json.RawJson;
import dev.gatehouse.policy.Caller;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.ServerWorkload;
import jakarta.inject.Inject;
import java.time.Instant;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** The admin's side of pinned tools and approvals. An admin can stop a waiting call, but not approve one. */
@Service
public class GuardService {
    /** The status is accepted, changed or new. A changed one is compared with the newest accepted definition. The
     * member tool holds the name, of a prompt too.
     */
    public record ToolView(
            String server,
            Definition.Kind kind,
            String tool,
            String hash,
            String status,
            Instant seenAt,
            String seenBy,
            RawJson definition,
            @Nullable RawJson accepted) {}

    /** Without the arguments, which only the people who decide get to see. */
    public record ApprovalView(
            String id,
            String state,
            @Nullable String userId,
            @Nullable String userName,
            String client,
            String clientName,
            String server,
            String tool,
            @Nullable String decidedBy,
            Instant createdAt,
            Instant expiresAt) {}

    private final PinStore pins;
    private final Approvals approvals;
    private final PolicyEngine engine;

    @Inject
    public GuardService(PinStore pins, Approvals approvals, PolicyEngine engine) {
        this.pins = pins;
        this.approvals = approvals;
        this.engine = engine;
    }

    public List<ServerWorkload> servers() {
        return engine.snapshot().all(Kind.SERVER_WORKLOAD, ServerWorkload.class).stream()
                .filter(server -> server.pinning() != ServerWorkload.Pinning.OFF)
                .toList();
    }

    public List<ToolView> tools(String server) {
        List<Pin> all = pins.of(server);
        Map<String, RawJson> newestAccepted = all.stream()
                .filter(Pin::accepted)
                .collect(Collectors.toMap(Pin::subject, Pin::definition, (older, newer) -> newer));
        return all.stream()
                .map(pin -> viewOf(pin, pin.accepted() ? null : newestAccepted.get(pin.subject())))
                .toList();
    }

    private static ToolView viewOf(Pin pin, @Nullable RawJson replaces) {
        String waiting = replaces == null ? "new" : "changed";
        return new ToolView(
                pin.server(),
                pin.kindOrTool(),
                pin.tool(),
                pin.hash(),
                pin.accepted() ? "accepted" : waiting,
                pin.seenAt(),
                pin.seenBy(),
                pin.definition(),
                replaces);
    }

    public List<ToolView> toolsToReview() {
        return servers().stream()
                .filter(server -> pins.mayHaveWaiting(server.name()))
                .flatMap(server -> tools(server.name()).stream())
                .filter(tool -> !tool.status().equals("accepted"))
                .toList();
    }

    /** By hash, so that what is accepted is what the admin saw, even if the server has changed it again. */
    public void accept(Admin admin, String server, List<String> hashes) {
        pins.accept(server, hashes, admin.writer());
    }

    public void forget(Admin admin, String server, List<String> hashes) {
        pins.forget(server, hashes, admin.writer());
    }

    public List<ApprovalView> approvals() {
        return approvals.all().stream()
                .map(approval -> {
                    Caller caller = approval.call().caller();
                    return new ApprovalView(
                            approval.id(),
                            approval.state().name().toLowerCase(Locale.ROOT),
                            Optional.ofNullable(caller.user())
                                    .map(User::subject)
                                    .orElse(null),
                            Optional.ofNullable(caller.user()).map(User::label).orElse(null),
                            caller.clientId(),
                            approval.clientName(),
                            approval.call().server(),
                            approval.call().tool(),
                            approval.decidedBy(),
                            approval.createdAt(),
                            approval.expiresAt());
                })
                .toList();
    }

    public void deny(Admin admin, String id) {
        if (!approvals.decide(id, false, admin.writer())) {
            throw Refusal.notFound("No such call is waiting any more.");
        }
    }
}
