package dev.gatehouse.platform.http;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.async.OutOfMemory;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.json.Json;
import jakarta.ws.rs.core.Response;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.logging.Level;
import java.util.logging.Logger;

/** Turns a failure into the error format of its route: a page, an OAuth error, a SCIM error or an RFC 9457 problem. */
public final class ErrorReplies {
    public static final String SCIM_JSON = "application/scim+json";

    private static final Set<String> SCIM_TYPES =
            Set.of("invalidFilter", "invalidPath", "invalidSyntax", "invalidValue", "noTarget", "uniqueness");
    private static final Logger LOG = Logger.getLogger(ErrorReplies.class.getName());

    private ErrorReplies() {}

    public static Reply of(Throwable failure, String path) {
        Refusal refusal = asRefusal(failure);
        Reply reply;
        if (path.startsWith("/api/")) {
            reply = problem(refusal);
        } else if (Routes.isScim(path)) {
            reply = scim(refusal);
        } else {
            reply = Routes.isForPrograms(path) || Routes.isLogout(path) ? oauth(refusal) : page(refusal);
        }
        return reply.withHeaders(refusal.headers());
    }

    /** Anything but a refusal is a fault of Gatehouse: it is logged, and the caller learns only where to look. */
    public static Refusal asRefusal(Throwable failure) {
        if (failure instanceof Refusal refusal) {
            return refusal;
        }
        OutOfMemory.noticeIn(failure);
        String id = Secrets.newId();
        LOG.log(Level.SEVERE, "Unexpected failure " + id, failure);
        return new Refusal(
                500, "server_error", "Gatehouse failed unexpectedly. Its log has the details under " + id + ".");
    }

    private static Reply oauth(Refusal refusal) {
        return Reply.json(
                refusal.status(),
                Json.object()
                        .put("error", refusal.code())
                        .put("error_description", Headers.description(refusal.reasonWithEvent())));
    }

    /** RFC 7644, 3.12. */
    private static Reply scim(Refusal refusal) {
        ObjectNode error = Json.object();
        error.putArray("schemas").add("urn:ietf:params:scim:api:messages:2.0:Error");
        error.put("status", String.valueOf(refusal.status())).put("detail", refusal.reasonWithEvent());
        if (SCIM_TYPES.contains(refusal.code())) {
            error.put("scimType", refusal.code());
        }
        return Reply.of(refusal.status(), SCIM_JSON, Json.bytes(error));
    }

    private static Reply problem(Refusal refusal) {
        Response.Status status = Response.Status.fromStatusCode(refusal.status());
        ObjectNode problem = Json.object()
                .put("type", "about:blank")
                .put("title", status == null ? "Unprocessable Content" : status.getReasonPhrase())
                .put("status", refusal.status())
                .put("detail", refusal.reasonWithEvent())
                .put("code", refusal.code());
        refusal.details().forEach(problem::putPOJO);
        return Reply.of(refusal.status(), "application/problem+json", Json.bytes(problem));
    }

    private static Reply page(Refusal refusal) {
        Map<String, Object> model = new HashMap<>(refusal.details());
        model.put("message", refusal.reason());
        model.put("code", refusal.code());
        model.put("eventId", requireNonNullElse(refusal.eventId(), ""));
        String title = switch (refusal.status()) {
            case 401, 403 -> "Access denied";
            case 404 -> "Page not found";
            case 429 -> "Please wait a moment";
            case 500, 502, 503 -> "Something is not working";
            default -> "This request cannot continue";
        };
        return Pages.render(refusal.status(), "error", title, model);
    }
}
