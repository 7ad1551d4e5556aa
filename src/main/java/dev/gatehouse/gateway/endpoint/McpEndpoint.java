package dev.gatehouse.gateway.endpoint;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import dev.gatehouse.audit.AuditLog;
import dev.gatehouse.gateway.call.AuthenticatedRequest;
import dev.gatehouse.gateway.call.Call;
import dev.gatehouse.gateway.call.ClientEra;
import dev.gatehouse.gateway.call.ClientStream;
import dev.gatehouse.gateway.protocol.ClientProfile;
import dev.gatehouse.gateway.protocol.McpHeaders;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.gateway.routing.ServerPolicy;
import dev.gatehouse.gateway.upstream.Upstreams;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.http.ErrorReplies;
import dev.gatehouse.platform.http.Headers;
import dev.gatehouse.platform.http.Reply;
import dev.gatehouse.platform.json.JsonOutline;
import dev.gatehouse.platform.limits.ByteBudget;
import dev.gatehouse.platform.tracing.Tracing;
import jakarta.inject.Inject;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.util.concurrent.CompletableFuture;

/** Serves an authenticated POST or DELETE: it reads the messages, works out their era and their client, and starts the requests. */
@Service
public class McpEndpoint {
    private final RequestReader reader;
    private final LegacyEra legacy;
    private final ModernEra modern;
    private final ClientSessions sessions;
    private final ResponseStreams streams;
    private final Dispatcher dispatcher;
    private final ServerPolicy policy;
    private final Upstreams upstreams;
    private final ByteBudget budget;
    private final AuditLog audit;
    private final Tracing tracing;

    @Inject
    public McpEndpoint(
            RequestReader reader,
            LegacyEra legacy,
            ModernEra modern,
            ClientSessions sessions,
            ResponseStreams streams,
            Dispatcher dispatcher,
            ServerPolicy policy,
            Upstreams upstreams,
            ByteBudget budget,
            AuditLog audit,
            Tracing tracing) {
        this.reader = reader;
        this.legacy = legacy;
        this.modern = modern;
        this.sessions = sessions;
        this.streams = streams;
        this.dispatcher = dispatcher;
        this.policy = policy;
        this.upstreams = upstreams;
        this.budget = budget;
        this.audit = audit;
        this.tracing = tracing;
    }

    /** The body's bytes stay reserved until the answer is out. */
    void post(AuthenticatedRequest authenticated, HttpServletRequest request, HttpServletResponse response)
            throws IOException {
        ByteBudget.Reservation memory = budget.open(ByteBudget.Use.REQUEST);
        CompletableFuture<Boolean> answered = completedFuture(true);
        JsonNode id = MissingNode.getInstance();
        try {
            RequestReader.Body body = reader.read(request, memory);
            id = body.id();
            answered = serve(Post.of(authenticated, body, request, response), memory);
        } catch (RpcError | Refusal failure) {
            errorReply(id, failure).writeTo(response);
        } finally {
            Futures.whenDone(answered, outcome -> memory.release());
        }
    }

    /** Ends a legacy client's session, and the sessions that were opened for it at the servers. */
    Reply delete(AuthenticatedRequest authenticated, HttpServletRequest request) {
        String id = Headers.single(request, McpHeaders.SESSION);
        ClientProfile client = sessions.require(id, authenticated);
        sessions.end(requireNonNull(id));
        upstreams.close(requireNonNull(client.session()), server -> policy.tryRouteTo(authenticated, client, server));
        return Reply.empty(204);
    }

    static Reply errorReply(JsonNode id, RuntimeException failure) {
        RpcError error = failure instanceof RpcError rpc ? rpc : RpcError.of(ErrorReplies.asRefusal(failure));
        return Reply.json(error.status(), Message.error(id, error).json()).withHeaders(error.headers());
    }

    private CompletableFuture<Boolean> serve(Post post, ByteBudget.Reservation memory) throws IOException {
        if (ModernEra.recognizes(post)) {
            post.requireNoBatch();
            if (!post.first().isRequest()) {
                // This era has no notification or response that a client could need to send.
                return accept(post);
            }
            ClientProfile client = ModernEra.clientOf(post);
            memory.add(JsonOutline.nodeBytes(client.capabilities()));
            return start(post, modern, client);
        }
        ClientProfile client = legacy.clientOf(post);
        legacy.takeAnswersAndNotifications(client, post.messages());
        return post.requests().isEmpty() ? accept(post) : start(post, legacy, client);
    }

    private static CompletableFuture<Boolean> accept(Post post) throws IOException {
        Reply.empty(202).writeTo(post.response());
        return completedFuture(true);
    }

    private CompletableFuture<Boolean> start(Post post, ClientEra era, ClientProfile client) {
        ClientStream stream = streams.open(post);
        for (Message message : post.requests()) {
            dispatcher.dispatch(Call.of(post.authenticated(), client, era, message, stream, audit, tracing));
        }
        return stream.closed();
    }
}
