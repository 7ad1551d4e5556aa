package dev.gatehouse.gateway;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import dev.gatehouse.gateway.protocol.ClientProfile;
import dev.gatehouse.gateway.protocol.McpHeaders;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.Revision;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.gateway.upstream.Route;
import dev.gatehouse.gateway.upstream.Upstreams;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.crypto.Secrets;
import dev.gatehouse.platform.http.Bodies;
import dev.gatehouse.platform.http.ErrorReplies;
import dev.gatehouse.platform.http.Headers;
import dev.gatehouse.platform.http.Reply;
import dev.gatehouse.platform.json.Json;
import jakarta.inject.Inject;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Reads a POST, works out its era and its client, and starts its requests. */
@Service
public class Intake {
    private static final int MAX_BODY = 4 * 1024 * 1024;
    private static final int MAX_BATCH = 50;

    private final McpSessions sessions;
    private final Responders responders;
    private final Dispatcher dispatcher;
    private final LegacyInput input;
    private final Upstreams upstreams;
    private final SecondHop secondHop;

    @Inject
    public Intake(
            McpSessions sessions,
            Responders responders,
            Dispatcher dispatcher,
            LegacyInput input,
            Upstreams upstreams,
            SecondHop secondHop) {
        this.sessions = sessions;
        this.responders = responders;
        this.dispatcher = dispatcher;
        this.input = input;
        this.upstreams = upstreams;
        this.secondHop = secondHop;
    }

    void post(Visit visit, HttpServletRequest request, HttpServletResponse response) throws IOException {
        JsonNode body = read(request);
        try {
            if (body.isArray() && (body.isEmpty() || body.size() > MAX_BATCH)) {
                throw RpcError.invalidRequest("A batch must have from 1 to " + MAX_BATCH + " messages.");
            }
            List<Message> messages =
                    body.isArray() ? body.valueStream().map(Message::of).toList() : List.of(Message.of(body));
            Message first = messages.get(0);
            String version = Headers.single(request, McpHeaders.VERSION);
            String sessionId = Headers.single(request, McpHeaders.SESSION);
            boolean modern = first.meta().has(Message.VERSION)
                    || first.method().equals("server/discover")
                    || (Revision.MODERN.toString().equals(version)
                            && !first.method().equals("initialize"));
            boolean opens = !modern && first.isRequest() && first.method().equals("initialize");
            if (body.isArray()
                    && (modern
                            || messages.stream()
                                    .anyMatch(message -> message.method().equals("initialize")))) {
                throw RpcError.invalidRequest("Batches exist only in revision 2025-03-26, and never hold initialize.");
            }
            if (modern && !first.isRequest()) {
                Reply.empty(202).writeTo(response);
                return;
            }
            ClientProfile client;
            if (modern) {
                client = ModernRequests.profile(first, request);
            } else if (opens) {
                sessionId = Secrets.newToken();
                Revision revision = Revision.named(
                                first.params().path("protocolVersion").asText())
                        .filter(asked -> !asked.isModern())
                        .orElse(Revision.NEWEST_LEGACY);
                client = sessions.save(
                        sessionId,
                        visit,
                        ClientProfile.declared(revision, first.params().path("capabilities"), null));
                response.setHeader(McpHeaders.SESSION, sessionId);
            } else {
                client = inSession(visit, sessionId, version, messages, body.isArray());
            }
            start(visit, client, messages, body.isArray(), request, response);
        } catch (RpcError | Refusal failure) {
            JsonNode id = body.path("id");
            errorReply(id.isTextual() || id.isIntegralNumber() ? id : MissingNode.getInstance(), failure)
                    .writeTo(response);
        }
    }

    Reply delete(Visit visit, HttpServletRequest request) {
        String id = Headers.single(request, McpHeaders.SESSION);
        ClientProfile client = sessions.require(id, visit);
        sessions.end(requireNonNull(id));
        upstreams.endSession(
                requireNonNull(client.session()),
                server -> secondHop
                        .allowed(visit, server)
                        .map(allowed -> new Route(
                                allowed, visit.admission().active().token().grantId(), client)));
        return Reply.empty(204);
    }

    static Reply errorReply(JsonNode id, RuntimeException failure) {
        RpcError error = failure instanceof RpcError rpc ? rpc : RpcError.of(ErrorReplies.asRefusal(failure));
        return Reply.json(error.status(), Message.error(id, error).json()).withHeaders(error.headers());
    }

    private ClientProfile inSession(
            Visit visit, @Nullable String sessionId, @Nullable String version, List<Message> messages, boolean batch) {
        if (version != null && Revision.named(version).isEmpty()) {
            throw ModernRequests.unsupported(version);
        }
        ClientProfile client = sessions.require(sessionId, visit);
        if (batch && client.revision() != Revision.V2025_03_26) {
            throw RpcError.invalidRequest("Batches exist only in revision 2025-03-26.");
        }
        for (Message message : messages) {
            if (message.method().equals("logging/setLevel")) {
                String level = message.params().path("level").asText();
                if (!ClientProfile.LOG_LEVELS.contains(level)) {
                    throw RpcError.invalidParams("level must be one of " + ClientProfile.LOG_LEVELS + ".");
                }
                client = sessions.save(requireNonNull(sessionId), visit, client.withLogLevel(level));
            }
        }
        return client;
    }

    private void start(
            Visit visit,
            ClientProfile client,
            List<Message> messages,
            boolean batch,
            HttpServletRequest request,
            HttpServletResponse response)
            throws IOException {
        messages.stream().filter(message -> !message.isRequest()).forEach(message -> input.accept(client, message));
        List<Message> requests = messages.stream().filter(Message::isRequest).toList();
        if (requests.isEmpty()) {
            Reply.empty(202).writeTo(response);
            return;
        }
        Responder responder = responders.open(request, response, requests.size(), batch);
        requests.forEach(message -> dispatcher.dispatch(new Call(visit, client, message, responder)));
    }

    private static JsonNode read(HttpServletRequest request) {
        if (!Bodies.hasType(request.getContentType(), "application/json")) {
            throw RpcError.invalidRequest("The body must be sent as application/json.")
                    .withStatus(415);
        }
        try {
            return Json.parse(Bodies.read(request, MAX_BODY));
        } catch (IllegalArgumentException e) {
            throw new RpcError(RpcError.PARSE, "The body cannot be read: " + e.getMessage() + ".").withStatus(400);
        }
    }
}
