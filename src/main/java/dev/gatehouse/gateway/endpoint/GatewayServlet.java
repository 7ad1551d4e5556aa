package dev.gatehouse.gateway.endpoint;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.node.MissingNode;
import dev.gatehouse.audit.AuditLog;
import dev.gatehouse.gateway.call.AuthenticatedRequest;
import dev.gatehouse.gateway.naming.Namespace;
import dev.gatehouse.gateway.routing.ServerPolicy;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.http.ErrorReplies;
import dev.gatehouse.platform.http.Origins;
import dev.gatehouse.platform.http.Params;
import dev.gatehouse.platform.http.Reply;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.model.ServerWorkload;
import dev.gatehouse.tokens.Token;
import dev.gatehouse.tokens.TokenGuard;
import dev.gatehouse.tokens.TokenId;
import jakarta.inject.Inject;
import jakarta.servlet.annotation.WebServlet;
import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** /mcp, /mcp/server and /mcp/toolset. It is a servlet because an answer may be a stream, and must hold no thread while it waits. */
@WebServlet(
        urlPatterns = {"/mcp", "/mcp/*"},
        asyncSupported = true)
public class GatewayServlet extends HttpServlet {
    @Inject
    TokenGuard tokens;

    @Inject
    McpEndpoint endpoint;

    @Inject
    Origins origins;

    @Inject
    ServerPolicy policy;

    @Inject
    Settings settings;

    @Inject
    AuditLog audit;

    @Override
    protected void service(HttpServletRequest request, HttpServletResponse response) throws IOException {
        String server = serverIn(requireNonNullElse(request.getPathInfo(), ""));
        String path = server.isEmpty() ? "/mcp" : "/mcp/" + Params.encode(server);
        try {
            AuthenticatedRequest authenticated = authenticate(request, server, path);
            switch (request.getMethod()) {
                case "POST" -> endpoint.post(authenticated, request, response);
                case "DELETE" -> endpoint.delete(authenticated, request).writeTo(response);
                default ->
                    throw new Refusal(
                                    405,
                                    "invalid_request",
                                    "Send requests with POST. Gatehouse opens no stream on GET.")
                            .withHeader("Allow", "POST, DELETE");
            }
        } catch (RuntimeException failure) {
            Reply reply = failure instanceof Refusal refusal && refusal.status() == 401
                    ? challenge(request, refusal, path)
                    : McpEndpoint.errorReply(MissingNode.getInstance(), failure);
            reply.writeTo(response);
        }
    }

    /** The token comes first, so that any probe learns how to get one and nothing else. */
    private AuthenticatedRequest authenticate(HttpServletRequest request, String server, String path) {
        TokenGuard.Admission admission = tokens.admit(
                request, ServerWorkload.GATEWAY, List.of(settings.baseUrl() + "/mcp", settings.baseUrl() + path));
        String origin = request.getHeader("Origin");
        if (origin != null && !origins.allows(origin, "/mcp")) {
            throw new Refusal(
                    403, "access_denied", "The origin " + Text.quote(origin) + " is not in GATEHOUSE_ALLOWED_ORIGINS.");
        }
        Namespace namespace = policy.namespaceAt(server)
                .orElseThrow(() -> Refusal.notFound("There is no server or toolset named " + Text.quote(server) + "."));
        requireSameKind(admission.active().token(), namespace);
        audit.awaitRoom();
        return new AuthenticatedRequest(
                admission, namespace, metadataUrlOf(path), RequestReader.passedHeadersOf(request));
    }

    /** A server can take the name of a deleted toolset, and so its address, or the other way round. */
    private void requireSameKind(Token token, Namespace namespace) {
        boolean isForToolsets = token.origin().marks().contains(TokenId.Mark.TOOLSET);
        if (isForToolsets != (namespace.toolset() != null)
                && !token.audiences().contains(settings.baseUrl() + "/mcp")) {
            throw new Refusal(
                    401, TokenGuard.INVALID_TOKEN, "The access token was issued for what was at this address before.");
        }
    }

    private Reply challenge(HttpServletRequest request, Refusal refusal, String path) {
        Map<String, String> parameters =
                new TreeMap<>(Map.of("resource_metadata", metadataUrlOf(path), "scope", ServerWorkload.GATEWAY_SCOPE));
        return ErrorReplies.of(
                refusal.withHeader("WWW-Authenticate", TokenGuard.challenge(request, refusal, parameters)), "/mcp");
    }

    private String metadataUrlOf(String path) {
        return settings.baseUrl() + "/.well-known/oauth-protected-resource" + path;
    }

    private static String serverIn(String pathInfo) {
        String name = pathInfo.startsWith("/") ? pathInfo.substring(1) : pathInfo;
        return name.endsWith("/") ? name.substring(0, name.length() - 1) : name;
    }
}
