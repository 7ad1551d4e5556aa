package dev.gatehouse.gateway.approval;

import static java.util.Objects.requireNonNullElse;

import dev.gatehouse.audit.AuditEvent;
import dev.gatehouse.audit.AuditLog;
import dev.gatehouse.config.Actor;
import dev.gatehouse.identity.Sessions;
import dev.gatehouse.identity.SignIn;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.http.Browser;
import dev.gatehouse.platform.http.Browsers;
import dev.gatehouse.platform.http.Pages;
import dev.gatehouse.platform.http.Reply;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.Caller;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.User;
import jakarta.enterprise.context.ApplicationScoped;
import jakarta.inject.Inject;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.PathParam;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.Response;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;

/** The pages on which a person sees a guarded call, and approves or denies it. */
@Path("approvals")
@ApplicationScoped
public class ApprovalResource {
    private static final DateTimeFormatter TIME =
            DateTimeFormatter.ofPattern("yyyy-MM-dd HH:mm:ss 'UTC'").withZone(ZoneOffset.UTC);

    @Inject
    Approvals approvals;

    @Inject
    Browsers browsers;

    @Inject
    Sessions sessions;

    @Inject
    SignIn signIn;

    @Inject
    PolicyEngine engine;

    @Inject
    AuditLog audit;

    @GET
    public Response waiting(@Context HttpServletRequest request, @Context HttpServletResponse response) {
        return signedIn(
                browsers.of(request, response),
                "/approvals",
                user -> Pages.render(
                        200,
                        "approvals",
                        "Waiting for you",
                        Map.of(
                                "calls",
                                approvals.all().stream()
                                        .filter(approval -> approval.state() == Approval.State.WAITING
                                                && approval.call().mayBeApprovedBy(user, engine.snapshot()))
                                        .map(ApprovalResource::summary)
                                        .toList())));
    }

    @GET
    @Path("{id:[0-9a-f]{32}}")
    public Response show(
            @PathParam("id") String id, @Context HttpServletRequest request, @Context HttpServletResponse response) {
        Browser browser = browsers.of(request, response);
        return signedIn(browser, "/approvals/" + id, user -> page(visibleTo(user, id, browser), user, browser));
    }

    @POST
    @Path("{id:[0-9a-f]{32}}")
    public Response decide(
            @PathParam("id") String id, @Context HttpServletRequest request, @Context HttpServletResponse response) {
        Browser browser = browsers.of(request, response);
        boolean approve = browser.form().required("decision").equals("approve");
        return signedIn(browser, "/approvals/" + id, user -> {
            // Whoever may see it may deny it, the requester too.
            if (!visibleTo(user, id, browser).call().mayBeApprovedBy(user, engine.snapshot()) && approve) {
                throw refusal(user, id, browser);
            }
            approvals.decide(id, approve, new Actor("page", user, null));
            return Reply.redirect("/approvals/" + id);
        });
    }

    private Response signedIn(Browser browser, String path, Function<User, Reply> page) {
        return sessions.user(browser)
                .map(page)
                .orElseGet(() -> signIn.startWithAnyProvider(browser, path, "to review a tool call"))
                .toResponse();
    }

    private Approval visibleTo(User user, String id, Browser browser) {
        Approval approval = approvals
                .find(id)
                .orElseThrow(() -> Refusal.notFound(
                        "This request has expired. If the call is still wanted, have the application make it again."));
        if (!approval.call().isBy(user) && !approval.call().mayBeApprovedBy(user, engine.snapshot())) {
            throw refusal(user, id, browser);
        }
        return approval;
    }

    private Refusal refusal(User user, String id, Browser browser) {
        String reason = "This call is not yours to approve.";
        return new Refusal(403, "access_denied", reason)
                .withDetail("signOut", Map.of("user", user.label(), "csrf", browser.fingerprint()))
                .withEvent(audit.record(new AuditEvent("approval.refused", AuditEvent.Outcome.DENIED)
                        .user(user)
                        .from(browser.address())
                        .with("approval", id)
                        .with("reason", reason)));
    }

    private Reply page(Approval approval, User user, Browser browser) {
        Map<String, Object> model = new HashMap<>(summary(approval));
        boolean waiting = approval.state() == Approval.State.WAITING;
        model.putAll(Map.of(
                "arguments",
                approval.call().argumentsForReading(),
                "clientId",
                approval.call().caller().clientId(),
                "viewer",
                user.label(),
                "csrf",
                browser.fingerprint(),
                "waiting",
                waiting,
                "mayApprove",
                waiting && approval.call().mayBeApprovedBy(user, engine.snapshot()),
                "link",
                approvals.link(approval),
                "decidedBy",
                requireNonNullElse(approval.decidedBy(), ""),
                "approved",
                approval.state() == Approval.State.APPROVED));
        String title = switch (approval.state()) {
            case WAITING -> "Approve this call?";
            case APPROVED -> "Approved";
            case DENIED -> "Denied";
            case USED -> "Approved and sent";
        };
        return Pages.render(200, "approval", title, model);
    }

    private static Map<String, String> summary(Approval approval) {
        Caller caller = approval.call().caller();
        return Map.of(
                "id",
                approval.id(),
                "client",
                approval.clientName(),
                "user",
                Optional.ofNullable(caller.user())
                        .map(user -> user.label() + " at " + user.idp())
                        .orElse("no user"),
                "server",
                approval.call().server(),
                "tool",
                Text.visible(approval.call().tool()),
                "expiresAt",
                TIME.format(approval.expiresAt()));
    }
}
