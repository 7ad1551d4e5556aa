package dev.gatehouse.gateway.upstream.mcp;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.gatehouse.gateway.protocol.ClientProfile;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.Methods;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.gateway.protocol.Tasks;
import dev.gatehouse.gateway.upstream.Access;
import dev.gatehouse.gateway.upstream.Listener;
import dev.gatehouse.gateway.upstream.Route;
import dev.gatehouse.gateway.upstream.Upstream;
import dev.gatehouse.gateway.upstream.UpstreamFailure;
import dev.gatehouse.gateway.upstream.UpstreamRequest;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.json.JsonOutline;
import dev.gatehouse.platform.json.RawJson;
import dev.gatehouse.policy.model.ServerWorkload;
import jakarta.inject.Inject;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;

/**
 * The kind of server that is a program, which Gatehouse starts for each user when they first call it. Until then their lists come from a
 * process that is nobody's, so that connecting to the gateway starts nothing for each user, and shows nobody another's data.
 */
@Service
public class ProgramUpstream implements Upstream {
    private static final Duration LISTS_KEPT_FOR = Duration.ofMinutes(10);
    private static final long MAX_LIST_BYTES = 16L * 1024 * 1024;
    private static final String ROOTS = "roots";

    private record ListKey(ProgramKey program, String method, String cursor) {
        static ListKey of(ProgramKey program, UpstreamRequest request) {
            return new ListKey(
                    program, request.method(), request.params().path("cursor").asText());
        }

        /** True if they differ only in the client. */
        boolean isLike(ListKey other) {
            return method.equals(other.method)
                    && cursor.equals(other.cursor)
                    && program.server().equals(other.program.server())
                    && program.principal().equals(other.program.principal())
                    && program.secrets().equals(other.program.secrets());
        }
    }

    private final Cache<ListKey, RawJson> lists = Caffeine.newBuilder()
            .maximumWeight(MAX_LIST_BYTES)
            .<ListKey, RawJson>weigher((key, list) ->
                    list.byteCount() + JsonOutline.nodeBytes(key.program().capabilities()))
            .expireAfterWrite(LISTS_KEPT_FOR)
            .executor(Runnable::run)
            .build();
    private final RunningPrograms programs;

    @Inject
    public ProgramUpstream(RunningPrograms programs) {
        this.programs = programs;
    }

    @Override
    public String inWords() {
        return "a program";
    }

    @Override
    public boolean serves(ServerWorkload server) {
        return server.isProgram();
    }

    @Override
    public CompletableFuture<ObjectNode> describe(Access access) {
        return read(
                access,
                UpstreamRequest.of(Methods.INITIALIZE, Json.object()),
                session -> completedFuture(session.handshake().description()));
    }

    @Override
    public CompletableFuture<ObjectNode> list(Access access, UpstreamRequest request) {
        return read(access, request, session -> session.list(request));
    }

    @Override
    public CompletableFuture<ObjectNode> call(Access given, UpstreamRequest request, Listener listener) {
        Access access = withoutRoots(given);
        ProgramKey key = ProgramKey.of(access);
        if (request.method().equals(Methods.SET_LOG_LEVEL) && programs.find(key).isEmpty()) {
            return completedFuture(Json.object());
        }
        return ChannelSessions.use(() -> programs.require(key, access), access, session -> {
            programs.find(key).ifPresent(ChannelSession::markAsCalled);
            return session.call(request, refusingRoots(listener));
        });
    }

    /** Only a subscription to resources or tasks starts a program or keeps it running. Another one ends when a call has started it. */
    @Override
    public CompletableFuture<ObjectNode> listen(Access given, ObjectNode filter, Listener listener) {
        Access access = withoutRoots(given);
        ProgramKey key = ProgramKey.of(access);
        if (filter.has("resourceSubscriptions") || filter.has(Tasks.IDS)) {
            return ChannelSessions.use(
                    () -> programs.require(key, access), access, session -> session.listen(filter, listener));
        }
        Optional<ChannelSession> running = programs.find(key);
        if (running.isPresent()) {
            return running.get().watch(access, session -> session.listen(filter, listener));
        }
        listener.onNotification(Message.notification(Methods.ACKNOWLEDGED, Json.object()));
        return programs.whenStarted(key, listener.cancelled()).thenApply(unused -> Json.object());
    }

    /** A process serves all the sessions of its user and client, and ends when it is idle. */
    @Override
    public void close(String clientSession, Function<String, Optional<CompletableFuture<Access>>> accessTo) {}

    private CompletableFuture<ObjectNode> read(
            Access given, UpstreamRequest request, Function<McpSession, CompletableFuture<ObjectNode>> work) {
        Access access = withoutRoots(given);
        ProgramKey own = ProgramKey.of(access);
        if (programs.find(own).isPresent()) {
            return ChannelSessions.use(() -> programs.require(own, access), access, work);
        }
        // A program may check the key as it starts, or need it for the list.
        return readOnce(own.asNobodys(), access, request, work)
                .exceptionallyCompose(failure -> own.hasOwnKey() && !isUnknownMethod(failure)
                        ? readOnce(own, access, request, work)
                        : failedFuture(failure))
                .exceptionallyCompose(failure -> listOfOtherClient(own.asNobodys(), request, failure));
    }

    /** If no process can be started now, the list that another sort of client got is better than none. */
    private CompletableFuture<ObjectNode> listOfOtherClient(
            ProgramKey nobodys, UpstreamRequest request, Throwable failure) {
        return lists.asMap().entrySet().stream()
                .filter(known -> UpstreamFailure.is(failure, UpstreamFailure.Fault.UNREACHABLE)
                        && known.getKey().isLike(ListKey.of(nobodys, request))
                        && !known.getValue().isTextual())
                .map(known -> completedFuture(JsonOutline.open(known.getValue(), Message.ENVELOPE)))
                .findFirst()
                .orElseGet(() -> failedFuture(failure));
    }

    /** The process is stopped again within seconds, so its answer is kept. */
    private CompletableFuture<ObjectNode> readOnce(
            ProgramKey program,
            Access access,
            UpstreamRequest request,
            Function<McpSession, CompletableFuture<ObjectNode>> work) {
        ListKey key = ListKey.of(program, request);
        RawJson known = lists.getIfPresent(key);
        if (known != null) {
            return known.isTextual()
                    ? failedFuture(RpcError.unknownMethod(request.method()))
                    : completedFuture(JsonOutline.open(known, Message.ENVELOPE));
        }
        return ChannelSessions.use(() -> programs.require(program, access), access, work)
                .whenComplete((page, failure) -> {
                    if (failure == null || isUnknownMethod(failure)) {
                        lists.put(key, RawJson.of(failure == null ? page : TextNode.valueOf("It has no such list.")));
                    }
                });
    }

    private static boolean isUnknownMethod(Throwable failure) {
        return Futures.cause(failure) instanceof RpcError error && error.code() == RpcError.UNKNOWN_METHOD;
    }

    /** A client's roots are folders on its own machine. A program would take them for folders on this one, and open those to the user. */
    private static Access withoutRoots(Access access) {
        Route route = access.route();
        ClientProfile client = route.client();
        if (!client.capabilities().has(ROOTS)) {
            return access;
        }
        ClientProfile rootless = new ClientProfile(
                client.revision(),
                JsonOutline.open(client.capabilities()).without(ROOTS),
                client.logLevel(),
                client.session());
        return access.on(new Route(route.access(), route.decision(), route.grantId(), rootless));
    }

    private static Listener refusingRoots(Listener listener) {
        return new Listener.Forwarding(listener) {
            @Override
            public CompletableFuture<Message> onQuestion(Message question) {
                return question.method().startsWith(ROOTS)
                        ? failedFuture(RpcError.unknownMethod(question.method()))
                        : super.onQuestion(question);
            }
        };
    }
}
