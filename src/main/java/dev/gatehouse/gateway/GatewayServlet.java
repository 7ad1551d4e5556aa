package dev.gatehouse.gateway;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.node.MissingNode;
import dev.gatehouse.audit.AuditLog;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.http.ErrorReplies;
import dev.gatehouse.platform.http.Origins;
import dev.gatehouse.platform.http.Params;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.Snapshot;
import dev.gatehouse.policy.model.Kind;
import dev.gatehouse.policy.model.ServerWorkload;
import dev.gatehouse.tokens.TokenGuard;
import jakarta.inject.Inject;
import jakarta.servlet.annotation.WebServlet;
import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** /mcp and /mcp/server. A servlet, because an answer may be a stream and must hold no thread while it waits. */
@WebServlet(
        urlPatterns = {"/mcp", "/mcp/*"},
        asyncSupported = true)
public class GatewayServlet extends HttpServlet {
    @Inject
    TokenGuard guard;

    @Inject
    Intake intake;

    @Inject
    Origins origins;

    @Inject
    PolicyEngine engine;

    @Inject
    Settings settings;

    @Inject
    AuditLog audit;

    @Override
    protected void service(HttpServletRequest request, HttpServletResponse response) throws IOException {
        String name = requireNonNullElse(request.getPathInfo(), "").replaceAll("^/|/$", "");
        String suffix = "/mcp" + (name.isEmpty() ? "" : "/" + Params.encode(name));
        String metadataUrl = settings.baseUrl() + "/.well-known/oauth-protected-resource" + suffix;
        try {
            // The token comes first, so that any probe learns how to get one and nothing else.
            var admission = guard.admit(
                    request, ServerWorkload.GATEWAY, List.of(settings.baseUrl() + "/mcp", settings.baseUrl() + suffix));
            requireOrigin(request);
            if (!name.isEmpty() && !isUpstream(engine.snapshot(), name)) {
                throw Refusal.notFound("There is no server named " + Text.quote(name) + ".");
            }
            audit.awaitRoom();
            Visit visit = new Visit(
                    admission,
                    name.isEmpty() ? null : name,
                    metadataUrl,
                    admission.active().token().boundKey() != null,
                    Visit.passedHeadersOf(request));
            switch (request.getMethod()) {
                case "POST" -> intake.post(visit, request, response);
                case "DELETE" -> intake.delete(visit, request).writeTo(response);
                default ->
                    throw new Refusal(
                                    405,
                                    "invalid_request",
                                    "Send requests with POST. Gatehouse opens no stream on GET.")
                            .withHeader("Allow", "POST, DELETE");
            }
        } catch (RuntimeException failure) {
            if (failure instanceof Refusal refusal && refusal.status() == 401) {
                Map<String, String> parameters =
                        new TreeMap<>(Map.of("resource_metadata", metadataUrl, "scope", ServerWorkload.GATEWAY_SCOPE));
                ErrorReplies.of(
                                refusal.withHeader(
                                        "WWW-Authenticate", TokenGuard.challenge(request, refusal, parameters)),
                                "/mcp")
                        .writeTo(response);
            } else {
                Intake.errorReply(MissingNode.getInstance(), failure).writeTo(response);
            }
        }
    }

    static boolean isUpstream(Snapshot snapshot, String name) {
        return snapshot.entry(Kind.SERVER_WORKLOAD, name).isPresent()
                && !Kind.SERVER_WORKLOAD.builtIn().contains(name);
    }

    private void requireOrigin(HttpServletRequest request) {
        String origin = request.getHeader("Origin");
        if (origin != null && !origins.allows(origin, "/mcp")) {
            throw new Refusal(
                    403, "access_denied", "The origin " + Text.quote(origin) + " is not in GATEHOUSE_ALLOWED_ORIGINS.");
        }
    }
}
