package dev.gatehouse.gateway.upstream.rest;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.collect.Maps;
import com.google.common.util.concurrent.MoreExecutors;
import dev.gatehouse.gateway.protocol.McpHeaders;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.Methods;
import dev.gatehouse.gateway.protocol.Results;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.gateway.upstream.Access;
import dev.gatehouse.gateway.upstream.Listener;
import dev.gatehouse.gateway.upstream.Route;
import dev.gatehouse.gateway.upstream.Upstream;
import dev.gatehouse.gateway.upstream.UpstreamFailure;
import dev.gatehouse.gateway.upstream.UpstreamRequest;
import dev.gatehouse.gateway.upstream.http.HttpPool;
import dev.gatehouse.gateway.upstream.http.OutgoingRequest;
import dev.gatehouse.gateway.upstream.http.PlainExchange;
import dev.gatehouse.gateway.upstream.http.ResponseHead;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.json.JsonOutline;
import dev.gatehouse.platform.json.RawJson;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.model.CredentialProvider;
import dev.gatehouse.policy.model.ServerWorkload;
import jakarta.inject.Inject;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.Future;
import java.util.function.Function;

/** The kind of server that is a REST API with an OpenAPI document. It has tools and nothing else. */
@Service
public class RestUpstream implements Upstream {
    private static final int TOOLS_PER_PAGE = 200;
    private static final int LIST_HOLDS_MILLIS = 60_000;

    private final Apis apis;
    private final HttpPool http;
    private final Workers workers;

    @Inject
    public RestUpstream(Apis apis, HttpPool http, Workers workers) {
        this.apis = apis;
        this.http = http;
        this.workers = workers;
    }

    @Override
    public String inWords() {
        return "a REST API";
    }

    @Override
    public boolean serves(ServerWorkload server) {
        return server.openapi() != null;
    }

    @Override
    public CompletableFuture<ObjectNode> describe(Access access) {
        return completedFuture(Json.object().set("capabilities", Json.object().set("tools", Json.object())));
    }

    @Override
    public CompletableFuture<ObjectNode> list(Access access, UpstreamRequest request) {
        if (!request.method().equals("tools/list")) {
            return failedFuture(RpcError.unknownMethod(request.method()));
        }
        return apis.of(access)
                .thenApplyAsync(
                        api -> pageOf(api, request.params().path("cursor").asInt()), workers.payloads());
    }

    @Override
    public CompletableFuture<ObjectNode> call(Access access, UpstreamRequest request, Listener listener) {
        if (!request.method().equals(Methods.CALL_TOOL)) {
            return failedFuture(RpcError.unknownMethod(request.method()));
        }
        Executor threads = JsonOutline.heldBytes(request.params()) > Message.SMALL_BYTES
                ? workers.payloads()
                : MoreExecutors.directExecutor();
        return apis.of(access).thenComposeAsync(api -> send(api, access, request, listener), threads);
    }

    @Override
    public CompletableFuture<ObjectNode> listen(Access access, ObjectNode filter, Listener listener) {
        listener.onNotification(Message.notification(Methods.ACKNOWLEDGED, Json.object()));
        return listener.cancelled().thenApply(unused -> Json.object());
    }

    /** It keeps no session. */
    @Override
    public void close(String clientSession, Function<String, Optional<CompletableFuture<Access>>> accessTo) {}

    private static ObjectNode pageOf(Api api, int cursor) {
        int start = Math.min(cursor, api.tools().size());
        int end = Math.min(api.tools().size(), start + TOOLS_PER_PAGE);
        ObjectNode page = Json.object().put("ttlMs", LIST_HOLDS_MILLIS);
        page.set("tools", RawJson.of(Json.array().addAll(api.tools().subList(start, end))));
        if (start == 0) {
            page.set(Results.LEFT_OUT, RawJson.of(Json.tree(api.leftOut())));
        }
        return end < api.tools().size() ? page.put("nextCursor", String.valueOf(end)) : page;
    }

    private CompletableFuture<ObjectNode> send(Api api, Access access, UpstreamRequest request, Listener listener) {
        String tool = request.params().path("name").asText();
        Endpoint endpoint =
                api.endpointOf(tool).orElseThrow(() -> RpcError.invalidParams("Unknown tool: " + Text.line(tool, 200)));
        ServerWorkload server = access.server();
        OutgoingRequest outgoing;
        try {
            outgoing = new RestRequest(
                            endpoint, api.reserved(), request.params().path("arguments"))
                    .to(
                            server.url(),
                            access.credential(),
                            Maps.filterKeys(request.headers(), name -> !name.startsWith(McpHeaders.PARAM)));
        } catch (BadArgument e) {
            return completedFuture(Results.text(String.valueOf(e.getMessage()), true));
        }
        CompletableFuture<ObjectNode> result =
                PlainExchange.start(http, server, outgoing, (head, body) -> resultOf(access.route(), head, body));
        Future<?> deadline = workers.after(
                server.timeout(), () -> result.completeExceptionally(UpstreamFailure.timeout(server.timeout())));
        Futures.whenDone(result, outcome -> deadline.cancel(false));
        Futures.whenDoneBefore(
                listener.cancelled(), result, outcome -> result.completeExceptionally(RpcError.cancelled()));
        return result;
    }

    /** A token can be renewed, and a user can connect again. For a fixed key a 401 is an error like any other. */
    private static ObjectNode resultOf(Route route, ResponseHead head, byte[] body) {
        CredentialProvider provider = route.decision().credential();
        if (provider != null && !(provider instanceof CredentialProvider.ApiKey)) {
            if ((head.status() == 401 || head.status() == 403)
                    && head.challenge().asksForMoreScope()) {
                throw UpstreamFailure.needsScopes(head.challenge().scopes());
            }
            if (head.status() == 401) {
                throw UpstreamFailure.unauthorized();
            }
        }
        return RestResult.of(head, body);
    }
}
