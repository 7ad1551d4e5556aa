package dev.gatehouse.gateway.upstream;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.credentials.Credential;
import dev.gatehouse.credentials.UpstreamCredentials;
import dev.gatehouse.gateway.protocol.Message;
import dev.gatehouse.gateway.protocol.Methods;
import dev.gatehouse.gateway.protocol.RpcError;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.async.Outcome;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.json.JsonOutline;
import dev.gatehouse.platform.json.UnreadableJson;
import dev.gatehouse.policy.model.ServerWorkload;
import jakarta.inject.Inject;
import java.util.HashSet;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArraySet;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The one door to the servers. Going in, it picks the kind of {@link Upstream} and gets the credential. Coming out, everything that a
 * server sends passes the guards: descriptions, lists, results, errors, notifications and questions. Nothing else may call an Upstream,
 * and ArchitectureTest holds that.
 */
@Service
public class Upstreams {
    private final SentCredentials sent = new SentCredentials();
    private final Upstream.Kinds kinds;
    private final ServerOutput.Filter guards;
    private final UpstreamCredentials credentials;

    @Inject
    public Upstreams(Upstream.Kinds kinds, ServerOutput.Filter guards, UpstreamCredentials credentials) {
        this.kinds = kinds;
        this.guards = guards;
        this.credentials = credentials;
    }

    public CompletableFuture<ObjectNode> describe(Route route) {
        return new Operation(route, UpstreamRequest.of(Methods.INITIALIZE, Json.object()))
                .run(ServerOutput.Kind.DESCRIPTION, Upstream::describe);
    }

    public CompletableFuture<ObjectNode> list(Route route, UpstreamRequest request) {
        return new Operation(route, request)
                .run(ServerOutput.Kind.LIST_PAGE, (kind, access) -> kind.list(access, request));
    }

    public CompletableFuture<ObjectNode> call(Route route, UpstreamRequest request, Listener listener) {
        Operation operation = new Operation(route, request);
        return operation.run(
                ServerOutput.Kind.RESULT, (kind, access) -> kind.call(access, request, operation.guarded(listener)));
    }

    public CompletableFuture<ObjectNode> listen(Route route, ObjectNode filter, Listener listener) {
        Operation operation = new Operation(route, UpstreamRequest.of(Methods.LISTEN, filter));
        return operation.run(
                ServerOutput.Kind.RESULT, (kind, access) -> kind.listen(access, filter, operation.guarded(listener)));
    }

    /** Ends the servers' sessions that were opened for a client's session. It blocks on the database. */
    public void close(String clientSession, Function<String, Optional<Route>> routeTo) {
        for (Upstream kind : kinds.all()) {
            kind.close(clientSession, server -> routeTo.apply(server).map(this::accessOn));
        }
    }

    /** The route's credential. The future fails with {@link NotConnected} if the user must first connect an account. */
    public CompletableFuture<Credential> credential(Route route) {
        return obtain(route, null);
    }

    private CompletableFuture<Access> accessOn(Route route) {
        return credential(route).thenApply(credential -> new Access(route, credential, this::credential));
    }

    private CompletableFuture<Credential> obtain(Route route, @Nullable Credential refused) {
        return Futures.attempt(() -> credentials.obtain(route.decision(), route.grantId(), refused))
                .exceptionally(failure -> {
                    throw RefusedCredentials.explain(route, Futures.cause(failure));
                });
    }

    private interface Work {
        CompletableFuture<ObjectNode> run(Upstream kind, Access access);
    }

    /** What kind of server it is, as far as earlier requests have shown. */
    public String kindOf(ServerWorkload server) {
        return kinds.of(server).inWords();
    }

    /** The credentials that one request has sent. A stream that is kept open goes on using it, so it must not hold the request. */
    private final class UsedCredentials {
        private static final int MAX_REMEMBERED = 16;

        private final Set<Credential> all = new CopyOnWriteArraySet<>();

        CompletableFuture<Credential> take(Route route, @Nullable Credential refused) {
            return obtain(route, refused).thenApply(credential -> {
                if (all.add(credential) && all.size() > MAX_REMEMBERED) {
                    all.remove(all.iterator().next());
                }
                sent.add(route, credential);
                return credential;
            });
        }

        CompletableFuture<Credential> latest(Route route) {
            return take(route, null);
        }
    }

    /** One request to a server. */
    private final class Operation {
        private final UsedCredentials used = new UsedCredentials();
        private final InOrder inOrder = new InOrder();
        private final Route route;
        private final UpstreamRequest request;

        Operation(Route route, UpstreamRequest request) {
            this.route = route;
            this.request = request;
        }

        CompletableFuture<ObjectNode> run(ServerOutput.Kind kindOfResult, Work work) {
            CompletableFuture<ObjectNode> answered = used.latest(route)
                    .thenCompose(credential -> attempt(work, credential)
                            .exceptionallyCompose(failure -> retryIfRefused(work, credential, failure)));
            return Outcome.of(answered)
                    .thenCompose(
                            outcome -> inOrder.add(guarded(kindOfResult, outcome), CompletableFuture::completedFuture));
        }

        Listener guarded(Listener listener) {
            return new Listener.Forwarding(listener) {
                /** One that a guard stops is left out. One that cannot be read fails the request, as it would if no guard had looked. */
                @Override
                public void onNotification(Message notification) {
                    if (inOrder.isFull()) {
                        return;
                    }
                    CompletableFuture<Message> delivered =
                            inOrder.add(guarded(ServerOutput.Kind.NOTIFICATION, notification), passed -> {
                                super.onNotification(passed);
                                return completedFuture(passed);
                            });
                    RuntimeException failure = delivered.isCompletedExceptionally()
                            ? Outcome.of(delivered).join().failure().orElse(null)
                            : null;
                    if (failure != null && !(failure instanceof RpcError)) {
                        throw failure;
                    }
                }

                @Override
                public CompletableFuture<Message> onQuestion(Message question) {
                    return inOrder.add(guarded(ServerOutput.Kind.QUESTION, question), super::onQuestion)
                            .thenCompose(Operation.this::guardedAnswer);
                }

                @Override
                public CompletableFuture<Boolean> readyForMore() {
                    return inOrder.readyForMore().thenCompose(ready -> super.readyForMore());
                }
            };
        }

        private CompletableFuture<Message> guardedAnswer(Message answer) {
            String member = answer.json().hasNonNull("error") ? "error" : "result";
            return guards.applyToAnswer(
                            route, request, JsonOutline.open(answer.json().path(member)))
                    .thenApply(passed -> new Message(JsonOutline.open(answer.json())
                            .retain("jsonrpc", "id")
                            .set(member, passed)));
        }

        private CompletableFuture<ObjectNode> guarded(ServerOutput.Kind kindOfResult, Outcome<ObjectNode> outcome) {
            if (outcome.failure().isEmpty()) {
                return guarded(kindOfResult, outcome.orThrow());
            }
            RuntimeException failure =
                    RefusedCredentials.explain(route, outcome.failure().get());
            return failure instanceof RpcError error
                    ? guarded(ServerOutput.Kind.ERROR, error.json())
                            .thenCompose(passed -> failedFuture(error.withJson(passed)))
                    : failedFuture(failure);
        }

        /** Only the method and the params go on. The server's own request ID, or any other member, stays behind. */
        private CompletableFuture<Message> guarded(ServerOutput.Kind kind, Message message) {
            return guarded(kind, Json.object().put("method", message.method()).set("params", message.params()))
                    .thenApply(Message::new)
                    .thenApply(passed -> Message.notification(passed.method(), passed.params()));
        }

        private CompletableFuture<ObjectNode> guarded(ServerOutput.Kind kind, ObjectNode body) {
            Set<Credential> known = new HashSet<>(used.all);
            sent.copyInto(known, route);
            return guards.apply(new ServerOutput(kind, route, request, body, known))
                    .exceptionally(failure -> {
                        throw Futures.cause(failure) instanceof UnreadableJson json
                                ? UpstreamFailure.notMcp(json.getMessage())
                                : Futures.cause(failure);
                    });
        }

        private CompletableFuture<ObjectNode> attempt(Work work, Credential credential) {
            return Futures.attempt(
                    () -> work.run(kinds.of(route.server()), new Access(route, credential, used::latest)));
        }

        /** A server that refused the credential did not act on the request, so it is sent once more with a renewed one. */
        private CompletableFuture<ObjectNode> retryIfRefused(Work work, Credential refused, Throwable failure) {
            if (!UpstreamFailure.is(failure, UpstreamFailure.Fault.UNAUTHORIZED)) {
                return failedFuture(failure);
            }
            return used.take(route, refused)
                    .thenCompose(renewed -> renewed.equals(refused) ? failedFuture(failure) : attempt(work, renewed));
        }
    }
}
